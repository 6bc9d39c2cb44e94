import { isDeepStrictEqual } from 'node:util';
import type { Audit, Origin } from '../audit/audit.js';
import { authMethodOf } from '../clients/client.js';
import type { Vault } from '../crypto/vault.js';
import type { Clock } from '../db/clock.js';
import type { Db } from '../db/database.js';
import { PROVIDER_SECRET_KEYS, PROVIDER_SECRET_PURPOSE, type Provider } from '../federation/schema.js';
import { deleteAuthorizationsOf } from '../grants/store.js';
import { KINDS, type Documents, type Kind, type Owner, type Resource } from './kinds.js';
import { Conflict, InvalidInput, NotFound, parse, under, type Path, type Problem } from './problems.js';
import { catchUp, type Registry } from './registry.js';
import { resourceProblems } from './rules.js';
import type { ResourceChange, Snapshot } from './snapshot.js';
import { lockConfiguration, raiseRevision, writeResources } from './store.js';

export interface Edit {
  kind: Kind;
  name: string;
  /** A document for the kind's schema, or null to delete the resource. */
  input: unknown;
  /** `database` unless given. */
  owner?: Owner;
  /** Refuse unless the stored resource has this revision, or with `absent`, unless there is none. */
  expect?: number | 'absent';
  /** Where the edit stands in a larger input; it leads the paths of its problems. */
  path?: Path;
}

export interface Difference {
  kind: Kind;
  name: string;
  action: 'create' | 'update' | 'disable' | 'delete';
  /** The keys whose values changed. */
  keys: string[];
}

export interface EditResult {
  differences: Difference[];
  warnings: Problem[];
  configuration: Snapshot;
}

export interface EditOptions {
  /** The edits are the config file's: they may change what it owns, and leave others' references dangling. */
  asFile?: boolean;
  dryRun?: boolean;
  /** Joins a larger transaction; the caller then refreshes the registry. */
  tx?: Db;
}

/** The one way to change configuration: the file, the admin API, the CLI, the importer and registration use it. */
export interface Editor {
  /** Applies all of the edits or none. `plan` sees the latest configuration, under the lock. */
  edit(plan: (current: Snapshot) => Edit[], origin: Origin, options?: EditOptions): Promise<EditResult>;
}

interface Dependencies {
  db: Db;
  clock: Clock;
  vault: Vault;
  audit: Audit;
  registry: Registry;
}

export function createEditor({ db, clock, vault, audit, registry }: Dependencies): Editor {
  function toChange(edit: Edit, before: Snapshot, revision: number, asFile: boolean): ResourceChange {
    const { kind, name, owner = 'database' } = edit;
    const stored = before.resource(kind, name);
    checkMayChange(edit, stored, asFile);
    if (edit.input === null) return { kind, name, document: null };

    const document = documentOf(kind, name, edit.input);
    if ('grant_types' in document) {
      document.token_endpoint_auth_method = authMethodOf(document, before.resource('client', name)?.document);
    }
    if ('create_users' in document) {
      sealSecrets(vault, document, before.resource('provider', name)?.document);
    }
    // As it will read back from JSON: without undefined values.
    return { kind, name, owner, revision, document: JSON.parse(JSON.stringify(document)) as Documents[Kind] };
  }

  async function editIn(
    tx: Db,
    plan: (current: Snapshot) => Edit[],
    origin: Origin,
    { asFile = false, dryRun = false }: EditOptions,
  ): Promise<EditResult> {
    const known = registry.current;
    const before = await catchUp(tx, known, await lockConfiguration(tx));
    const revision = before.revision + 1;
    const edits = plan(before);

    const problems: Problem[] = [];
    const changes: ResourceChange[] = [];
    const differences: Difference[] = [];
    for (const edit of edits) {
      try {
        const change = toChange(edit, before, revision, asFile);
        const difference = compare(before.resource(edit.kind, edit.name), change);
        if (!difference) continue;
        changes.push(change);
        differences.push(difference);
      } catch (error) {
        if (!(error instanceof InvalidInput)) throw error;
        problems.push(...under(edit.path ?? [], error.problems));
      }
    }
    const after = before.with(changes, changes.length > 0 ? revision : before.revision);
    for (const { kind, name, path = [] } of edits)
      problems.push(...under(path, resourceProblems(kind, name, after)));
    if (changes.some((change) => change.kind !== 'client')) {
      problems.push(...brokenDependents(before, after, edits, asFile));
    }
    if (problems.some((problem) => !problem.warning)) {
      throw new InvalidInput(problems.filter((problem) => !problem.warning));
    }

    if (changes.length > 0 && !dryRun) {
      await raiseRevision(tx);
      await writeResources(
        tx,
        changes.map((change) => ({ owner: 'database', ...change, revision })),
        clock.now(),
      );
      // A later client of the same name must not inherit them.
      const deleted = differences
        .filter(({ kind, action }) => kind === 'client' && action === 'delete')
        .map(({ name }) => name);
      if (deleted.length > 0) await deleteAuthorizationsOf(tx, deleted);
      const events = differences.map(({ kind, name, action, keys }) => ({
        type: `${kind}.${action}d`,
        clientId: kind === 'client' ? name : undefined,
        detail: { name, keys },
      }));
      await audit.record(tx, events, origin);
    }
    return { differences, warnings: problems, configuration: after };
  }

  return {
    async edit(plan, origin, options = {}) {
      if (options.tx) return editIn(options.tx, plan, origin, options);
      const result = await db.transaction((tx) => editIn(tx, plan, origin, options));
      // The change is committed; if this reload fails, the next poll makes up for it.
      await registry.refresh().catch(() => {});
      return result;
    },
  };
}

function checkMayChange(
  { kind, name, input, expect }: Edit,
  stored: Resource | undefined,
  asFile: boolean,
): void {
  if (expect === 'absent' && stored) throw new Conflict('exists', `the ${kind} "${name}" exists already`);
  if (!stored && (input === null || typeof expect === 'number'))
    throw new NotFound(`there is no ${kind} "${name}"`);
  if (stored?.owner === 'file' && !asFile) {
    throw new Conflict('owned_by_file', `the ${kind} "${name}" belongs to the config file; change it there`);
  }
  if (typeof expect === 'number' && stored?.revision !== expect) {
    throw new Conflict('stale', `the ${kind} "${name}" has changed since it was read; read it again`);
  }
}

function documentOf<K extends Kind>(kind: K, name: string, input: unknown): Documents[K] {
  const document = parse(KINDS[kind].schema, input);
  const actual = KINDS[kind].nameOf(document);
  if (actual !== name)
    throw new InvalidInput([{ path: [], message: `"${name}" cannot be renamed to "${actual}"` }]);
  return document;
}

/** An unchanged secret keeps its sealed text, so that it does not show as a difference. */
function sealSecrets(vault: Vault, provider: Provider, previous: Provider | undefined): void {
  const open = (secret: Provider['client_secret']): string | undefined =>
    typeof secret === 'object' ? vault.open(PROVIDER_SECRET_PURPOSE, secret.sealed)?.toString() : secret;
  for (const key of PROVIDER_SECRET_KEYS) {
    if (provider[key] === undefined) continue;
    const plain = open(provider[key]);
    if (plain === undefined) {
      throw new InvalidInput([
        { path: [key], message: 'was sealed by another database; give the secret itself' },
      ]);
    }
    provider[key] =
      open(previous?.[key]) === plain
        ? previous?.[key]
        : { sealed: vault.seal(PROVIDER_SECRET_PURPOSE, plain) };
  }
}

function compare(stored: Resource | undefined, change: ResourceChange): Difference | undefined {
  const { kind, name } = change;
  if (change.document === null) return { kind, name, action: 'delete', keys: [] };
  if (!stored) return { kind, name, action: 'create', keys: [] };
  const before: Record<string, unknown> = { ...stored.document, owner: stored.owner };
  const after: Record<string, unknown> = { ...change.document, owner: change.owner };
  const keys = Object.keys({ ...before, ...after }).filter(
    (key) => !isDeepStrictEqual(before[key], after[key]),
  );
  if (keys.length === 0) return undefined;
  return { kind, name, action: keys.includes('enabled') && !after.enabled ? 'disable' : 'update', keys };
}

/** Errors that the edits cause in resources which they do not touch, such as a client that lists a removed scope. */
function* brokenDependents(
  before: Snapshot,
  after: Snapshot,
  edits: Edit[],
  warning: boolean,
): Generator<Problem> {
  const edited = new Set(edits.map(({ kind, name }) => `${kind} ${name}`));
  for (const kind of Object.keys(KINDS) as Kind[]) {
    for (const { name, owner } of after.resources(kind)) {
      if (owner === 'registration' || edited.has(`${kind} ${name}`)) continue;
      for (const { path, message, warning: harmless } of resourceProblems(kind, name, after)) {
        if (harmless || resourceProblems(kind, name, before).some((old) => isDeepStrictEqual(old.path, path)))
          continue;
        yield { path: [], message: `this breaks the ${kind} "${name}": ${message}`, warning };
      }
    }
  }
}
