// RFC 9449 §4.3
import type { FastifyRequest } from 'fastify';
import type { JWTPayload } from 'jose';
import type { Client } from '../../clients/client.js';
import { loadJose } from '../../crypto/jose.js';
import { sha256 } from '../../crypto/secrets.js';
import { quote } from '../../http/refusal.js';
import type { Services } from '../../services.js';
import { issuerOf } from '../../tenants/realm.js';
import { spend } from '../../tickets/store.js';
import { algsFor, CLIENT_ALGS } from '../client-auth/client-jwt.js';
import { realmOf } from '../realm.js';
import { refuse } from './causes.js';

export const DPOP_ALGS = CLIENT_ALGS;
/** Either way: proofs are made on users' devices, whose clocks drift. */
const WINDOW_SECONDS = 300;
const MOST_LENGTH = 8192;

export interface Proof {
  /** The key's SHA-256 thumbprint. */
  key: string;
  id: string;
  validUntil: number;
}

/** Undefined if the request has no proof. Call `spendProof` once the request is otherwise known to be good. */
export async function checkProof(
  services: Services,
  request: FastifyRequest,
  { client, accessToken }: { client: Client; accessToken?: string },
): Promise<Proof | undefined> {
  const jwt = request.headers.dpop;
  if (jwt === undefined) return undefined;
  if (typeof jwt !== 'string' || jwt.includes(',') || jwt.length > MOST_LENGTH) {
    throw refuse.dpop_proof_invalid(`there must be one DPoP header, of at most ${MOST_LENGTH} characters`);
  }
  const now = services.clock.now();
  const { payload, key } = await verifySignature(jwt, client, now);
  const { jti, htm, htu, iat = 0, ath } = payload;

  const [path] = request.url.split('?', 1);
  const url = new URL(issuerOf(services.issuer, realmOf(services, request)) + path).href;
  if (typeof jti !== 'string' || !jti) throw refuse.dpop_proof_invalid('jti must be text');
  if (htm !== request.method) throw refuse.dpop_proof_invalid(`htm must be ${request.method}`);
  if (typeof htu !== 'string' || !URL.canParse(htu) || new URL(htu).href.replace(/[?#].*/s, '') !== url) {
    throw refuse.dpop_proof_invalid(
      `htu must be ${url}; it is ${typeof htu === 'string' ? quote(htu) : 'not text'}`,
    );
  }
  if (Math.abs(now / 1000 - iat) >= WINDOW_SECONDS) {
    throw refuse.dpop_proof_invalid(`iat is ${Math.round(iat - now / 1000)} seconds from the server's clock`);
  }
  if (accessToken !== undefined && ath !== sha256(accessToken).toString('base64url')) {
    throw refuse.dpop_proof_invalid('ath is not the hash of the access token');
  }
  return { key, id: jti, validUntil: (iat + WINDOW_SECONDS) * 1000 };
}

async function verifySignature(
  jwt: string,
  client: Client,
  now: number,
): Promise<{ payload: JWTPayload; key: string }> {
  const { jwtVerify, EmbeddedJWK, calculateJwkThumbprint } = await loadJose();
  try {
    const { payload, protectedHeader } = await jwtVerify(jwt, EmbeddedJWK, {
      typ: 'dpop+jwt',
      algorithms: algsFor(client),
      requiredClaims: ['jti', 'htm', 'htu', 'iat'],
      currentDate: new Date(now),
      clockTolerance: WINDOW_SECONDS,
    });
    return { payload, key: await calculateJwkThumbprint(protectedHeader.jwk ?? {}) };
  } catch (error) {
    // A malformed key fails inside WebCrypto, with errors of many kinds.
    throw refuse.dpop_proof_invalid(error instanceof Error ? error.message : undefined);
  }
}

export async function spendProof({ db }: Services, { key, id, validUntil }: Proof): Promise<void> {
  if (!(await spend(db, 'dpop proof', `${key} ${id}`, validUntil))) throw refuse.dpop_proof_replayed();
}
