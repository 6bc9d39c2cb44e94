// The writes on the hot paths. Each stores a grant's change together with its tokens in one
// statement, shared by all concurrent callers, so a failure spends nothing.
import type { Claims } from '../config/values.js';
import { batched } from '../db/batch.js';
import type { Database } from '../db/database.js';
import type { User } from '../users/user.js';
import type { Grant } from './grant.js';

export interface ReferenceToken {
  hash: Buffer;
  claims: Claims;
  expiresAt: number;
}

export interface GrantWrite {
  /** As it shall be afterwards. */
  grant: Grant;
  keepUntil: number;
  /** Of a new refresh token, which gets the grant's generation. */
  refreshHash?: Buffer;
  reference?: ReferenceToken;
}

export interface GrantWrites {
  /** False if the user was disabled or deleted, or got a new password, since `user` was read. */
  create(write: GrantWrite & { user: User; codeHash?: Buffer }): Promise<boolean>;
  /** False if the grant was revoked, or another request moved it on from `fromGeneration` first. */
  advance(write: GrantWrite & { fromGeneration: number }): Promise<boolean>;
  addReference(reference: ReferenceToken & { grantId?: string }): Promise<void>;
}

const iso = (time: number | undefined): string | undefined =>
  time === undefined ? undefined : new Date(time).toISOString();

const TOKEN_COLUMNS = `n integer, id uuid, generation integer, now timestamptz, keep_until timestamptz,
  refresh text, reference text, claims jsonb, reference_until timestamptz`;

const INSERT_TOKENS = `
  refresh as (
    insert into refresh_tokens (hash, grant_id, generation, created_at)
    select decode(refresh, 'hex'), id, generation, now from done where refresh is not null),
  reference as (
    insert into reference_tokens (hash, grant_id, claims, expires_at)
    select decode(reference, 'hex'), id, claims, reference_until from done where reference is not null)
  select n from done`;

// The lock makes a change that revokes the user's grants either wait for this one, or prevent it.
const CREATE = `
  with done as (
    select * from jsonb_to_recordset($1) as i (${TOKEN_COLUMNS}, tenant text, tenant_issuer boolean, client_id text,
      sub text collate "C", sid text, scopes text[], details jsonb, code text, ends_at timestamptz, password_changed_at timestamptz)
    where (select enabled and u.password_changed_at is not distinct from i.password_changed_at
           from users u where u.sub = i.sub for share)),
  created as (
    insert into grants (id, tenant, tenant_issuer, client_id, sub, sid, scopes, details, code_hash, generation,
                        created_at, last_used_at, ends_at, expires_at)
    select id, tenant, tenant_issuer, client_id, sub, sid, scopes, details, decode(code, 'hex'), generation,
           now, now, ends_at, keep_until
    from done),
  ${INSERT_TOKENS}`;

// An update takes one input for each row. Other inputs for that row succeed with it if they leave the generation be.
const ADVANCE = `
  with input as (
    select * from jsonb_to_recordset($1) as i (${TOKEN_COLUMNS}, from_generation integer, dpop_key jsonb)),
  advanced as (
    update grants g set generation = i.generation, last_used_at = i.now,
      expires_at = greatest(g.expires_at, i.keep_until),
      details = case when i.dpop_key is null then g.details else jsonb_set(g.details, '{dpopKey}', i.dpop_key) end
    from input i
    where g.id = any($2) and g.id = i.id and g.generation = i.from_generation and g.revoked_at is null
    returning i.n, i.id, i.from_generation),
  done as (
    select i.* from input i join advanced a using (id, from_generation)
    where i.n = a.n or i.generation = i.from_generation),
  ${INSERT_TOKENS}`;

function tokenColumns(
  { grant, keepUntil, refreshHash, reference }: GrantWrite,
  n: number,
): Record<string, unknown> {
  return {
    n,
    id: grant.id,
    generation: grant.generation,
    now: iso(grant.lastUsedAt),
    keep_until: iso(keepUntil),
    refresh: refreshHash?.toString('hex'),
    reference: reference?.hash.toString('hex'),
    claims: reference?.claims,
    reference_until: iso(reference?.expiresAt),
  };
}

export function createGrantWrites(db: Database): GrantWrites {
  async function write(sql: string, inputs: object[], ...more: unknown[]): Promise<boolean[]> {
    const rows = await db.prepared<{ n: number }>(sql, [JSON.stringify(inputs), ...more]);
    const done = new Set(rows.map((row) => row.n));
    return inputs.map((_, n) => done.has(n));
  }

  return {
    create: batched((writes) =>
      write(
        CREATE,
        writes.map((each, n) =>
          Object.assign(tokenColumns(each, n), {
            tenant: each.grant.tenant,
            tenant_issuer: each.grant.tenantIssuer,
            client_id: each.grant.clientId,
            sub: each.grant.sub,
            sid: each.grant.sid,
            scopes: each.grant.scopes,
            details: each.grant.details,
            code: each.codeHash?.toString('hex'),
            password_changed_at: iso(each.user.passwordChangedAt),
            ends_at: iso(each.grant.endsAt),
          }),
        ),
      ),
    ),

    advance: batched((writes) =>
      write(
        ADVANCE,
        writes.map((each, n) =>
          Object.assign(tokenColumns(each, n), {
            from_generation: each.fromGeneration,
            dpop_key: each.grant.details.dpopKey,
          }),
        ),
        writes.map((each) => each.grant.id),
      ),
    ),

    addReference: batched(async (tokens) => {
      const rows = tokens.map(({ hash, grantId, claims, expiresAt }) => ({
        hash: hash.toString('hex'),
        grant_id: grantId,
        claims,
        until: expiresAt / 1000,
      }));
      await db.prepared(
        `insert into reference_tokens (hash, grant_id, claims, expires_at)
         select decode(hash, 'hex'), grant_id, claims, to_timestamp(until)
         from jsonb_to_recordset($1) as i (hash text, grant_id uuid, claims jsonb, until float8)`,
        [JSON.stringify(rows)],
      );
      return tokens.map(() => undefined);
    }),
  };
}
