import type { Snapshot } from '../config/snapshot.js';
import type { Db } from '../db/database.js';
import { listIdentities } from '../federation/store.js';
import type { User } from '../users/user.js';
import { refuse } from './causes.js';

/** A password, a passkey, or an identity whose provider still exists. */
export function hasWayIn(
  configuration: Snapshot,
  user: User,
  { passkeys, identities }: { passkeys: number; identities: { provider: string }[] },
): boolean {
  return (
    user.passwordHash !== undefined ||
    passkeys > 0 ||
    identities.some(({ provider }) => configuration.provider(user.tenant, provider))
  );
}

/** Call it after a removal, in its transaction and under `lockUser`, so that two removals cannot both pass. */
export async function checkWayInRemains(
  tx: Db,
  configuration: Snapshot,
  user: User,
  passkeys: number,
): Promise<void> {
  if (hasWayIn(configuration, user, { passkeys, identities: await listIdentities(tx, user.sub) })) return;
  throw refuse.last_way_in(`the user ${user.sub} would have no password, passkey or provider left`);
}
