// Turns IdentityServer's tokens into our grants.
import type { Client } from '../../clients/client.js';
import type { Claims } from '../../config/values.js';
import { toSeconds } from '../../db/clock.js';
import { keepUntil, newGrant, refreshDeadlines, type Grant } from '../../grants/grant.js';
import { LOCAL_IDP } from '../../sessions/session.js';
import type { Run } from '../context.js';
import { quote } from '../report.js';
import { EXPIRED, textsOf, type SourceToken } from './rows.js';
import type { TokenWrite } from './store.js';

/**
 * A reusable token that is idle here may be sliding on at the source. Once swept it could not be told
 * from a revoked one, so its row waits this long for the final import.
 */
const REHEARSAL_MS = 180 * 86_400_000;

function toGrant(token: SourceToken, sub: string, scopes: string[], { tenant }: Run): Grant {
  const { claims, clientId, createdAt, resources } = token;
  const [idp = LOCAL_IDP] = textsOf(claims.idp);
  const authTime = Number([claims.auth_time].flat()[0]);
  const authentication = {
    authTime: Number.isSafeInteger(authTime) ? authTime : toSeconds(createdAt),
    amr: textsOf(claims.amr),
    idp: idp === 'idsrv' ? LOCAL_IDP : idp,
  };
  const details = { authentication, resources: resources.length > 0 ? resources : undefined };
  const tenantIssuer = token.issuer?.endsWith(`/t/${tenant}`) ?? false;
  return newGrant(
    { tenant, tenantIssuer, clientId, sub, sid: textsOf(claims.sid)[0], scopes, details },
    createdAt,
  );
}

function refreshToken(token: SourceToken, client: Client, run: Run): TokenWrite | string {
  const { now, report } = run;
  if (token.sub === undefined) return 'The refresh token has no user.';
  if (!client.grant_types.includes('refresh_token'))
    return `The client ${quote(client.client_id)} may not refresh.`;

  const scopes = token.scopes.filter((scope) => scope !== 'offline_access' && client.scopes.includes(scope));
  const grant = toGrant(token, token.sub, [...scopes, 'offline_access'], run);
  const idleLifetime = client.refresh_token_idle_lifetime;
  // Either way it ends when it would have ended there.
  if (idleLifetime === 'never') grant.endsAt = token.expiresAt;
  else grant.lastUsedAt = Math.min(token.expiresAt - idleLifetime * 1000, now);
  const { absolute, idle } = refreshDeadlines(grant, client);
  if (Math.min(absolute, idle) <= now) return EXPIRED;

  for (const scope of token.scopes.filter((each) => !grant.scopes.includes(each))) {
    report.changed(
      token.where,
      `The refresh token loses the scope ${quote(scope)}, which its client does not have here.`,
    );
  }
  const slides = idleLifetime !== 'never' && !client.refresh_token_rotation;
  return {
    hash: token.hash.toString('hex'),
    grant,
    keepUntil: keepUntil(grant, client, slides ? now + REHEARSAL_MS : now),
  };
}

/** It says what it said at the source. */
function referenceToken(token: SourceToken, client: Client, run: Run): TokenWrite {
  const { sub, scopes, audiences, createdAt, expiresAt } = token;
  const grant = sub === undefined ? undefined : { ...toGrant(token, sub, scopes, run), endsAt: expiresAt };
  const claims: Claims = {
    ...token.claims,
    iss: token.issuer ?? run.services.issuer,
    nbf: toSeconds(createdAt),
    iat: toSeconds(createdAt),
    exp: toSeconds(expiresAt),
    client_id: client.client_id,
    scope: scopes,
    tenant: run.tenant,
  };
  if (audiences.length > 0) claims.aud = audiences.length > 1 ? audiences : (audiences[0] ?? '');
  if (grant) {
    const { authTime, amr } = grant.details.authentication;
    Object.assign(claims, { sub, auth_time: authTime, amr });
  }
  return { hash: token.hash.toString('hex'), grant, keepUntil: expiresAt, reference: { claims, expiresAt } };
}

/** A string is the reason why it cannot be imported. */
export function toTokenWrite(token: SourceToken, client: Client, run: Run): TokenWrite | string {
  if (client.refresh_token_ends_with_session && token.sub !== undefined && token.claims.sid !== undefined) {
    return `The tokens of the client ${quote(client.client_id)} end with the browser session, which cannot carry over.`;
  }
  return token.type === 'refresh_token'
    ? refreshToken(token, client, run)
    : referenceToken(token, client, run);
}
