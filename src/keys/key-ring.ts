import { createPrivateKey, createPublicKey, type JsonWebKey, type KeyObject } from 'node:crypto';
import type { JWTPayload } from 'jose';
import type { Registry } from '../config/registry.js';
import type { SigningAlg } from '../config/values.js';
import { loadJose } from '../crypto/jose.js';
import { createJwtSigner, type JwtSigner } from '../crypto/jws.js';
import { openStored, type Vault } from '../crypto/vault.js';
import type { Clock } from '../db/clock.js';
import type { Db } from '../db/database.js';
import { isPublished, schedule, signingKey, type ScheduledKey } from './schedule.js';
import { readKeys, type StoredKey } from './store.js';

export const PRIVATE_KEY_PURPOSE = 'signing key';

/** This instance's copy of the signing keys. It reloads with the registry. */
export interface KeyRing {
  /** Oldest first. */
  list(): ScheduledKey[];
  jwks(): { keys: JsonWebKey[] };
  algs(): SigningAlg[];
  signer(alg: SigningAlg): JwtSigner | undefined;
  /**
   * The claims of a JWT that one of our keys signed; the caller checks them.
   * `expiredKeys` accepts keys that have left the key set, though never revoked ones.
   */
  verify(jwt: string, options?: { expiredKeys?: boolean }): Promise<JWTPayload | undefined>;
}

interface Dependencies {
  db: Db;
  clock: Clock;
  vault: Vault;
  registry: Registry;
}

export function createKeyRing({ db, clock, vault, registry }: Dependencies): KeyRing {
  const signers = new Map<string, JwtSigner>();
  const publicKeys = new Map<string, KeyObject>();
  let stored: StoredKey[] = [];
  let scheduled: { second: number; keys: ScheduledKey[] } | undefined;

  registry.onChange(async () => {
    stored = await readKeys(db);
    scheduled = undefined;
  });

  function list(): ScheduledKey[] {
    const now = clock.now();
    const second = Math.floor(now / 1000);
    if (scheduled?.second !== second) {
      scheduled = { second, keys: schedule(stored, registry.current.settings.keys, now) };
    }
    return scheduled.keys;
  }

  async function verificationKey(
    kid: unknown,
    alg: string,
    expiredKeys: boolean,
  ): Promise<KeyObject | undefined> {
    const find = (): ScheduledKey | undefined => list().find((key) => key.kid === kid);
    if (!find()) await registry.refresh();
    const key = find();
    if (key?.alg !== alg || !(isPublished(key) || (expiredKeys && key.state === 'expired'))) return undefined;
    if (!publicKeys.has(key.kid))
      publicKeys.set(key.kid, createPublicKey({ key: key.publicJwk, format: 'jwk' }));
    return publicKeys.get(key.kid);
  }

  return {
    list,
    jwks: () => ({
      keys: list()
        .filter(isPublished)
        // Some validators try only the first key.
        .sort((a, b) => Number(b.state === 'signing') - Number(a.state === 'signing'))
        .map(({ kid, alg, publicJwk }) => ({ ...publicJwk, kid, alg, use: 'sig' })),
    }),
    algs: () => [...new Set(list().flatMap((key) => (key.state === 'signing' ? key.alg : [])))],
    signer(alg) {
      const key = signingKey(list(), alg);
      if (!key?.sealedPrivateJwk) return undefined;
      if (!signers.has(key.kid)) {
        const jwk = JSON.parse(openStored(vault, PRIVATE_KEY_PURPOSE, key.sealedPrivateJwk)) as JsonWebKey;
        const header = { alg, kid: key.kid, x5t: key.publicJwk.x5t };
        signers.set(key.kid, createJwtSigner(createPrivateKey({ key: jwk, format: 'jwk' }), header));
      }
      return signers.get(key.kid);
    },
    async verify(jwt, { expiredKeys = false } = {}) {
      const { compactVerify, decodeJwt, errors } = await loadJose();
      try {
        await compactVerify(jwt, async ({ kid, alg }) => {
          const key = await verificationKey(kid, alg, expiredKeys);
          if (!key) throw new errors.JWKSNoMatchingKey();
          return key;
        });
        return decodeJwt(jwt);
      } catch (error) {
        if (error instanceof errors.JOSEError) return undefined;
        throw error;
      }
    },
  };
}
