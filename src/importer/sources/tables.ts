// The tables that can be imported, and how each is recognised.
import { OperatorError } from '../../config/problems.js';
import { plainName, type Fields, type Header } from './fields.js';

interface Signature {
  /** What other versions and popular templates call it. */
  alias?: string;
  /** It must have each of these; `|` separates alternatives. */
  columns: string;
  /** Under any name but its own, it must have this too. */
  telltale?: string;
}

const ofClient = (columns: string): Signature => ({ columns: `ClientId ${columns}` });

export const USER_LIST_NAMES = ['UserName', 'Login', 'User'];
export const USER_LIST_EMAILS = ['Email', 'EmailAddress', 'Mail'];

const SIGNATURES = {
  Clients: ofClient('Id'),
  ClientGrantTypes: ofClient('GrantType'),
  ClientCustomGrantTypes: ofClient('GrantType'),
  ClientScopes: ofClient('Scope'),
  ClientRedirectUris: ofClient('RedirectUri|Uri'),
  ClientPostLogoutRedirectUris: ofClient('PostLogoutRedirectUri|Uri'),
  ClientCorsOrigins: ofClient('Origin'),
  ClientIdPRestrictions: ofClient('Provider'),
  ClientClaims: ofClient('Type Value'),
  ClientSecrets: ofClient('Value'),
  ClientProperties: ofClient('Key'),
  ApiResources: { columns: 'Id Name' },
  ApiResourceScopes: { columns: 'ApiResourceId Scope' },
  ApiResourceSecrets: { alias: 'ApiSecrets', columns: 'ApiResourceId Value' },
  ApiResourceClaims: { alias: 'ApiClaims', columns: 'ApiResourceId Type' },
  ApiResourceProperties: { alias: 'ApiProperties', columns: 'ApiResourceId Key' },
  ApiScopes: { columns: 'Id Name' },
  ApiScopeClaims: { columns: 'ScopeId|ApiScopeId Type' },
  ApiScopeProperties: { columns: 'ScopeId Key' },
  IdentityResources: { columns: 'Id Name' },
  IdentityResourceClaims: { alias: 'IdentityClaims', columns: 'IdentityResourceId Type' },
  IdentityResourceProperties: { alias: 'IdentityProperties', columns: 'IdentityResourceId Key' },
  IdentityProviders: { columns: 'Scheme' },
  Scopes: { columns: 'Id Name Type' },
  ScopeClaims: { columns: 'ScopeId Name' },
  ScopeSecrets: { columns: 'ScopeId Value' },

  PersistedGrants: { columns: 'Key Type ClientId Data' },
  Tokens: { columns: 'Key TokenType ClientId JsonCode' },
  Consents: { columns: 'Subject ClientId Scopes' },
  Keys: { columns: 'Id Algorithm Data' },

  AspNetUsers: {
    alias: 'Users',
    columns: 'Id UserName PasswordHash',
    telltale: 'SecurityStamp|NormalizedUserName',
  },
  AspNetRoles: { alias: 'Roles', columns: 'Id Name' },
  AspNetUserRoles: { alias: 'UserRoles', columns: 'UserId RoleId' },
  AspNetUserClaims: { alias: 'UserClaims', columns: 'UserId ClaimType ClaimValue' },
  AspNetRoleClaims: { alias: 'RoleClaims', columns: 'RoleId ClaimType ClaimValue' },
  AspNetUserLogins: { alias: 'UserLogins', columns: 'UserId LoginProvider ProviderKey' },
  AspNetUserTokens: { alias: 'UserTokens', columns: 'UserId LoginProvider Name Value' },

  aspnet_Membership: { alias: 'Memberships', columns: 'UserId Password PasswordFormat PasswordSalt' },
  aspnet_Users: { alias: 'Users', columns: 'UserId UserName ApplicationId|LoweredUserName|IsAnonymous' },
  aspnet_Roles: { alias: 'Roles', columns: 'RoleId RoleName' },
  aspnet_UsersInRoles: { alias: 'UsersInRoles', columns: 'UserId RoleId' },

  // `User` alone marks no header row: it is also the commonest name of a role.
  UserList: {
    alias: 'Users',
    columns: [...USER_LIST_NAMES.filter((name) => name !== 'User'), ...USER_LIST_EMAILS].join('|'),
  },
} satisfies Record<string, Signature>;

export type TableKind = keyof typeof SIGNATURES;

const signatureOf = (kind: TableKind): Signature => SIGNATURES[kind];

/** Their columns tell them from every other, so the file may have any name. */
export const SELF_EVIDENT_KINDS: TableKind[] = [
  'AspNetUsers',
  'aspnet_Membership',
  'PersistedGrants',
  'Tokens',
  'UserList',
];

export const GRANT_KINDS: TableKind[] = ['PersistedGrants', 'Tokens', 'Consents'];

export interface Table {
  kind: TableKind;
  /** The file, or the database and table. */
  label: string;
  header: Header;
  rows(): AsyncIterable<Fields>;
}

/** Export tools add a schema before a table's name, and a time stamp after it. */
const bareName = (name: string): string =>
  plainName(
    name
      .replace(/[\d\s_()-]+$/, '')
      .split('.')
      .at(-1) ?? '',
  );

/** What a table of this name may be. */
export function kindsNamed(name: string): TableKind[] {
  const wanted = bareName(name);
  return (Object.keys(SIGNATURES) as TableKind[]).filter((kind) =>
    [kind, signatureOf(kind).alias ?? kind].map(plainName).includes(wanted),
  );
}

export function missingColumns(kind: TableKind, table: string, names: readonly string[]): string[] {
  const present = new Set(names.map(plainName));
  const { columns, telltale } = signatureOf(kind);
  return [...columns.split(' '), ...(telltale && bareName(table) !== plainName(kind) ? [telltale] : [])]
    .filter((column) => !column.split('|').some((name) => present.has(plainName(name))))
    .map((column) => column.replaceAll('|', ' or '));
}

/** The tables of all sources together: configuration, users and grants often lie in separate databases. */
export class Tables {
  readonly all: Table[] = [];

  add(table: Table): void {
    const twin = table.kind === 'UserList' ? undefined : this.get(table.kind);
    if (twin) {
      throw new OperatorError(
        `${twin.label} and ${table.label} both hold ${table.kind}; give only one (in a database URL, with ?schema=NAME)`,
      );
    }
    this.all.push(table);
  }

  get(kind: TableKind): Table | undefined {
    return this.all.find((table) => table.kind === kind);
  }

  /** None if the table is absent. */
  rows(kind: TableKind): AsyncIterable<Fields> | Fields[] {
    return this.get(kind)?.rows() ?? [];
  }

  /** For the tables that are always small. */
  async read(kind: TableKind): Promise<Fields[]> {
    const rows: Fields[] = [];
    for await (const row of this.rows(kind)) rows.push(row);
    return rows;
  }

  /** Refuses tables that mean nothing without one that is absent. */
  require(needed: TableKind, ...by: TableKind[]): void {
    const dependent = this.all.find((table) => by.includes(table.kind));
    if (dependent && !this.get(needed)) {
      throw new OperatorError(
        `${dependent.label}: cannot be read without the table ${needed}; add it to the sources`,
      );
    }
  }
}

const BATCH_ROWS = 1000;

export async function* inBatches<Item>(items: AsyncIterable<Item> | Item[]): AsyncGenerator<Item[]> {
  let batch: Item[] = [];
  for await (const item of items) {
    if (batch.push(item) < BATCH_ROWS) continue;
    yield batch;
    batch = [];
  }
  if (batch.length > 0) yield batch;
}
