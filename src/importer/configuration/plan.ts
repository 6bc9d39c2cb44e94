import { isDeepStrictEqual } from 'node:util';
import type { ClientDocument } from '../../clients/schema.js';
import type { Edit } from '../../config/editor.js';
import { KINDS, type Resource } from '../../config/kinds.js';
import { check, formatProblem, OperatorError } from '../../config/problems.js';
import { resourceProblems } from '../../config/rules.js';
import type { Snapshot } from '../../config/snapshot.js';
import type { SigningAlg } from '../../config/values.js';
import type { Run } from '../context.js';
import { DELETED_HERE, KEPT_FROM_HERE, merge, reportVanished, type Merged } from '../merge.js';
import { mapClient } from './clients.js';
import { labelOf, type Draft } from './drafts.js';
import type { Model } from './model.js';
import { mapScopes } from './scopes.js';
import type { ImportedResource } from './store.js';

export interface Plan {
  edits: Edit[];
  /** What the next import compares with. */
  remembered: ImportedResource[];
}

/** IdentityServer sets these in code, so only the operator knows them. An answer lasts until another is given. */
function answerTokenShapes(
  client: ClientDocument,
  before: Partial<ClientDocument> | undefined,
  { options, report }: Run,
): void {
  if (client.compat === 'identityserver3') return;
  client.static_audience = options.staticAudience ?? before?.static_audience ?? false;
  const typ = options.accessTokenTyp ?? before?.access_token_typ;
  if (typ) client.access_token_typ = typ;

  const label = labelOf('client', client.client_id);
  if (options.staticAudience === undefined && !client.static_audience) {
    report.ask(
      label,
      'Do your APIs expect {issuer}/resources in aud? IdentityServer4 2.x always adds it, and later versions with EmitStaticAudienceClaim or EmitLegacyResourceAudienceClaim. If so, pass --static-audience, which sets static_audience.',
    );
  }
  if (!typ) {
    report.ask(
      label,
      'Do your APIs expect typ: JWT in access tokens, and not at+jwt? IdentityServer4 2.x writes it, and later versions with AccessTokenJwtType. If so, pass --access-token-typ JWT, which sets access_token_typ.',
    );
  }
}

/** IdentityServer signs every client's tokens with the one key that it has, whatever its kind. */
function followKeys(
  client: ClientDocument,
  before: Partial<ClientDocument> | undefined,
  algs: SigningAlg[],
): void {
  const alg = algs.length === 0 ? before?.access_token_alg : algs.includes('RS256') ? undefined : algs[0];
  if (!alg) return;
  client.access_token_alg = alg;
  client.id_token_signed_response_alg ??= alg;
}

export interface SourceConfiguration {
  models: Model[];
  /** Of the keys in the same import, the newest first. */
  algs: SigningAlg[];
}

/** Works out the edits that bring the source's clients, APIs and scopes into the current configuration. */
export function planConfiguration(
  { models, algs }: SourceConfiguration,
  current: Snapshot,
  earlier: ImportedResource[],
  run: Run,
): Plan {
  const { report, options, tenant } = run;
  const plan: Plan = { edits: [], remembered: [] };
  const lastImported = new Map(earlier.map((each) => [`${each.kind} ${each.name}`, each.document]));
  const places = new Map<string, string>();
  let configuration = current;

  /** The draft's document, with what was changed here since the last import. */
  function reconcile({ kind, name, document }: Draft, label: string): Merged<unknown> | undefined {
    const stored = current.resource(kind, name);
    const before = lastImported.get(`${kind} ${name}`);
    if (stored?.owner === 'file')
      report.leftOut(label, 'The config file declares it, and that declaration stays.');
    else if (stored && !before)
      report.leftOut(label, 'One of this name exists here that no import made, and it stays.');
    else if (before && !stored) report.leftOut(label, DELETED_HERE);
    else if (!before || !stored) return { values: document, remembered: document, conflicts: [] };
    else return merge<unknown>(before, stored.document, document);
    return undefined;
  }

  function add(draft: Draft): void {
    const { kind, name, where } = draft;
    const label = labelOf(kind, name);
    const twin = places.get(`${kind} ${name}`);
    if (twin) throw new OperatorError(`${where}: the ${label} is also in ${twin}; keep one`);
    places.set(`${kind} ${name}`, where);

    const merged = reconcile(draft, label);
    if (!merged) return;
    const { values: input, remembered, conflicts } = merged;
    if (conflicts.length > 0) report.leftOut(`${label}: ${conflicts.join(', ')}`, KEPT_FROM_HERE);
    const { value: document, problems: invalid = [] } = check<unknown>(KINDS[kind].schema, input);
    const next = configuration.with(
      document ? [{ kind, name, document, owner: 'database', revision: 0 } as Resource] : [],
    );
    const problems = [...invalid, ...resourceProblems(kind, name, next)];
    const error = problems.find((problem) => !problem.warning);
    const stored = current.resource(kind, name)?.document;
    if (error) {
      report.leftOut(`${label} (${where})`, `It is not valid here: ${formatProblem(error)}.`);
      if (stored?.enabled) {
        report.lessStrict(
          label,
          'What the source now says of it was left out, so it goes on working as an earlier import left it, with the same secrets and rights.',
        );
      }
      return;
    }

    for (const { path, message } of problems) {
      if (path[0] !== 'providers') report.ask(label, `Is this intended? ${String(path[0])}: ${message}.`);
    }
    // Clients are many and nothing depends on them, so they need not be in the snapshot of the next one.
    if (kind !== 'client') configuration = next;
    plan.edits.push({ kind, name, input, path: [label] });
    plan.remembered.push({ kind, name, document: remembered });
    report.imported(
      `${kind}s`,
      !stored ? 'created' : isDeepStrictEqual(stored, input) ? 'unchanged' : 'updated',
      name,
    );
  }

  const scopes = mapScopes(models, run);
  scopes.drafts.forEach(add);
  for (const { Clients, version } of models) {
    for (const client of Clients) {
      const draft = mapClient(client, version, { configuration, scopes }, run);
      if (!draft) continue;
      const before: Partial<ClientDocument> | undefined = lastImported.get(`client ${draft.name}`);
      answerTokenShapes(draft.document, before, run);
      followKeys(draft.document, before, algs);
      // Imported for a second tenant, a client goes on serving the first.
      if (Array.isArray(before?.tenants)) draft.document.tenants = [...new Set([...before.tenants, tenant])];
      add(draft);
    }
  }

  const holdsClients = models.some((model) => model.Clients.length > 0);
  for (const { kind, name, document } of earlier) {
    const isCovered = holdsClients || (kind !== 'client' && scopes.drafts.length > 0);
    const stored = isCovered && !places.has(`${kind} ${name}`) ? current.resource(kind, name) : undefined;
    if (stored?.owner !== 'database' || !stored.document.enabled) continue;
    if (Array.isArray(document.tenants) && !document.tenants.includes(tenant)) continue;
    if (!isDeepStrictEqual(document.tenants, [tenant])) {
      report.lessStrict(
        labelOf(kind, name),
        'An earlier import brought it and the sources no longer hold it, but it still works here. It is never pruned, since other tenants may use it; disable it in the console.',
      );
      continue;
    }
    reportVanished(labelOf(kind, name), run);
    if (!options.prune) continue;
    plan.edits.push({ kind, name, input: { ...stored.document, enabled: false } });
    plan.remembered.push({ kind, name, document: { ...document, enabled: false } });
  }
  return plan;
}
