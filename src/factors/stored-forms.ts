// Both forms are bound to their user, so a row that is copied to another user is useless.
import { openStored, type Vault } from '../crypto/vault.js';

const SEED = 'authenticator seed';

/** Letter case, spaces, hyphens and padding carry no meaning in a seed or a recovery code. */
const plain = (typed: string): string => typed.replace(/[\s=\p{Dash}]/gu, '').toUpperCase();

/** At least 80 bits of base32, which is what the oldest authenticator apps were given. */
export function isSeed(base32: string): boolean {
  return /^[A-Z2-7]{16,256}$/.test(plain(base32));
}

/** For `authenticator_apps.sealed_seed`. Check an outside seed with `isSeed` first. */
export function sealSeed(vault: Vault, sub: string, base32: string): string {
  return vault.seal(SEED, JSON.stringify([sub, plain(base32)]));
}

export function openSeed(vault: Vault, sub: string, sealed: string): string {
  const [owner, seed] = JSON.parse(openStored(vault, SEED, sealed)) as [string, string];
  if (owner !== sub) throw new Error(`the authenticator seed of ${sub} was sealed for another user`);
  return seed;
}

/** For `recovery_codes.hash`. A code may have any shape, so imported ones work too. */
export function hashRecoveryCode(vault: Vault, sub: string, code: string): string {
  return vault.hash('recovery code', JSON.stringify([sub, plain(code)]));
}
