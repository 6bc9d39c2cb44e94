import type { Db } from '../../db/database.js';

export interface StoredAuthenticator {
  sub: string;
  sealedSeed: string | null;
  /** The hashes of the unused recovery codes. */
  codes: string[];
}

export async function findAuthenticators(tx: Db, subs: string[]): Promise<Map<string, StoredAuthenticator>> {
  const rows = await tx.query<StoredAuthenticator>(
    `select i.sub, (select sealed_seed from authenticator_apps a where a.sub = i.sub) as "sealedSeed",
       array(select hash from recovery_codes c where c.sub = i.sub) as codes
     from unnest($1::text[]) i (sub)`,
    [subs],
  );
  return new Map(rows.map((row) => [row.sub, row]));
}

export interface AuthenticatorWrite {
  sub: string;
  /** Undefined keeps the one that is stored. */
  sealedSeed?: string;
  added: string[];
  removed: string[];
}

/**
 * The factor counts from now, on every import: the source issued tokens to remembered
 * devices without asking for it, and those must go on working.
 */
export async function writeAuthenticators(tx: Db, writes: AuthenticatorWrite[], now: number): Promise<void> {
  await tx.query(
    `with r as (select * from jsonb_to_recordset($1) as r (sub text, "sealedSeed" text, added text[])),
     seeds as (
       insert into authenticator_apps (sub, sealed_seed, created_at)
       select sub, "sealedSeed", $4 from r where "sealedSeed" is not null
       on conflict (sub) do update set sealed_seed = excluded.sealed_seed, last_step = 0, created_at = $4),
     added as (insert into recovery_codes (sub, hash) select sub, unnest(added) from r on conflict do nothing),
     removed as (delete from recovery_codes where sub = any($2) and hash = any($3))
     update users set second_factor_since = $4 where sub = any($2)`,
    [
      JSON.stringify(writes),
      writes.map(({ sub }) => sub),
      writes.flatMap(({ removed }) => removed),
      new Date(now),
    ],
  );
}
