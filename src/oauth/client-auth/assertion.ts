// private_key_jwt: RFC 7523 §2.2 and §3
import type { JWTPayload } from 'jose';
import type { Client } from '../../clients/client.js';
import { loadJose } from '../../crypto/jose.js';
import { toSeconds } from '../../db/clock.js';
import type { Services } from '../../services.js';
import { spend } from '../../tickets/store.js';
import { refuse } from './causes.js';
import { CLOCK_SKEW_SECONDS, verifyClientJwt } from './client-jwt.js';

export const ASSERTION_TYPE = 'urn:ietf:params:oauth:client-assertion-type:jwt-bearer';
/** Bounds how long a jti must be remembered. Some libraries use an hour. */
const LONGEST_LIFE_SECONDS = 7200;
/** Anyone may be such a client, so what it makes us store must go soon (RFC 7523 §3, item 6). */
const SELF_REGISTERED_LIFE_SECONDS = 300;

/** Not yet verified: it only says whose keys to try. */
export async function claimedClientId(assertion: string): Promise<string> {
  const { decodeJwt } = await loadJose();
  let sub: unknown;
  try {
    ({ sub } = decodeJwt(assertion));
  } catch {
    throw refuse.client_assertion_invalid('client_assertion is not a JWT');
  }
  if (typeof sub !== 'string') throw refuse.client_assertion_invalid('the assertion has no sub');
  return sub;
}

export async function checkAssertion(
  services: Services,
  client: Client,
  assertion: string,
  issuer: string,
): Promise<void> {
  const invalid = refuse.client_assertion_invalid;
  const expected = {
    issuer: client.client_id,
    subject: client.client_id,
    requiredClaims: ['exp', 'jti', 'aud'],
  };
  const { payload, protectedHeader } = await verifyClientJwt(services, client, assertion, expected, invalid);
  const { aud, jti } = payload;

  // With several audiences, another server that received the assertion could use it here.
  const fapi = client.profile === 'fapi2';
  const audience = !fapi && Array.isArray(aud) && aud.length === 1 ? aud[0] : aud;
  if (audience !== issuer && (fapi || audience !== `${issuer}/connect/token`)) {
    throw invalid(`aud must be ${issuer} alone; it is ${JSON.stringify(aud).slice(0, 200)}`);
  }
  if (typeof protectedHeader.typ === 'string' && /authz-req/i.test(protectedHeader.typ))
    throw invalid('it is a request object');
  const until = acceptedUntil(client, payload, toSeconds(services.clock.now()));
  if (typeof jti !== 'string' || !jti) throw invalid('jti must be text');
  if (!(await spend(services.db, 'client assertion', JSON.stringify([client.client_id, jti]), until))) {
    throw refuse.client_assertion_replayed();
  }
}

/** In milliseconds. Its jti must be remembered that long. */
function acceptedUntil(client: Client, { iat, exp = 0 }: JWTPayload, now: number): number {
  const invalid = refuse.client_assertion_invalid;
  if (iat !== undefined && iat > now + CLOCK_SKEW_SECONDS)
    throw invalid(`iat is ${iat - now} seconds in the future`);
  const life = client.selfRegistered ? SELF_REGISTERED_LIFE_SECONDS : LONGEST_LIFE_SECONDS;
  if (client.selfRegistered && iat !== undefined) {
    if (iat + life + CLOCK_SKEW_SECONDS <= now) throw invalid(`iat is more than ${life} seconds in the past`);
    return (Math.min(exp, iat + life) + CLOCK_SKEW_SECONDS) * 1000;
  }
  if (exp > now + life) throw invalid(`exp is more than ${life} seconds away`);
  return (exp + CLOCK_SKEW_SECONDS) * 1000;
}
