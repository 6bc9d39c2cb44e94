import { toTime } from '../db/clock.js';
import type { Db } from '../db/database.js';

interface Usage {
  createdAt: number;
  lastUsedAt?: number;
}

export interface PasskeySummary extends Usage {
  id: string;
  name: string;
  transports: string[];
  /** It is discoverable and verifies its user, so it needs no password beside it. */
  standalone: boolean;
}

/** Holds no secret. */
export interface FactorSummary {
  authenticatorApp?: Usage;
  passkeys: PasskeySummary[];
  recoveryCodesLeft: number;
}

export interface Passkey {
  id: string;
  sub: string;
  publicKey: Buffer;
  counter: number;
  standalone: boolean;
}

export type NewPasskey = Passkey & Pick<PasskeySummary, 'name' | 'transports'>;

interface UsageRow {
  created_at: string;
  last_used_at: string | null;
}

const toUsage = (row: UsageRow): Usage => ({
  createdAt: Date.parse(row.created_at),
  lastUsedAt: toTime(row.last_used_at),
});

export async function summarizeFactors(db: Db, sub: string): Promise<FactorSummary> {
  const [row] = await db.query<{
    app: UsageRow | null;
    passkeys: (UsageRow & Omit<PasskeySummary, keyof Usage>)[] | null;
    codes: number;
  }>(
    `select (select to_json(a) from authenticator_apps a where sub = $1) as app,
            (select json_agg(p order by created_at, id) from passkeys p where sub = $1) as passkeys,
            (select count(*)::integer from recovery_codes where sub = $1) as codes`,
    [sub],
  );
  return {
    authenticatorApp: row?.app ? toUsage(row.app) : undefined,
    passkeys: (row?.passkeys ?? []).map((passkey) => {
      const { id, name, transports, standalone } = passkey;
      return { id, name, transports, standalone, ...toUsage(passkey) };
    }),
    recoveryCodesLeft: row?.codes ?? 0,
  };
}

/**
 * Ends every change of a user's factors: sets `second_factor_since` by what is left, and moves the
 * revision. Recovery codes go with the last factor.
 */
export async function settleFactors(tx: Db, sub: string, now: number): Promise<void> {
  await tx.query(
    `with state as (
       select exists (select 1 from authenticator_apps where sub = $1)
           or exists (select 1 from passkeys where sub = $1) as enrolled),
     dropped as (delete from recovery_codes using state where sub = $1 and not enrolled)
     update users set revision = revision + 1,
       second_factor_since = case when enrolled then coalesce(second_factor_since, $2) end
     from state where sub = $1`,
    [sub, new Date(now)],
  );
}

export async function findSealedSeed(db: Db, sub: string): Promise<string | undefined> {
  const [row] = await db.query<{ sealed_seed: string }>(
    'select sealed_seed from authenticator_apps where sub = $1',
    [sub],
  );
  return row?.sealed_seed;
}

export async function writeAuthenticatorApp(
  tx: Db,
  { sub, sealedSeed, step }: { sub: string; sealedSeed: string; step: number },
  now: number,
): Promise<void> {
  await tx.query(
    `insert into authenticator_apps (sub, sealed_seed, last_step, created_at) values ($1, $2, $3, $4)
     on conflict (sub) do update set sealed_seed = $2, last_step = $3, created_at = $4, last_used_at = null`,
    [sub, sealedSeed, step, new Date(now)],
  );
}

/** True for one caller per step, across instances, and for none once a later step was spent. */
export async function spendStep(db: Db, sub: string, step: number, now: number): Promise<boolean> {
  const rows = await db.query(
    'update authenticator_apps set last_step = $2, last_used_at = $3 where sub = $1 and last_step < $2 returning 1',
    [sub, step, new Date(now)],
  );
  return rows.length > 0;
}

export async function deleteAuthenticatorApp(tx: Db, sub: string): Promise<boolean> {
  return (await tx.query('delete from authenticator_apps where sub = $1 returning 1', [sub])).length > 0;
}

export async function replaceRecoveryCodes(tx: Db, sub: string, hashes: string[]): Promise<void> {
  await tx.query('delete from recovery_codes where sub = $1', [sub]);
  await tx.query('insert into recovery_codes (sub, hash) select $1, unnest($2::text[])', [sub, hashes]);
}

export async function spendRecoveryCode(db: Db, sub: string, hash: string): Promise<boolean> {
  const rows = await db.query('delete from recovery_codes where sub = $1 and hash = $2 returning 1', [
    sub,
    hash,
  ]);
  return rows.length > 0;
}

export async function findPasskey(db: Db, id: string): Promise<Passkey | undefined> {
  const [row] = await db.query<{ sub: string; public_key: Buffer; counter: string; standalone: boolean }>(
    'select sub, public_key, counter, standalone from passkeys where id = $1',
    [id],
  );
  return (
    row && {
      id,
      sub: row.sub,
      publicKey: row.public_key,
      counter: Number(row.counter),
      standalone: row.standalone,
    }
  );
}

/** False if any user has this credential id (WebAuthn §7.1). */
export async function insertPasskey(tx: Db, passkey: NewPasskey, now: number): Promise<boolean> {
  const { id, sub, name, publicKey, counter, transports, standalone } = passkey;
  const rows = await tx.query(
    `insert into passkeys (id, sub, name, public_key, counter, transports, standalone, created_at)
     values ($1, $2, $3, $4, $5, $6, $7, $8) on conflict do nothing returning 1`,
    [id, sub, name, publicKey, counter, transports, standalone, new Date(now)],
  );
  return rows.length > 0;
}

/** False if the passkey is gone, or its counter did not rise. One that does not count always says 0. */
export async function notePasskeyUse(db: Db, id: string, counter: number, now: number): Promise<boolean> {
  const rows = await db.query(
    `update passkeys set counter = $2, last_used_at = $3
     where id = $1 and (counter < $2 or counter = 0) returning 1`,
    [id, counter, new Date(now)],
  );
  return rows.length > 0;
}

/** Without an id, all of the user's. */
export async function deletePasskeys(tx: Db, sub: string, id?: string): Promise<void> {
  await tx.query('delete from passkeys where sub = $1 and id = coalesce($2, id)', [sub, id]);
}
