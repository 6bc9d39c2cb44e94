import type { Origin } from '../audit/audit.js';
import type { Vault } from '../crypto/vault.js';
import type { Clock } from '../db/clock.js';
import type { Db } from '../db/database.js';
import type { UserDocument } from '../users/schema.js';
import { userTenantProblems } from './check.js';
import type { Difference, Edit, Editor } from './editor.js';
import { KINDS, isEnabled, type Kind } from './kinds.js';
import { InvalidInput, OperatorError, type Problem } from './problems.js';
import type { Registry } from './registry.js';
import { declarationsOf, type Config } from './schema.js';
import type { Snapshot } from './snapshot.js';
import { findSupersededFile, lockConfiguration, recordAppliedFile } from './store.js';

interface Named {
  tenant: string;
  username: string;
}

interface Dependencies {
  db: Db;
  clock: Clock;
  vault: Vault;
  editor: Editor;
  registry: Registry;
  users: { seed(tx: Db, users: UserDocument[], origin: Origin, configuration: Snapshot): Promise<Named[]> };
}

export interface ApplyOptions {
  dryRun?: boolean;
  /** Allows a file that drops every client of the file before it. */
  force?: boolean;
  /** An instance is starting, and must not undo a newer file with the one that it was deployed with. */
  atStart?: boolean;
}

export interface Applied {
  differences: Difference[];
  createdUsers: Named[];
  warnings: Problem[];
  /** Set if nothing was applied: when this file last was, before another replaced it. */
  superseded?: Date;
}

const ORIGIN: Origin = { actor: 'file' };

/** A dry run does all the work, so that it meets every conflict, and then rolls back with this. */
class Rehearsed extends Error {
  constructor(readonly applied: Applied) {
    super('dry run');
  }
}

/** Makes the database agree with the file, wholly or not at all. */
export async function applyConfig(
  { db, clock, vault, editor, registry, users }: Dependencies,
  config: Config,
  { dryRun = false, force = false, atStart = false }: ApplyOptions = {},
): Promise<Applied> {
  const fingerprint = fingerprintOf(vault, config);

  async function applyIn(tx: Db): Promise<Applied> {
    await lockConfiguration(tx);
    const superseded = atStart ? await findSupersededFile(tx, fingerprint) : undefined;
    if (superseded) return { differences: [], createdUsers: [], warnings: [], superseded };

    const { differences, warnings, configuration } = await editor.edit(
      (current) => plan(config, current, force),
      ORIGIN,
      { asFile: true, tx },
    );
    const problems = userTenantProblems(config.users, configuration);
    if (problems.length > 0) throw new InvalidInput(problems);
    const created = await users.seed(tx, config.users, ORIGIN, configuration);
    await recordAppliedFile(tx, fingerprint, clock.now());

    const createdUsers = created.map(({ tenant, username }) => ({ tenant, username }));
    if (dryRun) throw new Rehearsed({ differences, createdUsers, warnings });
    return { differences, createdUsers, warnings };
  }

  try {
    const applied = await db.longTransaction(applyIn);
    await registry.refresh();
    return applied;
  } catch (error) {
    if (error instanceof Rehearsed) return error.applied;
    throw error;
  }
}

/** A line for each change. It names keys but no values, which may be secrets. */
export function describeChanges({ differences, createdUsers }: Applied): string[] {
  return [
    ...differences.map(
      ({ action, kind, name, keys }) =>
        `${action} ${kind} ${name}${action === 'update' ? ` (${keys.join(', ')})` : ''}`,
    ),
    ...createdUsers.map(({ tenant, username }) => `create user ${tenant}/${username}`),
  ];
}

/** Passwords stay out: a keyed hash is quick to guess against, and they change nothing after the first apply. */
function fingerprintOf(vault: Vault, config: Config): Buffer {
  const users = config.users.map(({ password, ...user }) => user);
  return Buffer.from(vault.hash('config file', JSON.stringify({ ...config, users })), 'base64url');
}

function plan(config: Config, current: Snapshot, force: boolean): Edit[] {
  const declarations = declarationsOf(config);
  const declared = new Set(declarations.map(({ kind, name }) => `${kind} ${name}`));
  const owned = (Object.keys(KINDS) as Kind[])
    .flatMap((kind) => current.resources(kind))
    .filter((resource) => resource.owner === 'file');
  const departed = owned.filter(({ kind, name }) => !declared.has(`${kind} ${name}`));

  const clients = owned.filter((resource) => resource.kind === 'client' && isEnabled(resource));
  if (!force && clients.length > 0 && clients.every((client) => departed.includes(client))) {
    const names = clients.slice(0, 5).map((client) => client.name);
    throw new OperatorError(
      `this file would disable every client of the file before it (${names.join(', ')}` +
        `${clients.length > names.length ? ', …' : ''}); if that is meant, run gatehouse apply --force`,
    );
  }

  return [
    ...declarations.map(({ document, ...where }): Edit => ({ ...where, input: document, owner: 'file' })),
    ...departed.map(({ kind, name, document }): Edit => {
      const input = kind === 'settings' ? {} : { ...document, enabled: false };
      return { kind, name, input, owner: 'database' };
    }),
  ];
}
