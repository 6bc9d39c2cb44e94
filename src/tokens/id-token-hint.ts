import type { Keys } from '../keys/keys.js';

export interface IdTokenHint {
  clientId: string;
  sub: string;
  /** The real user, if the token was issued under impersonation. */
  actor?: string;
  sid?: string;
  tenant?: string;
}

const textOf = (value: unknown): string | undefined => (typeof value === 'string' ? value : undefined);

/** An ID token of this issuer, however long ago it expired (RP-Initiated Logout §2); or else what is wrong. */
export async function readIdTokenHint(
  keys: Keys,
  jwt: string,
  issuer: string,
): Promise<IdTokenHint | string> {
  const claims = await keys.verify(jwt, { expiredKeys: true });
  if (!claims) return 'id_token_hint was not signed by this server';
  const [clientId] = [claims.aud].flat();
  const { sub, iss, exp } = claims;
  if (
    clientId === undefined ||
    sub === undefined ||
    exp === undefined ||
    'client_id' in claims ||
    'events' in claims
  ) {
    return 'id_token_hint is not an ID token';
  }
  if (iss !== issuer) return `id_token_hint was issued by ${iss}, not by ${issuer}`;
  const actor = textOf((claims.act as { sub?: unknown } | undefined)?.sub);
  return { clientId, sub, actor, sid: textOf(claims.sid), tenant: textOf(claims.tenant) };
}
