import type { JsonWebKey } from 'node:crypto';
import type { SigningAlg } from '../config/values.js';
import type { Db } from '../db/database.js';

export interface StoredKey {
  kid: string;
  alg: SigningAlg;
  publicJwk: JsonWebKey & { x5t?: string; x5c?: string[] };
  sealedPrivateJwk: string | null;
  createdAt: Date;
  signsFrom: Date;
  longestTokenLifetime: number;
  revokedAt: Date | null;
}

export function readKeys(db: Db): Promise<StoredKey[]> {
  return db.query(
    `select kid, alg, public_jwk as "publicJwk", sealed_private_jwk as "sealedPrivateJwk",
       created_at as "createdAt", signs_from as "signsFrom",
       longest_token_lifetime as "longestTokenLifetime", revoked_at as "revokedAt"
     from signing_keys order by signs_from, kid`,
  );
}

export async function writeKey(tx: Db, key: StoredKey): Promise<void> {
  await tx.query(
    `insert into signing_keys
       (kid, alg, public_jwk, sealed_private_jwk, created_at, signs_from, longest_token_lifetime, revoked_at)
     values ($1, $2, $3, $4, $5, $6, $7, $8)
     on conflict (kid) do update set sealed_private_jwk = $4, signs_from = $6,
       longest_token_lifetime = $7, revoked_at = $8`,
    [
      key.kid,
      key.alg,
      JSON.stringify(key.publicJwk),
      key.sealedPrivateJwk,
      key.createdAt,
      key.signsFrom,
      key.longestTokenLifetime,
      key.revokedAt,
    ],
  );
}

export function readDataKeyCopies(db: Db): Promise<{ id: number; sealed: string }[]> {
  return db.query('select id, sealed from data_key_copies order by id');
}

export async function insertDataKeyCopy(tx: Db, sealed: string): Promise<void> {
  await tx.query('insert into data_key_copies (sealed) values ($1)', [sealed]);
}

export async function deleteDataKeyCopies(tx: Db, ids: number[]): Promise<void> {
  await tx.query('delete from data_key_copies where id = any($1)', [ids]);
}
