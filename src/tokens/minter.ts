import type { Client } from '../clients/client.js';
import type { Registry } from '../config/registry.js';
import type { Claims, Json } from '../config/values.js';
import { randomToken, sha256 } from '../crypto/secrets.js';
import type { Vault } from '../crypto/vault.js';
import { toSeconds, type Clock } from '../db/clock.js';
import type { Grant } from '../grants/grant.js';
import type { ReferenceToken } from '../grants/write-store.js';
import type { Keys } from '../keys/keys.js';
import type { Target } from '../scopes/requests.js';
import { passedSecondFactor } from '../sessions/session.js';
import { issuerOf, type Realm } from '../tenants/realm.js';
import type { User } from '../users/user.js';
import { identityClaimNames, pickClaims, reachOf, requestedClaimNames } from './claims.js';
import { accessTokenInDialect, inDialect, staticAudience } from './dialect.js';
import { subjectFor } from './subject.js';

export interface Subject {
  user: User;
  grant: Grant;
  /** From plugins' `claims` hooks. */
  addedClaims?: Claims;
}

/** What has been checked, and is now to be put into tokens. */
export interface TokenOrder {
  client: Client;
  realm: Realm;
  scopes: string[];
  subject?: Subject;
  targets?: Target[];
  dpopKey?: string;
  /** RFC 8693: the chain of actors, and the end of the token that was exchanged. */
  delegation?: { act: Json; endsAt: number };
}
export type UserTokenOrder = TokenOrder & { subject: Subject };

export interface AccessToken {
  value: string;
  expiresIn: number;
  scopes: string[];
  /** To be stored before the token is handed out. */
  reference?: ReferenceToken;
}

export interface IdTokenContext {
  nonce?: string;
  accessToken?: string;
  code?: string;
  /** No access token will follow, so the client cannot ask userinfo (Core §5.4). */
  alone?: boolean;
}

export interface Minter {
  accessToken(order: TokenOrder): Promise<AccessToken>;
  idToken(order: UserTokenOrder, context: IdTokenContext): Promise<string>;
  /** The claims alone, for userinfo and for previews. */
  accessTokenClaims(order: TokenOrder): Claims;
  idTokenClaims(order: UserTokenOrder, context: IdTokenContext): Claims;
  userinfoClaims(order: UserTokenOrder): Claims;
}

interface Dependencies {
  issuer: string;
  clock: Clock;
  vault: Vault;
  registry: Registry;
  keys: Keys;
}

/** Core §3.3.2.11; every algorithm here uses SHA-256. */
const leftHalfHash = (value: string): string => sha256(value).toString('base64url', 0, 16);

export function createMinter({ issuer, clock, vault, registry, keys }: Dependencies): Minter {
  function userClaims({ client, delegation }: TokenOrder, subject: Subject, names: Iterable<string>): Claims {
    const { user, grant, addedClaims } = subject;
    const claims = Object.assign(pickClaims(user, names), grant.details.claims, addedClaims);
    claims.sub = subjectFor(vault, client, user.sub);
    const actor = grant.details.impersonation?.actor;
    if (delegation) claims.act = delegation.act;
    else if (actor !== undefined) claims.act = { sub: subjectFor(vault, client, actor) };
    return claims;
  }

  function addSignIn(claims: Claims, { sid, details: { authentication } }: Grant): void {
    claims.auth_time = authentication.authTime;
    claims.amr = authentication.amr;
    claims.idp = authentication.idp;
    if (passedSecondFactor(authentication)) claims.acr = 'mfa';
    if (sid !== undefined) claims.sid = sid;
  }

  function addValidity(claims: Claims, { realm, subject, delegation }: TokenOrder, lifetime: number): number {
    const now = toSeconds(clock.now());
    const end = Math.min(subject?.grant.endsAt ?? Infinity, delegation?.endsAt ?? Infinity);
    const expiresIn = Math.min(lifetime, toSeconds(end) - now);
    claims.iss = issuerOf(issuer, realm);
    claims.iat = now;
    claims.exp = now + expiresIn;
    claims.tenant = realm.tenant;
    return expiresIn;
  }

  /** RFC 9068 §2.2 */
  function draftAccessToken(order: TokenOrder): { claims: Claims; expiresIn: number; scopes: string[] } {
    const { client, subject } = order;
    const { scopes, audiences, claimNames } = reachOf(registry.current, order.scopes, order.targets ?? []);
    const claims: Claims = !subject || client.always_send_claims ? Object.assign({}, client.claims) : {};
    if (subject) {
      Object.assign(claims, userClaims(order, subject, claimNames));
      addSignIn(claims, subject.grant);
      claims.grant_id = subject.grant.id;
    } else {
      claims.sub = client.client_id;
    }
    const expiresIn = addValidity(claims, order, client.access_token_lifetime);
    const iss = issuerOf(issuer, order.realm);
    if (client.static_audience) audiences.push(staticAudience(iss));
    claims.aud = audiences.length > 1 ? audiences : (audiences[0] ?? iss);
    claims.client_id = client.client_id;
    if (scopes.length > 0) claims.scope = scopes.join(' ');
    claims.jti = randomToken(16, 'hex');
    if (order.dpopKey !== undefined) claims.cnf = { jkt: order.dpopKey };
    return { claims: accessTokenInDialect(client, claims, scopes), expiresIn, scopes };
  }

  function idTokenClaims(order: UserTokenOrder, { nonce, accessToken, code, alone }: IdTokenContext): Claims {
    const { client, subject, scopes } = order;
    const claims = userClaims(order, subject, [
      ...(alone || client.claims_in_id_token ? identityClaimNames(registry.current, scopes) : []),
      ...requestedClaimNames(registry.current, client, subject.grant, 'idToken'),
    ]);
    addSignIn(claims, subject.grant);
    addValidity(claims, order, client.id_token_lifetime);
    claims.aud = client.client_id;
    if (nonce !== undefined) claims.nonce = nonce;
    if (accessToken !== undefined) claims.at_hash = leftHalfHash(accessToken);
    if (code !== undefined) claims.c_hash = leftHalfHash(code);
    return inDialect(client, claims);
  }

  return {
    async accessToken(order) {
      const { client } = order;
      const { claims, expiresIn, scopes } = draftAccessToken(order);
      if (client.access_token_format === 'jwt') {
        return {
          value: await keys.sign(client.access_token_alg, client.access_token_typ, claims),
          expiresIn,
          scopes,
        };
      }
      const value = randomToken();
      return {
        value,
        expiresIn,
        scopes,
        reference: { hash: sha256(value), claims, expiresAt: Number(claims.exp) * 1000 },
      };
    },
    idToken: (order, context) =>
      keys.sign(order.client.id_token_signed_response_alg, 'JWT', idTokenClaims(order, context)),
    accessTokenClaims: (order) => draftAccessToken(order).claims,
    idTokenClaims,
    userinfoClaims(order) {
      const { client, subject, scopes } = order;
      const names = [
        ...identityClaimNames(registry.current, scopes),
        ...requestedClaimNames(registry.current, client, subject.grant, 'userinfo'),
      ];
      return inDialect(client, userClaims(order, subject, names));
    },
  };
}
