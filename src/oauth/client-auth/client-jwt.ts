import type { JWTPayload, JWTVerifyGetKey, JWTVerifyOptions, JWTVerifyResult } from 'jose';
import type { Client } from '../../clients/client.js';
import { isStorableJson, UNSTORABLE_JSON } from '../../config/values.js';
import { loadJose } from '../../crypto/jose.js';
import { toSeconds } from '../../db/clock.js';
import { OutboundError } from '../../http/outbound.js';
import { quote, type Refusal } from '../../http/refusal.js';
import type { Services } from '../../services.js';
import { refuse } from './causes.js';

/** FAPI 2.0 §5.4.1 */
const FAPI_ALGS = ['PS256', 'ES256', 'EdDSA', 'Ed25519'];
export const CLIENT_ALGS = ['RS256', 'RS384', 'RS512', 'PS384', 'PS512', 'ES384', 'ES512', ...FAPI_ALGS];
/** FAPI 2.0 §5.3.2.1 wants at least 10 and at most 60. */
export const CLOCK_SKEW_SECONDS = 30;

export function algsFor(client: Client): string[] {
  return client.profile === 'fapi2' ? FAPI_ALGS : CLIENT_ALGS;
}

const localKeys = new WeakMap<Client, JWTVerifyGetKey>();

/** Verifies a JWT that the client signed with one of its registered keys. */
export async function verifyClientJwt(
  { clock, remoteKeys }: Services,
  client: Client,
  jwt: string,
  expected: JWTVerifyOptions,
  invalid: (detail: string) => Refusal,
): Promise<JWTVerifyResult> {
  const { jwtVerify, createLocalJWKSet, errors } = await loadJose();
  const options = {
    ...expected,
    algorithms: algsFor(client),
    currentDate: new Date(clock.now()),
    clockTolerance: CLOCK_SKEW_SECONDS,
  };
  try {
    if (client.jwks && !localKeys.has(client)) localKeys.set(client, createLocalJWKSet(client.jwks));
    const keys = client.jwks_uri
      ? remoteKeys(client.jwks_uri, { publicOnly: client.selfRegistered })
      : localKeys.get(client);
    if (!keys) throw new Error('the client has neither jwks nor jwks_uri');
    const verified = await jwtVerify(jwt, keys, options).catch(async (error: unknown) => {
      if (!(error instanceof errors.JWKSMultipleMatchingKeys)) throw error;
      // A JWT without a kid, from a client that is between two keys.
      for await (const key of error) {
        try {
          return await jwtVerify(jwt, key, options);
        } catch (failure) {
          // Claims are checked only once the signature has passed, so this was the key.
          if (failure instanceof errors.JWTClaimValidationFailed || failure instanceof errors.JWTExpired)
            throw failure;
        }
      }
      throw new errors.JWSSignatureVerificationFailed();
    });
    if (!isStorableJson(verified.payload)) throw new Error(`its claims ${UNSTORABLE_JSON}`);
    return verified;
  } catch (error) {
    if (error instanceof OutboundError) {
      throw (error.reason === 'not_allowed' ? invalid : refuse.client_keys_unavailable)(error.message);
    }
    if (error instanceof errors.JWTClaimValidationFailed || error instanceof errors.JWTExpired)
      throw invalid(describeClaim(error, expected, toSeconds(clock.now())));
    // A malformed key fails inside WebCrypto, with errors of many kinds.
    throw invalid(error instanceof Error ? error.message : String(error));
  }
}

/** jose names the claim that failed, but neither its value nor the expected one. */
function describeClaim(
  { claim, payload, message }: { claim: string; payload: JWTPayload; message: string },
  { issuer, audience }: JWTVerifyOptions,
  now: number,
): string {
  const actual = payload[claim];
  if (typeof actual === 'number' && (claim === 'exp' || claim === 'nbf'))
    return `${claim} is ${Math.round(Math.abs(actual - now))} seconds in the ${actual < now ? 'past' : 'future'}`;
  const wanted = { iss: issuer, aud: audience }[claim];
  return typeof wanted === 'string' && typeof actual === 'string'
    ? `${claim} must be ${wanted}; it is ${quote(actual)}`
    : message;
}
