import { createHash, randomUUID } from 'node:crypto';
import { calculateJwkThumbprint, exportJWK, generateKeyPair, SignJWT } from 'jose';

export async function newKey(alg = 'ES256') {
  const pair = await generateKeyPair(alg, { extractable: true });
  const jwk = await exportJWK(pair.publicKey);
  const thumbprint = await calculateJwkThumbprint(jwk);
  return { ...pair, alg, thumbprint, jwk: { ...jwk, kid: thumbprint } };
}

export const nowAt = (server) => Math.floor(server.clock.now() / 1000);

export function signed(key, claims: object, header = {}) {
  return new SignJWT({ ...claims })
    .setProtectedHeader({ alg: key.alg, kid: key.jwk.kid, ...header })
    .sign(key.privateKey);
}

/** The form fields of private_key_jwt. */
export async function assertionFor(server, client_id: string, key, changes = {}) {
  const claims = {
    iss: client_id,
    sub: client_id,
    aud: server.issuer,
    jti: randomUUID(),
    iat: nowAt(server),
    exp: nowAt(server) + 60,
    ...changes,
  };
  return {
    client_id,
    client_secret: undefined,
    client_assertion_type: 'urn:ietf:params:oauth:client-assertion-type:jwt-bearer',
    client_assertion: await signed(key, claims),
  };
}

/** The DPoP header for a POST to the endpoint, or with an access token for a GET. */
export async function proofFor(
  server,
  key,
  endpoint: string,
  { accessToken = undefined, header = {}, ...changes }: any = {},
) {
  const ath = accessToken && createHash('sha256').update(accessToken).digest('base64url');
  const claims = {
    jti: randomUUID(),
    htm: ath ? 'GET' : 'POST',
    htu: `${server.issuer}/connect/${endpoint}`,
    iat: nowAt(server),
    ath,
    ...changes,
  };
  return { dpop: await signed(key, claims, { typ: 'dpop+jwt', jwk: key.jwk, ...header }) };
}
