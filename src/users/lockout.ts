import type { Db } from '../db/database.js';
import { blockedUntil } from '../throttle/store.js';

export function lockoutKey(sub: string): string {
  return `password of ${sub}`;
}

export function lockedUntil(db: Db, sub: string, now: number): Promise<Date | undefined> {
  return blockedUntil(db, lockoutKey(sub), now);
}
