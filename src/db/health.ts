import type { Db } from './database.js';

/** Fails on a standby or a demoted primary as any write would, which also drops the connection. */
export async function checkWritable(db: Db): Promise<void> {
  await db.query('update leases set holder = holder where false');
}

export async function readEncoding(db: Db): Promise<string | undefined> {
  const [row] = await db.query<{ server_encoding: string }>('show server_encoding');
  return row?.server_encoding;
}
