import type { Db } from '../db/database.js';
import type { User } from '../users/user.js';

export interface Consent {
  clientId: string;
  scopes: string[];
  declined: string[];
  updatedAt: Date;
}

const SELECT = 'select client_id as "clientId", scopes, declined, updated_at as "updatedAt" from consents';

export async function findConsent(db: Db, sub: string, clientId: string): Promise<Consent | undefined> {
  return (await db.query<Consent>(`${SELECT} where sub = $1 and client_id = $2`, [sub, clientId]))[0];
}

export function listConsents(db: Db, sub: string): Promise<Consent[]> {
  return db.query(`${SELECT} where sub = $1 order by client_id`, [sub]);
}

export async function writeConsent(tx: Db, user: User, consent: Consent): Promise<void> {
  await tx.query(
    `insert into consents (tenant, sub, client_id, scopes, declined, updated_at) values ($1, $2, $3, $4, $5, $6)
     on conflict (sub, client_id) do update set scopes = $4, declined = $5, updated_at = $6`,
    [user.tenant, user.sub, consent.clientId, consent.scopes, consent.declined, consent.updatedAt],
  );
}

export async function deleteConsent(tx: Db, sub: string, clientId: string): Promise<boolean> {
  const rows = await tx.query('delete from consents where sub = $1 and client_id = $2 returning 1', [
    sub,
    clientId,
  ]);
  return rows.length > 0;
}

export async function hasAcceptedNotice(db: Db, sub: string, notice: string): Promise<boolean> {
  return (
    (await db.query('select 1 from accepted_notices where sub = $1 and notice = $2', [sub, notice])).length >
    0
  );
}

export async function acceptNotice(tx: Db, sub: string, notice: string, now: number): Promise<void> {
  await tx.query(
    'insert into accepted_notices (sub, notice, accepted_at) values ($1, $2, $3) on conflict do nothing',
    [sub, notice, new Date(now)],
  );
}
