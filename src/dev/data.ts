import type { Origin } from '../audit/audit.js';
import type { Edit, Editor } from '../config/editor.js';
import type { Registry } from '../config/registry.js';
import type { Snapshot } from '../config/snapshot.js';
import type { Db } from '../db/database.js';
import { DEFAULT_TENANT } from '../tenants/schema.js';
import { findUser, listUsers } from '../users/store.js';
import type { Users } from '../users/users.js';
import { DEMO_RESOURCES, DEMO_SERVICE, DEMO_USERS, TRY_CLIENT_ID, tryClient } from './demo.js';
import { hasDemoData, setHasDemoData } from './store.js';

interface Dependencies {
  db: Db;
  issuer: string;
  editor: Editor;
  registry: Registry;
  users: Users;
}

const ORIGIN: Origin = { actor: 'system' };

export function hasDemo(configuration: Snapshot): boolean {
  return configuration.resource('client', DEMO_SERVICE)?.owner === 'database';
}

/** Adds the client of "Try a sign-in", and with `demo` fills a database that holds nothing else. */
export async function installDevData(services: Dependencies, { demo }: { demo: boolean }): Promise<void> {
  const { db, issuer, editor, registry, users } = services;
  await db.transaction(async (tx) => {
    const isEmpty =
      registry.current.resources('client').every(({ name }) => name === TRY_CLIENT_ID) &&
      (await listUsers(tx, { tenant: DEFAULT_TENANT, limit: 1 })).length === 0;
    const fill = demo && isEmpty;
    await editor.edit(
      (current) => [
        ...(fill ? DEMO_RESOURCES : []),
        tryClient(issuer, fill || current.scopes.has('demo.read')),
      ],
      ORIGIN,
      { tx },
    );
    for (const user of fill ? DEMO_USERS : []) await users.create(user, ORIGIN, tx);
    if (fill) await setHasDemoData(tx, true);
  });
  await registry.refresh();
}

/** The demo's passwords are public, so none of it stays once a config file or `serve` takes over. */
export async function removeDevData({ db, editor, registry, users }: Dependencies): Promise<void> {
  const hasTryClient = registry.current.resource('client', TRY_CLIENT_ID) !== undefined;
  const demo = await hasDemoData(db);
  if (!demo && !hasTryClient) return;

  const doomed = [{ kind: 'client', name: TRY_CLIENT_ID } as const, ...(demo ? DEMO_RESOURCES : [])];
  const plan = (current: Snapshot): Edit[] =>
    doomed
      .filter(({ kind, name }) => current.resource(kind, name)?.owner === 'database')
      .map(({ kind, name }) => ({ kind, name, input: null }));
  await db.transaction(async (tx) => {
    // As the file would: a client of the operator's that lists the demo's scope does not stop it.
    await editor.edit(plan, ORIGIN, { tx, asFile: true });
    for (const { sub } of demo ? DEMO_USERS : []) {
      if (await findUser(tx, sub)) await users.delete(sub, ORIGIN, { tx });
    }
    await setHasDemoData(tx, false);
  });
  await registry.refresh();
}
