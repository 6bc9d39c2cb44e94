import type { Db } from './database.js';

/** Takes or extends the lease. It lapses by itself, so a killed holder blocks nobody for long. */
export async function holdLease(
  db: Db,
  name: string,
  holder: string,
  now: number,
  until: number,
): Promise<boolean> {
  const rows = await db.query(
    `insert into leases (name, holder, expires_at) values ($1, $2, $4)
     on conflict (name) do update set holder = excluded.holder, expires_at = excluded.expires_at
       where leases.holder = excluded.holder or leases.expires_at < $3
     returning 1`,
    [name, holder, new Date(now), new Date(until)],
  );
  return rows.length > 0;
}

export async function releaseLease(db: Db, name: string, holder: string): Promise<void> {
  await db.query('delete from leases where name = $1 and holder = $2', [name, holder]);
}
