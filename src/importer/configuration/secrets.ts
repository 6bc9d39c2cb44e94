import { createPublicKey, X509Certificate, type JsonWebKey } from 'node:crypto';
import type { StoredSecret } from '../../clients/secrets.js';
import { sha256Digest, sha512Digest } from '../../config/values.js';
import { sha256 } from '../../crypto/secrets.js';
import type { Run } from '../context.js';
import { quote } from '../report.js';
import { isObject, type Fields } from '../sources/fields.js';

export interface Credentials {
  secrets: StoredSecret[];
  /** Public keys, for private_key_jwt and signed requests. */
  keys: JsonWebKey[];
}

/** What a deployment tool would have replaced: `#{X}#`, `${X}`, `$(X)`, `{{X}}`, `__X__`, `<X>`, `%X%`. */
const PLACEHOLDER = /^(#\{.*\}#?|\$\{.*\}|\$\(.*\)|\{\{.*\}\}|__.+__|<.*>|%\w+%|@Microsoft\.KeyVault\(.*\))$/;
/** Skoruba's admin hashes the secrets of its seed file as it loads them, whatever they look like. */
const SEEDED_IN_CLEAR = /, IdentityServerData\./i;

function digestOf(secret: Fields, value: string, label: string, { report }: Run): StoredSecret | undefined {
  if (PLACEHOLDER.test(value)) {
    report.leftOut(label, 'A secret is a placeholder that a deployment would fill in; add the real one.');
    return undefined;
  }
  const digest = sha256Digest.safeParse(value).success
    ? { sha256: value }
    : sha512Digest.safeParse(value).success
      ? { sha512: value }
      : undefined;
  if (digest && SEEDED_IN_CLEAR.test(secret.where)) {
    report.ask(
      label,
      "Is this secret a hash? It looks like one and was taken as one, but Skoruba's seed files hold plain text. If it is the secret itself, import the tables instead.",
    );
  }
  if (digest) return digest;
  report.changed(
    label,
    'A secret was in plain text, not a SHA-256 or SHA-512 hash. That text is now the secret, and is stored hashed.',
  );
  return { sha256: sha256(secret.exact('Value') ?? value).toString('base64') };
}

function publicKeyOf(type: 'jwk' | 'x509certificatebase64', value: string): JsonWebKey | undefined {
  try {
    if (type === 'x509certificatebase64') {
      return new X509Certificate(Buffer.from(value, 'base64')).publicKey.export({ format: 'jwk' });
    }
    const jwk: unknown = JSON.parse(value);
    if (!isObject(jwk)) return undefined;
    const key = createPublicKey({ key: jwk, format: 'jwk' }).export({ format: 'jwk' });
    return typeof jwk.kid === 'string' ? { ...key, kid: jwk.kid } : key;
  } catch {
    return undefined;
  }
}

export function readCredentials(list: Fields[], label: string, run: Run): Credentials {
  const { report, now } = run;
  const credentials: Credentials = { secrets: [], keys: [] };
  for (const secret of list) {
    const type = (secret.text('Type') ?? 'SharedSecret').toLowerCase();
    const value = secret.text('Value');
    const expires = secret.time('Expiration');
    if (value === undefined) {
      report.leftOut(label, 'A secret is empty.');
    } else if (type === 'sharedsecret') {
      const digest = digestOf(secret, value, label, run);
      const expiresAt = expires === undefined ? undefined : new Date(expires).toISOString();
      if (digest)
        credentials.secrets.push({
          ...digest,
          expires_at: expiresAt,
          description: secret.text('Description'),
        });
    } else if (type === 'jwk' || type === 'x509certificatebase64') {
      const key = publicKeyOf(type, value);
      if (!key || (expires ?? Infinity) <= now) {
        report.leftOut(
          `${label} (${secret.where})`,
          "A client's key has expired, or cannot be read as a public key.",
        );
        continue;
      }
      if (expires !== undefined)
        report.lessStrict(label, "A client's key no longer expires; remove it from jwks when it is due.");
      credentials.keys.push(key);
    } else {
      report.leftOut(
        `${label}: ${quote(secret.required('Type'))}`,
        'Secrets of this type, such as those for mutual TLS, have no counterpart.',
      );
    }
  }
  return credentials;
}
