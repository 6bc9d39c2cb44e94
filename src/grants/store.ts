import { toTime } from '../db/clock.js';
import type { Db } from '../db/database.js';
import { sweepOf } from '../db/expiry.js';
import type { Grant, GrantDetails } from './grant.js';

/** `to_json(grants)` */
export interface GrantRow {
  id: string;
  tenant: string;
  tenant_issuer: boolean;
  client_id: string;
  sub: string;
  sid: string | null;
  scopes: string[];
  details: GrantDetails;
  generation: number;
  created_at: string;
  last_used_at: string;
  ends_at: string | null;
  revoked_at: string | null;
  revoked_reason: string | null;
}

export function toGrant(row: GrantRow): Grant {
  return {
    id: row.id,
    tenant: row.tenant,
    tenantIssuer: row.tenant_issuer,
    clientId: row.client_id,
    sub: row.sub,
    sid: row.sid ?? undefined,
    scopes: row.scopes,
    details: row.details,
    generation: row.generation,
    createdAt: Date.parse(row.created_at),
    lastUsedAt: Date.parse(row.last_used_at),
    endsAt: toTime(row.ends_at),
    revokedAt: toTime(row.revoked_at),
    revokedReason: row.revoked_reason ?? undefined,
  };
}

/** A user's grants, narrowed by whatever else is given. */
export interface GrantFilter {
  sub: string;
  id?: string;
  clientId?: string;
  sid?: string;
  exceptSid?: string;
  impersonationId?: string;
}

/** Returns how many it revoked. `reason` completes "the grant was revoked because …". */
export async function revokeGrants(
  db: Db,
  filter: GrantFilter,
  reason: string,
  now: number,
): Promise<number> {
  const rows = await db.query(
    `update grants set revoked_at = $1, revoked_reason = $2,
       expires_at = least(expires_at, $1::timestamptz + interval '7 days')
     where sub = $3 and revoked_at is null
       and ($4::uuid is null or id = $4) and ($5::text is null or client_id = $5)
       and ($6::text is null or sid = $6) and ($7::text is null or sid is distinct from $7)
       and ($8::text is null or details #>> '{impersonation,id}' = $8)
     returning 1`,
    [
      new Date(now),
      reason,
      filter.sub,
      filter.id,
      filter.clientId,
      filter.sid,
      filter.exceptSid,
      filter.impersonationId,
    ],
  );
  return rows.length;
}

/** Those that are not revoked or swept, by id, after the id that ended the page before. */
export async function listGrants(
  db: Db,
  sub: string,
  now: number,
  page: { after?: string; limit: number },
): Promise<Grant[]> {
  const rows = await db.query<{ row: GrantRow }>(
    `select to_json(g) as row from grants g
     where sub = $1 and revoked_at is null and generation > 0 and expires_at > $2 and ($3::uuid is null or id > $3)
     order by id limit $4`,
    [sub, new Date(now), page.after, page.limit],
  );
  return rows.map(({ row }) => toGrant(row));
}

export async function spendCode(db: Db, grantId: string): Promise<void> {
  await db.query('update grants set generation = 1 where id = $1 and generation = 0', [grantId]);
}

export async function deleteReferenceToken(db: Db, hashes: Buffer[]): Promise<void> {
  await db.query('delete from reference_tokens where hash = any($1)', [hashes]);
}

/** Forgets long-replaced refresh tokens, so that a grant which lives for years does not grow without end. */
export async function pruneRefreshTokens(db: Db, grant: Grant, createdBefore: number): Promise<void> {
  await db.query('delete from refresh_tokens where grant_id = $1 and generation < $2 and created_at < $3', [
    grant.id,
    grant.generation,
    new Date(createdBefore),
  ]);
}

/** The grants, consents and reference tokens of clients that are being deleted. */
export async function deleteAuthorizationsOf(tx: Db, clientIds: string[]): Promise<void> {
  await tx.query(`delete from reference_tokens where claims ->> 'client_id' = any($1)`, [clientIds]);
  await tx.query('delete from grants where client_id = any($1)', [clientIds]);
  await tx.query('delete from consents where client_id = any($1)', [clientIds]);
}

export const sweepGrants = sweepOf('grants');
export const sweepReferenceTokens = sweepOf('reference_tokens');
