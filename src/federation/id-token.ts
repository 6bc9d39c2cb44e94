import { decodeJwt } from 'jose/jwt/decode';
import { jwtVerify } from 'jose/jwt/verify';
import { JOSEError, JWKSMultipleMatchingKeys, JWTExpired } from 'jose/errors';
import type { JWTPayload, JWTVerifyOptions, JWTVerifyResult } from 'jose';
import type { Claims } from '../config/values.js';
import type { Clock } from '../db/clock.js';
import { describeFailure, OutboundError } from '../http/outbound.js';
import { quote, span } from '../http/refusal.js';
import type { RemoteKeys, RemoteKeySet } from '../http/remote-keys.js';
import { refuse } from './causes.js';
import { requireEndpoint, type Metadata } from './metadata.js';
import { ANY_DIRECTORY, GUID } from './presets.js';
import { unavailable } from './requests.js';
import type { Provider } from './schema.js';

export const CLOCK_TOLERANCE_SECONDS = 60;
const ALGORITHMS = [
  'RS256',
  'RS384',
  'RS512',
  'PS256',
  'PS384',
  'PS512',
  'ES256',
  'ES384',
  'ES512',
  'EdDSA',
  'Ed25519',
];

export interface Expected {
  audiences: string[];
  /** Absent in a grant, where the app ran the sign-in and chose the nonce. */
  nonce?: string;
}

/** OpenID Connect Core §3.1.3.7, for the callback and the grant alike. */
export async function verifyIdToken(
  { remoteKeys, clock }: { remoteKeys: RemoteKeys; clock: Clock },
  provider: Provider,
  metadata: Metadata,
  token: string,
  expected: Expected,
): Promise<Claims> {
  const keys = remoteKeys(requireEndpoint(provider, metadata, 'jwks_uri'));
  try {
    // Before the signature, so that another issuer's token is named as such and costs no fetch of keys.
    checkIssuer(provider, metadata, decodeJwt(token));
    const verified = await verifySignature(token, keys, {
      algorithms: ALGORITHMS,
      requiredClaims: ['sub', 'exp', 'iat'],
      currentDate: new Date(clock.now()),
      clockTolerance: CLOCK_TOLERANCE_SECONDS,
    });
    checkKind(provider, verified);
    checkAudience(verified.payload, expected.audiences);
    if (expected.nonce !== undefined && verified.payload.nonce !== expected.nonce) {
      throw refuse.provider_token_invalid('its nonce is not the one that this sign-in sent');
    }
    if (provider.type === 'entra') await checkKeyIssuer(keys, verified);
    checkOrganization(provider, verified.payload);
    return verified.payload as Claims;
  } catch (error) {
    if (error instanceof OutboundError) throw unavailable(provider, error.message);
    if (error instanceof JWTExpired) {
      throw refuse.provider_token_expired(
        `it expired ${span(clock.now() - Number(error.payload.exp) * 1000)} ago`,
      );
    }
    // jose and WebCrypto report a weak or damaged key as a TypeError or a DOMException.
    if (error instanceof JOSEError || error instanceof TypeError || error instanceof DOMException) {
      throw refuse.provider_token_invalid(
        `checked for provider "${provider.name}": ${describeFailure(error)}`,
      );
    }
    throw error;
  }
}

/** Of the providers that share a grant type, the one that a token says it is for. Nothing is trusted yet. */
export function addressedProvider(providers: Provider[], token: string): Provider | undefined {
  try {
    const audiences = [decodeJwt(token).aud].flat();
    return providers.find((provider) => audiencesOf(provider).some((each) => audiences.includes(each)));
  } catch {
    return undefined;
  }
}

export function audiencesOf(provider: Provider): string[] {
  return [provider.client_id ?? [], provider.audiences].flat();
}

/** A token without a kid may be by any of several keys. */
async function verifySignature(
  token: string,
  keys: RemoteKeySet,
  options: JWTVerifyOptions,
): Promise<JWTVerifyResult> {
  try {
    return await jwtVerify(token, keys, options);
  } catch (error) {
    if (!(error instanceof JWKSMultipleMatchingKeys)) throw error;
    for await (const key of error) {
      const verified = await jwtVerify(token, key, options).catch(() => undefined);
      if (verified) return verified;
    }
    throw refuse.provider_token_invalid('it names no key, and is valid under none of the published ones');
  }
}

function checkIssuer(provider: Provider, { issuer = '' }: Metadata, { iss, tid }: JWTPayload): void {
  let spellings = [issuer];
  if (provider.type === 'google') spellings.push(issuer.replace(/^https?:\/\//, ''));
  if (provider.type === 'entra') {
    if (typeof tid !== 'string' || !GUID.test(tid))
      throw refuse.provider_token_invalid('its tid is not a directory id');
    spellings = [issuer.replace(ANY_DIRECTORY, tid)];
  }
  if (typeof iss === 'string' && spellings.includes(iss)) return;
  throw refuse.provider_token_invalid(
    `its iss is ${typeof iss === 'string' ? quote(iss) : 'missing'}; provider "${provider.name}" is ${spellings[0]}`,
  );
}

/** The same keys sign access tokens and logout tokens, which may carry the same audience. */
function checkKind(provider: Provider, { protectedHeader, payload }: JWTVerifyResult): void {
  const otherType =
    /\+jwt$/i.test(String(protectedHeader.typ)) && !/id_token/i.test(String(protectedHeader.typ));
  const otherClaims =
    'events' in payload ||
    payload.typ === 'Bearer' ||
    (provider.type === 'entra' && ('scp' in payload || 'azpacr' in payload));
  if (otherType || otherClaims)
    throw refuse.provider_token_invalid('it is an access or logout token, not an ID token');
}

/** With one audience `azp` may differ: Google names the Android app there, and its backend in `aud`. */
function checkAudience({ aud, azp }: JWTPayload, accepted: string[]): void {
  const isOurs = (value: unknown): boolean => typeof value === 'string' && accepted.includes(value);
  const audiences = [aud].flat();
  if (audiences.some(isOurs) && (audiences.every(isOurs) || isOurs(azp))) return;
  throw refuse.provider_token_audience(
    `its aud is ${quote(JSON.stringify(aud ?? null).replaceAll('"', ''))}; accepted: ${accepted.join(', ')}`,
  );
}

/** Entra publishes the keys of all its issuers in one set, and says of each which it may sign for. */
async function checkKeyIssuer(
  keys: RemoteKeySet,
  { protectedHeader, payload }: JWTVerifyResult,
): Promise<void> {
  const key = (await keys.published()).find(({ kid }) => kid === protectedHeader.kid);
  if (!key) throw refuse.provider_token_invalid('it does not name its key');
  if (!('issuer' in key) || typeof key.issuer !== 'string') return;
  if (key.issuer.replace(ANY_DIRECTORY, String(payload.tid)) === payload.iss) return;
  throw refuse.provider_token_invalid(`its key may sign only for ${quote(key.issuer)}`);
}

function checkOrganization(provider: Provider, payload: JWTPayload): void {
  const [key, claim] =
    provider.type === 'entra'
      ? (['allowed_directories', 'tid'] as const)
      : (['allowed_domains', 'hd'] as const);
  const allowed = provider[key] ?? [];
  const actual = typeof payload[claim] === 'string' ? payload[claim] : '';
  if (allowed.length === 0 || allowed.some((each) => each.toLowerCase() === actual.toLowerCase())) return;
  throw refuse.provider_organization_refused(
    `${claim} ${quote(actual)} is not in the ${key} of "${provider.name}"`,
  );
}
