import { hash, timingSafeEqual } from 'node:crypto';
import * as z from 'zod';
import { moment, sha256Digest, sha512Digest, text } from '../config/values.js';
import { sha256 } from '../crypto/secrets.js';

export interface StoredSecret {
  sha256?: string;
  sha512?: string;
  expires_at?: string;
  description?: string;
}

const plainSecret = z
  .string()
  .refine(
    (value) => value.trim() !== '',
    'a secret must not be empty; leave out secrets for a public client',
  );

const describedSecret = z
  .strictObject({
    value: plainSecret.optional(),
    sha256: sha256Digest.optional(),
    sha512: sha512Digest.optional(),
    expires_at: moment.optional(),
    description: text.optional(),
  })
  .refine(
    (secret) =>
      [secret.value, secret.sha256, secret.sha512].filter((part) => part !== undefined).length === 1,
    'needs exactly one of value, sha256 and sha512',
  );

/** A client's or an API's secret. Only its digest leaves the schema. */
export const secretSchema = z
  .union([plainSecret, describedSecret], { error: 'must be text in quotes, or { sha256: ... }' })
  .transform((input): StoredSecret => {
    const { value, ...stored } = typeof input === 'string' ? { value: input } : input;
    return value === undefined ? stored : { ...stored, sha256: sha256(value).toString('base64') };
  });

export type SecretMatch = 'valid' | 'expired' | 'wrong';

export function matchSecret(secrets: readonly StoredSecret[], presented: string, now: number): SecretMatch {
  let match: SecretMatch = 'wrong';
  for (const secret of secrets) {
    const actual = hash(secret.sha256 ? 'sha256' : 'sha512', presented, 'buffer');
    if (!timingSafeEqual(actual, Buffer.from(secret.sha256 ?? secret.sha512 ?? '', 'base64'))) continue;
    if (secret.expires_at === undefined || Date.parse(secret.expires_at) > now) return 'valid';
    match = 'expired';
  }
  return match;
}
