// Gives EF's tables the shape that the same objects have in a settings file, and tells each source's version.
import { OperatorError } from '../../config/problems.js';
import type { Version } from '../options.js';
import type { Report } from '../report.js';
import type { Fields, Header } from '../sources/fields.js';
import type { SettingsFile, Sources } from '../sources/sources.js';
import type { TableKind, Tables } from '../sources/tables.js';

type Lists = Omit<SettingsFile['lists'], 'Users'>;

export interface Model extends Lists {
  version: Version;
}

/** By the list's name in the model. */
type Children = Record<string, TableKind>;
type ForeignKey = [string, ...string[]];

interface Parent {
  row: Fields;
  lists: Map<string, Fields[]>;
}

const CLIENT_CHILDREN: Children = {
  AllowedGrantTypes: 'ClientGrantTypes',
  AllowedCustomGrantTypes: 'ClientCustomGrantTypes',
  AllowedScopes: 'ClientScopes',
  RedirectUris: 'ClientRedirectUris',
  PostLogoutRedirectUris: 'ClientPostLogoutRedirectUris',
  AllowedCorsOrigins: 'ClientCorsOrigins',
  IdentityProviderRestrictions: 'ClientIdPRestrictions',
  Claims: 'ClientClaims',
  ClientSecrets: 'ClientSecrets',
  Properties: 'ClientProperties',
};

const DUENDE_SETTINGS = [
  'RequireDPoP',
  'RequirePushedAuthorization',
  'CibaLifetime',
  'CoordinateLifetimeWithUserSession',
  'InitiateLoginUri',
  'RequireResourceIndicator',
];
const IS3_SETTINGS = ['Flow', 'AllowAccessToAllScopes', 'AllowClientCredentialsOnly', 'ScopeSecrets'];

async function readTables(tables: Tables, report: Report): Promise<Lists> {
  async function assemble(kind: TableKind, foreignKey: ForeignKey, children: Children): Promise<Parent[]> {
    tables.require(kind, ...Object.values(children));
    const parents = new Map<number | undefined, Parent>();
    for (const row of await tables.read(kind)) {
      const id = row.required('Id');
      if (parents.has(row.integer('Id'))) throw row.problem('Id', `${id} appears twice`);
      parents.set(row.integer('Id'), { row, lists: new Map() });
    }
    for (const [list, child] of Object.entries(children)) {
      for (const row of await tables.read(child)) {
        const lists = parents.get(row.integer(...foreignKey))?.lists;
        if (lists) lists.set(list, [...(lists.get(list) ?? []), row]);
        else report.leftOut(row.where, `The row belongs to nothing in the table ${kind}.`);
      }
    }
    return [...parents.values()];
  }
  const joined = (parents: Parent[]): Fields[] => parents.map(({ row, lists }) => row.withLists(lists));

  const apiScopes = joined(
    await assemble('ApiScopes', ['ScopeId', 'ApiScopeId'], {
      UserClaims: 'ApiScopeClaims',
      Properties: 'ApiScopeProperties',
    }),
  );
  const apis = await assemble('ApiResources', ['ApiResourceId'], {
    Scopes: 'ApiResourceScopes',
    ApiSecrets: 'ApiResourceSecrets',
    UserClaims: 'ApiResourceClaims',
    Properties: 'ApiResourceProperties',
  });
  // Up to IdentityServer4 3.x, a scope exists only within its API.
  const nested = tables.get('ApiScopes')?.header.has('ApiResourceId');
  if (nested) tables.require('ApiResources', 'ApiScopes');
  for (const { row, lists } of nested ? apis : []) {
    lists.set(
      'Scopes',
      apiScopes.filter((scope) => scope.integer('ApiResourceId') === row.integer('Id')),
    );
  }
  const identityResources = await assemble('IdentityResources', ['IdentityResourceId'], {
    UserClaims: 'IdentityResourceClaims',
    Properties: 'IdentityResourceProperties',
  });
  return {
    Clients: joined(await assemble('Clients', ['ClientId'], CLIENT_CHILDREN)),
    ApiResources: joined(apis),
    ApiScopes: nested ? [] : apiScopes,
    IdentityResources: joined(identityResources),
    Scopes: joined(
      await assemble('Scopes', ['ScopeId'], { Claims: 'ScopeClaims', ScopeSecrets: 'ScopeSecrets' }),
    ),
  };
}

function evidentVersion(lists: Lists, namesDuende: boolean): Version | undefined {
  const everything = [...lists.Clients, ...lists.ApiResources, ...lists.Scopes];
  const anyHas = (names: string[]): boolean => everything.some(({ header }) => header.has(...names));
  const scopesOfApis = lists.ApiResources.flatMap((api) => api.list('Scopes', 'Scope'));
  if (anyHas(IS3_SETTINGS) || lists.Scopes.some(({ header }) => header.has('Type'))) return 'is3';
  if (namesDuende || anyHas(DUENDE_SETTINGS)) return 'duende';
  if (scopesOfApis.some(({ header }) => header.has('Name'))) return 'is4-v3';
  const isFourth = lists.ApiScopes.length + scopesOfApis.length > 0 || anyHas(['RequireRequestObject']);
  return isFourth ? 'is4' : undefined;
}

function versionOfOtherTables(tables: Tables): Version | undefined {
  // An empty file has no columns to tell by.
  const headerOf = (kind: TableKind): Header | undefined =>
    tables.all.find((table) => table.kind === kind && table.header.names.length > 0)?.header;
  const grants = headerOf('PersistedGrants');
  if (headerOf('Tokens') ?? headerOf('Consents')) return 'is3';
  if (tables.get('Keys') || tables.get('IdentityProviders') || grants?.has('Id')) return 'duende';
  return grants && (grants.has('ConsumedTime') ? 'is4' : 'is4-v3');
}

/** A table that is absent reads as one without rows, which for these would be a silent loss. */
function askAboutAbsentTables(tables: Tables, version: Version, report: Report): void {
  if (!tables.get('Clients')) return;
  const unused = ['ClientProperties', version === 'is3' ? 'ClientGrantTypes' : 'ClientCustomGrantTypes'];
  for (const kind of Object.values(CLIENT_CHILDREN)) {
    if (!unused.includes(kind) && !tables.get(kind)) report.askAboutAbsent(kind);
  }
}

export interface Models {
  models: Model[];
  /** Of the server as a whole, if it was given or can be told. */
  version?: Version;
}

export async function readModels(
  { tables, settings }: Sources,
  from: Version | undefined,
  report: Report,
): Promise<Models> {
  const fromTables = await readTables(tables, report);
  const [ofConfiguration, ofOthers] = [evidentVersion(fromTables, false), versionOfOtherTables(tables)];
  // What looks like IdentityServer4 4.x is also what much of Duende looks like.
  const settle = (own?: Version, other?: Version): Version | undefined =>
    own === 'is4' && other === 'duende' ? other : (own ?? other);
  const ofTables = settle(ofConfiguration, ofOthers);
  if (from && ofTables && (from === 'is3') !== (ofTables === 'is3')) {
    throw new OperatorError(
      `--from ${from} does not fit the tables, which are those of ${ofTables}; leave it out`,
    );
  }
  const ownTables = tables.all.filter(({ kind }) => !/^(aspnet|UserList)/i.test(kind));
  const found = [
    { labels: ownTables.map(({ label }) => label), lists: fromTables, evident: ofTables },
    ...settings.map(({ path, lists, namesDuende }) => ({
      labels: [path],
      lists,
      evident: evidentVersion(lists, namesDuende),
    })),
  ];
  const overall = from ?? found.map(({ evident }) => evident).reduce(settle);

  const models = found.map(({ labels, lists, evident }): Model => {
    const version = from ?? settle(evident, overall) ?? 'is4';
    for (const summary of report.sources) if (labels.includes(summary.source)) summary.version = version;
    if (!overall && lists.Clients.length > 0) {
      report.ask(
        labels.join(', '),
        'Which version is this from? Nothing in it tells, so omitted settings took the defaults of IdentityServer4 4.x. ' +
          'Earlier ones ask for consent and do not require PKCE; pass --from to say.',
      );
    }
    if (lists === fromTables) askAboutAbsentTables(tables, version, report);
    return { ...lists, version };
  });
  return { models, version: overall };
}
