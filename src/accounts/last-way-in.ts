import type { Snapshot } from '../config/snapshot.js';
import type { Db } from '../db/database.js';
import { listIdentities } from '../federation/store.js';
import type { User } from '../users/user.js';
import { refuse } from './causes.js';

/**
 * Throws unless the user has a password, a passkey, or an identity whose provider still exists. Call it
 * after a removal, in its transaction and under `lockUser`, so that two removals cannot both pass.
 */
export async function checkWayInRemains(
  tx: Db,
  configuration: Snapshot,
  user: User,
  passkeys: number,
): Promise<void> {
  if (user.passwordHash !== undefined || passkeys > 0) return;
  const identities = await listIdentities(tx, user.sub);
  if (identities.some(({ provider }) => configuration.provider(user.tenant, provider))) return;
  throw refuse.last_way_in(`the user ${user.sub} would have no password, passkey or provider left`);
}
