import type { Db } from '../db/database.js';
import { sweepOf } from '../db/expiry.js';

export interface Limit {
  key: string;
  /** The count that blocks the key. */
  most: number;
  /** Both the window in which counts add up, and how long a block lasts. */
  seconds: number;
}

export interface Counted {
  count: number;
  blocked: boolean;
}

/** Counts one more. Counting while blocked does not prolong the block. */
export async function count(db: Db, { key, most, seconds }: Limit, now: number): Promise<Counted> {
  const [row] = await db.query<Counted>(
    `insert into counters as c (key, count, blocked, expires_at) values ($1, 1, $2::integer <= 1, $4)
     on conflict (key) do update set
       count = case when c.expires_at <= $3 then 1 else c.count + 1 end,
       blocked = case when c.expires_at <= $3 then excluded.blocked else c.blocked or c.count + 1 >= $2 end,
       expires_at = case when c.expires_at <= $3 or (not c.blocked and c.count + 1 >= $2) then $4
                         else c.expires_at end
     returning count, blocked`,
    [key, most, new Date(now), new Date(now + seconds * 1000)],
  );
  return row ?? { count: 0, blocked: false };
}

export async function blockedUntil(db: Db, key: string, now: number): Promise<Date | undefined> {
  const [row] = await db.query<{ expires_at: Date }>(
    'select expires_at from counters where key = $1 and blocked and expires_at > $2',
    [key, new Date(now)],
  );
  return row?.expires_at;
}

/** Forgets the count after a success, unless the key is blocked; then it says until when. */
export async function resetUnlessBlocked(db: Db, key: string, now: number): Promise<Date | undefined> {
  const [row] = await db.query<{ expires_at: Date }>(
    `with forgotten as (delete from counters where key = $1 and not blocked)
     select expires_at from counters where key = $1 and blocked and expires_at > $2`,
    [key, new Date(now)],
  );
  return row?.expires_at;
}

export async function reset(db: Db, key: string): Promise<void> {
  await db.query('delete from counters where key = $1', [key]);
}

export function listBlockedAddresses(db: Db, now: number): Promise<{ key: string; expires_at: Date }[]> {
  return db.query(
    `select key, expires_at from counters where blocked and key like 'address %' and expires_at > $1 limit 10000`,
    [new Date(now)],
  );
}

export const sweepCounters = sweepOf('counters');
