// Reads only: no token is spent, rotated or revoked by being explained.
import type { Claims } from '../../config/values.js';
import { sha256 } from '../../crypto/secrets.js';
import { UNSPENT_CODE, type StoredGrant } from '../../grants/grant.js';
import { span } from '../../http/refusal.js';
import { findRefreshToken } from '../../oauth/token/grants/refresh-token.js';
import type { Services } from '../../services.js';
import { isJwt, textsOf } from '../../tokens/access-tokens.js';
import { refuse } from '../../tokens/causes.js';
import { importedHash } from '../../tokens/dialect.js';
import { subjectFor } from '../../tokens/subject.js';
import { findUser } from '../../users/store.js';
import { findUserOfSession } from '../store.js';
import { expectedIssuer, expiryOf, explainAccessToken, ownerOf } from './access.js';
import { explainClaims } from './claims.js';
import { explainRefreshToken } from './refresh.js';
import { problemOf, reportOf, type TokenProblem, type TokenReport } from './report.js';
import { whyUnverified } from './signature.js';

/** Without `issuer`, a token's `iss` is not checked. */
export function explainToken(services: Services, token: string, issuer?: string): Promise<TokenReport> {
  return isJwt(token) ? explainJwt(services, token, issuer) : explainHandle(services, token, issuer);
}

async function explainJwt(services: Services, jwt: string, issuer?: string): Promise<TokenReport> {
  const claims = (await services.keys.verify(jwt)) as Claims | undefined;
  if (!claims) return reportOf('unknown', { problem: await whyUnverified(services, jwt) });
  if (claims.client_id !== undefined)
    return explainAccessToken(services, jwt, { claims, stored: await findOwner(services, claims) }, issuer);
  if (claims.events === undefined && claims.auth_time !== undefined)
    return explainIdToken(services, claims, issuer);
  const fix = 'Send the access_token of a token response.';
  const detail = 'this server signed it as a message to a client, and it grants nothing';
  return reportOf(claims.events ? 'logout token' : 'unknown', { problem: { detail, fix } });
}

async function findOwner({ db, grants }: Services, claims: Claims): Promise<Partial<StoredGrant>> {
  if (claims.auth_time === undefined) return {};
  const [grantId] = textsOf(claims.grant_id);
  const { stored } = await grants.byJwt({ grantId, revocationHash: Buffer.alloc(0) });
  return stored ?? { user: await findUser(db, textsOf(claims.sub)[0] ?? '') };
}

async function explainIdToken(services: Services, claims: Claims, issuer?: string): Promise<TokenReport> {
  const { db, clock, registry } = services;
  const configuration = registry.current;
  const [client_id = ''] = textsOf(claims.aud);
  const client = configuration.client(client_id);
  const [sid] = textsOf(claims.sid);
  const [sub = ''] = textsOf(claims.sub);
  const signedIn = sid === undefined ? undefined : await findUserOfSession(db, sid, clock.now());
  // A pairwise sub cannot be looked up, but the session tells whose it is.
  const isSessionUser =
    client && signedIn !== undefined && subjectFor(services.vault, client, signedIn) === sub;
  const user = await findUser(db, isSessionUser ? signedIn : sub);
  const expires_at = expiryOf(claims);

  function problem(): TokenProblem | undefined {
    const overdue = clock.now() - (expires_at?.getTime() ?? 0);
    if (issuer !== undefined && claims.iss !== expectedIssuer(issuer, claims))
      return problemOf(
        refuse.token_of_other_issuer(`its iss is ${JSON.stringify(claims.iss)}, not ${issuer}`),
      );
    if (overdue < 0) return undefined;
    return {
      detail: `it expired ${span(overdue)} ago`,
      fix: 'An app checks an ID token once, at sign-in, and keeps its own session. It still works as id_token_hint.',
    };
  }

  const notes = [
    'It is for the client alone. An API needs the access_token.',
    sid !== undefined && signedIn === undefined && 'Its session has ended.',
    !client?.enabled && 'Its client is now disabled or deleted.',
    user?.enabled === false && 'Its user is now disabled.',
  ].filter((note) => note !== false);
  return reportOf('ID token', {
    ...{ problem: problem(), client_id, user: ownerOf(user), expires_at, notes },
    claims: client ? explainClaims({ configuration, place: 'id', claims, client, user, audiences: [] }) : [],
  });
}

async function explainHandle(services: Services, token: string, issuer?: string): Promise<TokenReport> {
  const { grants } = services;
  const reference =
    (await grants.byReferenceToken(sha256(token))) ??
    (await grants.byReferenceToken(importedHash(token, 'reference_token')));
  if (reference) return explainAccessToken(services, token, reference, issuer);
  const refresh = await findRefreshToken(grants, token);
  if (refresh) return explainRefreshToken(services, refresh);
  const code = await grants.byCode(sha256(token));
  if (code) return explainCode(code);

  const detail = 'no reference token, refresh token or code with this value is stored';
  const shape = /^[\w-]{43}$/.test(token)
    ? ''
    : `; ours have 43 letters, digits, - and _, and this has ${token.length} characters`;
  const fix =
    'Check that it is whole, and that it comes from a server on this database. A token is forgotten some time after it ends.';
  return reportOf('unknown', { problem: { ...problemOf(refuse.token_unknown(detail + shape)), fix } });
}

function explainCode({ grant, user }: StoredGrant): TokenReport {
  const spent = grant.generation !== UNSPENT_CODE || grant.revokedAt !== undefined;
  const expiresAt = grant.details.code?.expiresAt;
  return reportOf('authorization code', {
    problem: {
      detail: `it is a code, not a token, and has ${spent ? 'been spent' : 'not been redeemed'}`,
      fix: 'An app redeems a code once at the token endpoint, and uses the tokens that it gets there.',
    },
    ...{ client_id: grant.clientId, user: ownerOf(user), scopes: grant.scopes },
    expires_at: spent || expiresAt === undefined ? undefined : new Date(expiresAt),
  });
}
