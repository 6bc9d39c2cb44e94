import type { Db } from '../db/database.js';
import { findByClaim, findByEmail, findByPhoneNumber, findByUsername } from './store.js';
import type { User } from './user.js';

/** The user whom a typed name means, by the first of `accounts.identifiers` that matches. */
export async function identify(
  db: Db,
  identifiers: string[],
  tenant: string,
  name: string,
): Promise<User | undefined> {
  for (const identifier of identifiers) {
    const user = await findBy(db, identifier, tenant, name);
    if (user) return user;
  }
  return undefined;
}

function findBy(
  db: Db,
  identifier: string,
  tenant: string,
  name: string,
): Promise<User | undefined> | undefined {
  if (identifier === 'username') return findByUsername(db, tenant, name);
  if (identifier === 'email') return name.includes('@') ? findByEmail(db, tenant, name) : undefined;
  if (identifier === 'phone_number') return findByPhoneNumber(db, tenant, name);
  return findByClaim(db, tenant, identifier, name);
}
