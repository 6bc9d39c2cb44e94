import { randomInt } from 'node:crypto';
import { sha256 } from '../crypto/secrets.js';
import type { Vault } from '../crypto/vault.js';

/** RFC 8628 §6.1: no vowels, so no words, and no digits that look like letters. */
const ALPHABET = 'BCDFGHJKLMNPQRSTVWXZ';

export function newUserCode(): string {
  return asShown(Array.from({ length: 8 }, () => ALPHABET[randomInt(ALPHABET.length)]).join(''));
}

/** `wdjb mjht` becomes `WDJB-MJHT`. */
export function asShown(typed: string): string {
  return typed
    .normalize('NFKC')
    .toUpperCase()
    .replace(/[^A-Z0-9]/g, '')
    .replace(/^.{4}(?=.)/, '$&-');
}

/** Keyed, since a user code is short enough to find from a plain hash. */
export function userCodeHash(vault: Vault, typed: string): string {
  return vault.hash('user code', asShown(typed));
}

/** Apart from an authorization code's, so that neither can be redeemed as the other. */
export function deviceCodeHash(deviceCode: string): Buffer {
  return sha256(`device ${deviceCode}`);
}
