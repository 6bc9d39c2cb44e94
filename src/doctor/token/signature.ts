import type { Claims } from '../../config/values.js';
import { loadJose } from '../../crypto/jose.js';
import { quote, span } from '../../http/refusal.js';
import type { Services } from '../../services.js';
import { refuse } from '../../tokens/causes.js';
import { problemOf, type TokenProblem } from './report.js';

/** Tells apart the reasons for which no published key verifies a JWT. */
export async function whyUnverified({ keys, clock }: Services, jwt: string): Promise<TokenProblem> {
  const because = (detail: string, fix: string): TokenProblem => ({
    ...problemOf(refuse.token_signature_invalid(detail)),
    fix,
  });
  const decoded = await decode(jwt);
  if (!decoded) {
    const parts = jwt.split('.').length;
    return because(
      parts === 3
        ? 'it has the three parts of a JWT, but they cannot be decoded'
        : `it has ${parts} parts between dots, and a signed JWT has 3`,
      'Copy the whole token and nothing else.',
    );
  }

  const { kid, claims } = decoded;
  const key = keys.list().find((each) => each.kid === kid);
  const ago = (time: Date): string => `${span(clock.now() - time.getTime())} ago`;
  if (!key) {
    const from = typeof claims.iss === 'string' ? `; it claims to come from ${quote(claims.iss)}` : '';
    return because(
      `${typeof kid === 'string' ? `this database has no key ${quote(kid)}` : 'it names no key'}${from}`,
      'Ask the server that issued it. If that should be this one, check DATABASE_URL: a new database has new keys.',
    );
  }
  if (key.revokedAt)
    return because(`its key ${key.kid} was revoked ${ago(key.revokedAt)}`, 'Get a new token.');
  if (await keys.verify(jwt, { expiredKeys: true }))
    return because(`its key ${key.kid} has expired, and is no longer published`, 'Get a new token.');
  return because(
    `it names our key ${key.kid}, but the signature does not match: it was changed or cut short`,
    'Copy it again, whole. Look for a column, a cookie or a header that is too small for it.',
  );
}

async function decode(jwt: string): Promise<{ kid: unknown; claims: Claims } | undefined> {
  const { decodeJwt, decodeProtectedHeader } = await loadJose();
  try {
    return { kid: decodeProtectedHeader(jwt).kid, claims: decodeJwt<Claims>(jwt) };
  } catch {
    return undefined;
  }
}
