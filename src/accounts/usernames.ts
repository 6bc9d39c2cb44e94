// A typed name is tried as each of `accounts.identifiers`, so a chosen one must not pass for another kind.
import type { Registry } from '../config/registry.js';
import type { Db } from '../db/database.js';
import type { Federation } from '../federation/federation.js';
import { findByUsername } from '../users/store.js';
import { fold } from '../users/user.js';
import { claimsAmong, isClaimed } from './store.js';

export type UsernameProblem = 'username_invalid' | 'username_taken';

/** No @, so it is no address; a letter first, so it is no phone number; ASCII, so it looks like no other. */
const SHAPE = /^[a-z][a-z0-9._-]{2,63}$/i;

/** Where people sign in by member number, a name with digits could be one that is yet to be given out. */
export function allowsDigits(identifiers: string[]): boolean {
  return claimsAmong(identifiers).length === 0;
}

export async function usernameProblem(
  { db, registry, federation }: { db: Db; registry: Registry; federation: Federation },
  tenant: string,
  name: string,
): Promise<UsernameProblem | undefined> {
  const { identifiers } = registry.current.settings.accounts;
  if (!SHAPE.test(name) || (/\d/.test(name) && !allowsDigits(identifiers))) return 'username_invalid';
  const isTaken =
    (await findByUsername(db, tenant, name)) !== undefined ||
    (await isClaimed(db, tenant, claimsAmong(identifiers), fold(name))) ||
    // A local password is tried first, so it would shut out a directory's user of the same name.
    (await federation.findInDirectories(registry.current.providersOf(tenant), name)) !== undefined;
  return isTaken ? 'username_taken' : undefined;
}
