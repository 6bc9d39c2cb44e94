// Tokens and consents by the batch, each statement written so that its plan is an index look-up per input.
import type { Claims } from '../../config/values.js';
import type { Db } from '../../db/database.js';
import type { Grant } from '../../grants/grant.js';

export interface Owner {
  sub: string;
  enabled: boolean;
  passwordChangedAt: Date | null;
}

export function findOwners(tx: Db, tenant: string, subs: string[]): Promise<Owner[]> {
  return tx.query(
    `select u.* from unnest($2::text[]) i (sub), lateral (
       select sub, enabled, password_changed_at as "passwordChangedAt" from users
       where sub = i.sub and tenant = $1 limit 1) u`,
    [tenant, subs],
  );
}

export interface TokenWrite {
  /** In hex. */
  hash: string;
  /** Undefined for a reference token without a user. */
  grant?: Grant;
  keepUntil: number;
  /** Undefined for a refresh token. */
  reference?: { claims: Claims; expiresAt: number };
}

/** `gone`: an earlier import brought it, and it was spent, revoked or swept here. */
export type Outcome = 'created' | 'updated' | 'unchanged' | 'gone';

/** The grant `g` is as the import `m` left it. */
const UNTOUCHED = 'g.generation = 1 and g.revoked_at is null and g.last_used_at = m.last_used_at';

const TOKEN_ROWS = `
  select decode(hash, 'hex') as hash, id, client_id, sub, sid, tenant_issuer, scopes, details, created_at,
    last_used_at, ends_at, keep_until, claims, expires_at
  from jsonb_to_recordset($1) as r (hash text, id uuid, client_id text, sub text, sid text, tenant_issuer boolean,
    scopes text[], details jsonb, created_at timestamptz, last_used_at timestamptz, ends_at timestamptz,
    keep_until timestamptz, claims jsonb, expires_at timestamptz)`;

const dateOf = (time: number | undefined): Date | undefined =>
  time === undefined ? undefined : new Date(time);

function toRows(writes: TokenWrite[]): string {
  return JSON.stringify(
    writes.map(({ hash, grant, keepUntil, reference }) => ({
      hash,
      id: grant?.id,
      client_id: grant?.clientId,
      sub: grant?.sub,
      sid: grant?.sid,
      tenant_issuer: grant?.tenantIssuer,
      scopes: grant?.scopes,
      details: grant?.details,
      created_at: dateOf(grant?.createdAt),
      last_used_at: dateOf(grant?.lastUsedAt),
      ends_at: dateOf(grant?.endsAt),
      keep_until: dateOf(keepUntil),
      claims: reference?.claims,
      expires_at: dateOf(reference?.expiresAt),
    })),
  );
}

/** Marks those that an earlier import brought as met by this one, and says whether each is still usable. */
async function meetTokens(tx: Db, run: string, writes: TokenWrite[]): Promise<Map<string, boolean>> {
  const rows = await tx.query<{ hash: string; usable: boolean }>(
    `update imported_tokens m set run = $2 where hash = any($1)
     returning encode(hash, 'hex') as hash,
       coalesce((select true from reference_tokens t where t.hash = m.hash),
                (select true from refresh_tokens t where t.hash = m.hash), false)
       and coalesce((select generation = 1 and revoked_at is null from grants g where g.id = m.grant_id), true) as usable`,
    [writes.map(({ hash }) => Buffer.from(hash, 'hex')), run],
  );
  return new Map(rows.map(({ hash, usable }) => [hash, usable]));
}

async function insertTokens(tx: Db, run: string, tenant: string, writes: TokenWrite[]): Promise<void> {
  await tx.query(
    `with r as (${TOKEN_ROWS}),
     granted as (
       insert into grants (id, tenant, tenant_issuer, client_id, sub, sid, scopes, details, generation,
                           created_at, last_used_at, ends_at, expires_at)
       select id, $2, tenant_issuer, client_id, sub, sid, scopes, details, 1, created_at, last_used_at, ends_at, keep_until
       from r where id is not null),
     refresh as (
       insert into refresh_tokens (hash, grant_id, generation, created_at)
       select hash, id, 1, last_used_at from r where claims is null),
     reference as (
       insert into reference_tokens (hash, grant_id, claims, expires_at)
       select hash, id, claims, expires_at from r where claims is not null)
     insert into imported_tokens (hash, tenant, grant_id, last_used_at, run) select hash, $2, id, last_used_at, $3 from r`,
    [toRows(writes), tenant, run],
  );
}

/** A reusable token slides on at the source. Returns the hashes of those that changed. */
async function followSource(tx: Db, writes: TokenWrite[]): Promise<Set<string>> {
  const rows = await tx.query<{ hash: string }>(
    `with r as (
       select r.*, m.grant_id, m.last_used_at as as_imported from (${TOKEN_ROWS}) r,
         lateral (select * from imported_tokens where hash = r.hash limit 1) m,
         lateral (select * from grants where id = m.grant_id limit 1) g
       where ${UNTOUCHED} and (g.scopes, g.last_used_at, g.ends_at) is distinct from (r.scopes, r.last_used_at, r.ends_at)),
     moved as (
       update grants g set scopes = r.scopes, last_used_at = r.last_used_at, ends_at = r.ends_at, expires_at = r.keep_until
       from r where g.id = any(array(select grant_id from r)) and g.id = r.grant_id
         and g.last_used_at = r.as_imported and g.revoked_at is null
       returning r.hash, r.last_used_at)
     update imported_tokens m set last_used_at = moved.last_used_at from moved
     where m.hash = any(array(select hash from moved)) and m.hash = moved.hash
     returning encode(m.hash, 'hex') as hash`,
    [toRows(writes)],
  );
  return new Set(rows.map(({ hash }) => hash));
}

/** In the order of `writes`. */
export async function writeTokens(
  tx: Db,
  run: string,
  tenant: string,
  writes: TokenWrite[],
): Promise<Outcome[]> {
  const usable = await meetTokens(tx, run, writes);
  const [fresh, known] = [
    writes.filter(({ hash }) => !usable.has(hash)),
    writes.filter(({ hash }) => usable.get(hash)),
  ];
  if (fresh.length > 0) await insertTokens(tx, run, tenant, fresh);
  const moved = known.length > 0 ? await followSource(tx, known) : new Set();
  return writes.map(({ hash }) => {
    if (!usable.has(hash)) return 'created';
    return usable.get(hash) ? (moved.has(hash) ? 'updated' : 'unchanged') : 'gone';
  });
}

/** Removes the tokens that an earlier import brought, this one did not meet, and nobody has used here. */
export async function withdrawTokens(tx: Db, run: string, tenant: string): Promise<number> {
  const [row] = await tx.query<{ count: number }>(
    `with granted as (
       delete from grants g using imported_tokens m
       where m.tenant = $2 and m.run <> $1 and g.id = m.grant_id and ${UNTOUCHED} returning m.hash),
     userless as (
       delete from reference_tokens t using imported_tokens m
       where m.tenant = $2 and m.run <> $1 and m.grant_id is null and t.hash = m.hash returning m.hash),
     forgotten as (
       delete from imported_tokens where hash in (
         select hash from userless union all
         select hash from granted where exists (select from refresh_tokens t where t.hash = granted.hash)
           or exists (select from reference_tokens t where t.hash = granted.hash))
       returning 1)
     select count(*)::integer as count from forgotten`,
    [run, tenant],
  );
  return row?.count ?? 0;
}

export interface ConsentWrite {
  sub: string;
  client_id: string;
  scopes: string[];
  at: Date;
}

/** A consent that was given, changed or withdrawn here stays so. */
export async function writeConsents(
  tx: Db,
  run: string,
  tenant: string,
  writes: ConsentWrite[],
): Promise<Outcome[]> {
  const rows = await tx.query<{ outcome: Outcome }>(
    `with r as (
       select i.*, case
           when m.scopes is null and c.scopes is null then 'created'
           when c.scopes is null then 'gone'
           when c.scopes = m.scopes and c.scopes <> i.scopes then 'updated'
           else 'unchanged' end as outcome
       from jsonb_to_recordset($1) as i (sub text, client_id text, scopes text[], at timestamptz)
       left join lateral (select scopes from imported_consents where sub = i.sub and client_id = i.client_id limit 1) m on true
       left join lateral (select scopes from consents where sub = i.sub and client_id = i.client_id limit 1) c on true),
     written as (
       insert into consents (tenant, sub, client_id, scopes, updated_at)
       select $2, sub, client_id, scopes, at from r where outcome in ('created', 'updated')
       on conflict (sub, client_id) do update set scopes = excluded.scopes, updated_at = excluded.updated_at),
     remembered as (
       insert into imported_consents (sub, client_id, scopes, run) select sub, client_id, scopes, $3 from r
       on conflict (sub, client_id) do update set scopes = excluded.scopes, run = $3)
     select outcome from r`,
    [JSON.stringify(writes), tenant, run],
  );
  return rows.map(({ outcome }) => outcome);
}

export async function withdrawConsents(tx: Db, run: string, tenant: string): Promise<number> {
  const [row] = await tx.query<{ count: number }>(
    `with withdrawn as (
       delete from consents c using imported_consents m
       where c.tenant = $2 and m.run <> $1 and (c.sub, c.client_id, c.scopes) = (m.sub, m.client_id, m.scopes)
       returning c.sub, c.client_id),
     forgotten as (
       delete from imported_consents m using withdrawn w where (m.sub, m.client_id) = (w.sub, w.client_id) returning 1)
     select count(*)::integer as count from forgotten`,
    [run, tenant],
  );
  return row?.count ?? 0;
}
