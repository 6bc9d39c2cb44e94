import type { Db } from '../db/database.js';
import { codeLimitKeys } from '../factors/limits.js';
import { blockedUntil } from '../throttle/store.js';

export function lockoutKey(sub: string): string {
  return `password of ${sub}`;
}

/** When the last block on the user's password or second-factor codes ends. */
export async function lockedUntil(db: Db, sub: string, now: number): Promise<Date | undefined> {
  let last: Date | undefined;
  for (const key of [lockoutKey(sub), ...codeLimitKeys(sub)]) {
    const until = await blockedUntil(db, key, now);
    if (until && (!last || until > last)) last = until;
  }
  return last;
}
