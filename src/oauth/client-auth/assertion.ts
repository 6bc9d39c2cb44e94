// private_key_jwt: RFC 7523 §2.2 and §3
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
  const { aud, exp = 0, iat = 0, jti } = payload;

  // With several audiences, another server that received the assertion could use it here.
  const fapi = client.profile === 'fapi2';
  const audience = !fapi && Array.isArray(aud) && aud.length === 1 ? aud[0] : aud;
  if (audience !== issuer && (fapi || audience !== `${issuer}/connect/token`)) {
    throw invalid(`aud must be ${issuer} alone; it is ${JSON.stringify(aud).slice(0, 200)}`);
  }
  const now = toSeconds(services.clock.now());
  if (typeof protectedHeader.typ === 'string' && /authz-req/i.test(protectedHeader.typ))
    throw invalid('it is a request object');
  if (iat > now + CLOCK_SKEW_SECONDS) throw invalid(`iat is ${iat - now} seconds in the future`);
  if (exp > now + LONGEST_LIFE_SECONDS)
    throw invalid(`exp is more than ${LONGEST_LIFE_SECONDS} seconds away`);
  if (typeof jti !== 'string' || !jti) throw invalid('jti must be text');
  const until = (exp + CLOCK_SKEW_SECONDS) * 1000;
  if (!(await spend(services.db, 'client assertion', JSON.stringify([client.client_id, jti]), until))) {
    throw refuse.client_assertion_replayed();
  }
}
