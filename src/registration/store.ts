import type { Db } from '../db/database.js';

export interface Registration {
  tokenHash: Buffer | null;
  updatedAt: Date;
}

export async function findRegistration(db: Db, clientId: string): Promise<Registration | undefined> {
  const sql =
    'select token_hash as "tokenHash", updated_at as "updatedAt" from registrations where client_id = $1';
  return (await db.query<Registration>(sql, [clientId]))[0];
}

/** A later write moves only `updated_at`. */
export async function writeRegistration(
  db: Db,
  clientId: string,
  tokenHash: Buffer | undefined,
  now: number,
  reviewAt: number,
): Promise<void> {
  await db.query(
    `insert into registrations (client_id, token_hash, updated_at, review_at) values ($1, $2, $3, $4)
     on conflict (client_id) do update set updated_at = $3`,
    [clientId, tokenHash, new Date(now), new Date(reviewAt)],
  );
}

export async function deleteRegistrations(tx: Db, clientIds: string[]): Promise<void> {
  await tx.query('delete from registrations where client_id = any($1)', [clientIds]);
}

/** Puts off the next review of those that are due, and returns the ones with no live grant and no recent consent. */
export async function reviewRegistrations(
  tx: Db,
  now: number,
  usedSince: number,
  nextReview: number,
): Promise<string[]> {
  const due = await tx.query<{ client_id: string }>(
    'update registrations set review_at = $2 where review_at <= $1 returning client_id',
    [new Date(now), new Date(nextReview)],
  );
  if (due.length === 0) return [];
  const unused = await tx.query<{ client_id: string }>(
    `select unnest($1::text[]) as client_id
     except select client_id from consents where client_id = any($1) and updated_at > $3
     except select client_id from grants where client_id = any($1) and revoked_at is null and expires_at > $2`,
    [due.map((row) => row.client_id), new Date(now), new Date(usedSince)],
  );
  return unused.map((row) => row.client_id);
}
