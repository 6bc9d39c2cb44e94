import type { Db } from './database.js';

/** Deletes up to `limit` rows whose time has passed, and says how many it found. */
export type Sweep = (db: Db, now: number, limit: number) => Promise<number>;

/** `table` and `column` are identifiers from source code, never input. */
export function sweepOf(table: string, column = 'expires_at'): Sweep {
  return async (db, now, limit) => {
    const [row] = await db.query<{ count: number }>(
      `with deleted as (
         delete from ${table} where ctid = any (array (
           select ctid from ${table} where ${column} < $1 order by ${column} limit $2 for update skip locked))
         returning 1)
       select count(*)::integer as count from deleted`,
      [new Date(now), limit],
    );
    return row?.count ?? 0;
  };
}
