import type { Client } from '../../clients/client.js';
import type { Claims } from '../../config/values.js';

const MEANINGS: Record<string, string> = {
  iss: 'the issuer; a validator must expect exactly this',
  iat: 'when it was issued',
  exp: 'when it expires',
  nbf: "IdentityServer's tokens have it, and the client has compat",
  jti: 'its own id',
  nonce: 'the app sent it to authorize',
  auth_time: 'when the user signed in',
  amr: 'how the user signed in',
  acr: 'the user passed a second factor',
  idp: 'where the user signed in',
  sid: "the browser's session",
  at_hash: 'ties it to the access token',
  c_hash: 'ties it to the code',
  act: 'who acts for the user, by impersonation or token exchange',
  cnf: 'the DPoP key that it is bound to',
  client_id: 'the client that got it',
  scope: 'what was asked for and allowed',
  tenant: 'the tenant that it was issued in',
  grant_id: 'its grant; revoking that ends it',
};

export function explainProtocolClaim(name: string, claims: Claims, client: Client): string {
  if (name === 'sub') {
    if (claims.auth_time === undefined) return 'the client, since there is no user';
    return client.subject_type === 'pairwise' ? 'the user, under a pairwise id' : 'the user';
  }
  if (name !== 'aud') return MEANINGS[name] ?? 'the server sets it';
  if (claims.client_id === undefined) return 'the client that it is for';
  if (client.compat === 'identityserver3') return 'the same in all tokens under compat: identityserver3';
  if (claims.aud === claims.iss) return 'the issuer, since no API owns any of its scopes';
  return `the APIs that own its scopes${client.static_audience ? ', and static_audience' : ''}`;
}
