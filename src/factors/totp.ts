// RFC 6238 with the parameters that every authenticator app has: SHA-1, 30 seconds, six digits.
import { sameSecret } from '../crypto/secrets.js';
import type { Vault } from '../crypto/vault.js';
import { encodeFields } from '../http/request.js';
import type { SignedIn } from '../sessions/session.js';

const STEP_MS = 30_000;
const SEED_BYTES = 20;

/** The step whose code was typed: this one, or one beside it for a clock that is off. */
export async function stepOfCode(seed: string, typed: string, now: number): Promise<number | undefined> {
  const { HOTP, Secret } = await import('otpauth');
  const secret = Secret.fromBase32(seed);
  const code = typed.normalize('NFKC').replace(/[\s-]/g, '');
  const current = Math.floor(now / STEP_MS);
  // The latest first, so that a code which two steps share is not accepted for each.
  return [current + 1, current, current - 1].find((counter) =>
    sameSecret(code, HOTP.generate({ secret, counter })),
  );
}

/**
 * Derived, so that it survives the reload that a phone does when its owner comes back from the
 * authenticator app. Another sign-in or any change of the user gives another seed.
 */
export async function proposeSeed(vault: Vault, { session, user }: SignedIn): Promise<string> {
  const { Secret } = await import('otpauth');
  const occasion = `${session.sid} ${session.authentication.authTime} ${user.revision}`;
  const bytes = Buffer.from(vault.hash('proposed authenticator seed', occasion), 'base64url');
  return Secret.fromHex(bytes.toString('hex', 0, SEED_BYTES)).base32;
}

/** Apps split the label at a colon, and a long one makes the QR code too fine to scan. */
export function setUpUri(seed: string, serviceName: string, username: string): string {
  const shorten = (text: string): string => Array.from(text.replaceAll(':', ' ')).slice(0, 64).join('');
  const issuer = shorten(serviceName);
  const label = [issuer, shorten(username)].map(encodeURIComponent).join(':');
  return `otpauth://totp/${label}?${encodeFields({ secret: seed, issuer })}`;
}
