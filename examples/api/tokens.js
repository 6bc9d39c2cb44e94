import { createRemoteJWKSet, errors, jwtVerify } from 'jose';

/** The token is bad. Any other error means that it could not be checked. */
export class InvalidToken extends Error {}

const NOT_THE_TOKENS_FAULT = [errors.JOSEError.code, errors.JWKSTimeout.code, errors.JWKSInvalid.code];

/** Gives a function from an access token of either format to its claims. */
export async function tokenReader({ issuer, name, secret }) {
  const metadata = await fetchJson(`${issuer}/.well-known/openid-configuration`);
  const keys = createRemoteJWKSet(new URL(metadata.jwks_uri));

  async function verify(token) {
    try {
      const { payload } = await jwtVerify(token, keys, { issuer, audience: name, typ: 'at+jwt' });
      return payload;
    } catch (error) {
      const isBad = error instanceof errors.JOSEError && !NOT_THE_TOKENS_FAULT.includes(error.code);
      throw isBad ? new InvalidToken(`the JWT was refused (${error.code})`) : error;
    }
  }

  async function introspect(token) {
    const claims = await fetchJson(metadata.introspection_endpoint, {
      method: 'POST',
      body: new URLSearchParams({ token, client_id: name, client_secret: secret }),
    });
    if (!claims.active) throw new InvalidToken('the token is not active');
    return claims;
  }

  return async (token) => {
    const claims = await (token.includes('.') ? verify(token) : introspect(token));
    // RFC 9449 §7.2: such a token is worth nothing without a proof, which this API does not check.
    if (claims.cnf) throw new InvalidToken('the token is bound to a key');
    return claims;
  };
}

async function fetchJson(url, init) {
  const response = await fetch(url, { ...init, signal: AbortSignal.timeout(5000) });
  if (!response.ok) throw new Error(`${url} answered ${response.status}: ${await response.text()}`);
  return response.json();
}
