// IdentityServer's shapes, for clients with `compat`. Nothing else in the token code knows of them.
import type { Client } from '../clients/client.js';
import type { Claims } from '../config/values.js';
import { sha256 } from '../crypto/secrets.js';
import { LOCAL_IDP } from '../sessions/session.js';

/** Validators that require `nbf` may run on a slow clock. */
const BACKDATE_SECONDS = 10;

/** A single value is a scalar there, in tokens, userinfo and introspection. */
export function inDialect(client: Client, claims: Claims): Claims {
  if (!client.compat) return claims;
  const shaped: Claims = {};
  for (const [name, value] of Object.entries(claims)) {
    shaped[name] = Array.isArray(value) && value.length === 1 && name !== 'amr' ? (value[0] ?? null) : value;
  }
  if (typeof claims.iat === 'number') shaped.nbf = claims.iat - BACKDATE_SECONDS;
  if (client.compat === 'identityserver3' && claims.idp === LOCAL_IDP) shaped.idp = 'idsrv';
  return shaped;
}

export function accessTokenInDialect(client: Client, claims: Claims, scopes: string[]): Claims {
  if (!client.compat) return claims;
  const shaped = inDialect(client, { ...claims, scope: scopes.toSorted() });
  if (claims.auth_time === undefined) delete shaped.sub;
  if (client.compat === 'identityserver3') return { ...shaped, aud: staticAudience(claims.iss as string) };
  if (claims.aud === claims.iss) delete shaped.aud;
  return { ...shaped, scope: scopes.toSorted() };
}

export function staticAudience(issuer: string): string {
  return `${issuer}/resources`;
}

/** The hash under which IdentityServer 4 and later stored a handle, and under which it was imported. */
export function importedHash(handle: string, type: 'refresh_token' | 'reference_token'): Buffer {
  return sha256(`${handle}:${type}`);
}
