import type { Client } from '../clients/client.js';
import type { Registry } from '../config/registry.js';
import type { Snapshot } from '../config/snapshot.js';
import type { Claims } from '../config/values.js';
import { sha256 } from '../crypto/secrets.js';
import type { Clock } from '../db/clock.js';
import type { Db } from '../db/database.js';
import { FIRST_GENERATION, type StoredGrant } from '../grants/grant.js';
import type { Grants } from '../grants/grants.js';
import { deleteReferenceToken } from '../grants/store.js';
import { quote, Refusal, span } from '../http/refusal.js';
import type { Keys } from '../keys/keys.js';
import type { Api } from '../scopes/schema.js';
import { LOCAL_IDP } from '../sessions/session.js';
import { DEFAULT_TENANT } from '../tenants/schema.js';
import { spend, spentHash } from '../tickets/store.js';
import { findUser } from '../users/store.js';
import { refuse } from './causes.js';
import { importedHash } from './dialect.js';

/** An access token of ours that is valid now. */
export interface VerifiedToken {
  claims: Claims;
  client: Client;
  tenant: string;
  scopes: string[];
  audiences: string[];
  expiresAt: number;
  dpopKey?: string;
  /** Absent for a token without a user. */
  stored?: StoredGrant;
}

export interface AccessTokens {
  /** Throws an `invalid_token` refusal that says what is wrong. Without `issuer`, any of ours will do. */
  verify(token: string, issuer?: string): Promise<VerifiedToken>;
  /** Ends this one token; its grant goes on. */
  revoke(token: string, verified: VerifiedToken): Promise<void>;
}

interface Dependencies {
  db: Db;
  clock: Clock;
  registry: Registry;
  keys: Keys;
  grants: Grants;
}

const REVOKED_JWT = 'revoked jwt';
/** Stands for the grant of a JWT that IdentityServer issued under an imported key. */
export const NO_GRANT_ID = '00000000-0000-0000-0000-000000000000';

export const isJwt = (token: string): boolean => token.includes('.');
/** Without the signature, of which there can be more than one valid spelling. */
const signedPart = (jwt: string): string => jwt.slice(0, jwt.lastIndexOf('.'));
export const textsOf = (value: unknown): string[] =>
  [value].flat().filter((each) => typeof each === 'string');
export const scopesOf = (claims: Claims): string[] =>
  textsOf(claims.scope).flatMap((scope) => scope.split(' '));

export function createAccessTokens({ db, clock, registry, keys, grants }: Dependencies): AccessTokens {
  async function readReference(token: string): Promise<{ claims: Claims; stored?: StoredGrant }> {
    const found =
      (await grants.byReferenceToken(sha256(token))) ??
      (await grants.byReferenceToken(importedHash(token, 'reference_token')));
    if (!found) throw refuse.token_unknown('no reference token with this value is stored');
    checkExpiry(found.claims);
    return found;
  }

  async function readJwt(token: string): Promise<{ claims: Claims; stored?: StoredGrant }> {
    const claims = (await keys.verify(token)) as Claims | undefined;
    if (!claims) throw refuse.token_signature_invalid('no published key of this server signed this JWT');
    // No other token that we sign can have this claim, whatever the `typ` that the client is set to.
    if (typeof claims.client_id !== 'string')
      throw refuse.token_not_an_access_token('the JWT has no client_id');
    checkExpiry(claims);

    const [grantId] = textsOf(claims.grant_id);
    const { revoked, stored } = await grants.byJwt({
      grantId,
      revocationHash: spentHash(REVOKED_JWT, signedPart(token)),
    });
    if (revoked) throw refuse.token_revoked('its client revoked this token');
    if (grantId !== undefined && !stored)
      throw refuse.token_revoked('its grant or its user no longer exists');
    return {
      claims,
      stored: stored ?? (claims.auth_time === undefined ? undefined : await standInGrant(claims)),
    };
  }

  async function standInGrant(claims: Claims): Promise<StoredGrant> {
    const user = await findUser(db, textsOf(claims.sub)[0] ?? '');
    if (!user) throw refuse.token_revoked('its user does not exist');
    const authTime = Number(claims.auth_time);
    const authentication = { authTime, amr: textsOf(claims.amr), idp: textsOf(claims.idp)[0] ?? LOCAL_IDP };
    return {
      user,
      grant: {
        id: NO_GRANT_ID,
        tenant: user.tenant,
        tenantIssuer: false,
        clientId: textsOf(claims.client_id)[0] ?? '',
        sub: user.sub,
        scopes: scopesOf(claims),
        details: { authentication },
        generation: FIRST_GENERATION,
        createdAt: authTime * 1000,
        lastUsedAt: authTime * 1000,
      },
    };
  }

  function checkExpiry({ exp }: Claims): void {
    const overdue = clock.now() - (typeof exp === 'number' ? exp * 1000 : 0);
    if (overdue >= 0) throw refuse.token_expired(`it expired ${span(overdue)} ago`);
  }

  return {
    async verify(token, issuer) {
      const { claims, stored } = await (isJwt(token) ? readJwt(token) : readReference(token));
      if (issuer !== undefined && claims.iss !== issuer) {
        throw refuse.token_of_other_issuer(
          `its iss is ${JSON.stringify(claims.iss)}; this endpoint is ${issuer}'s`,
        );
      }
      const [clientId = ''] = textsOf(claims.client_id);
      const client = registry.current.client(clientId) ?? (await registry.findClient(clientId));
      if (!client?.enabled)
        throw refuse.token_client_gone(`the client ${quote(clientId)} is disabled or deleted`);
      const tenant = stored?.grant.tenant ?? textsOf(claims.tenant)[0] ?? DEFAULT_TENANT;
      if (!registry.current.tenant(tenant))
        throw refuse.token_client_gone(`the tenant ${tenant} is disabled`);

      if (stored) {
        // The token is in use, so what waits for a code to be redeemed does not apply to it.
        const inUse = { ...stored, grant: { ...stored.grant, generation: FIRST_GENERATION } };
        await grants.checkStanding(inUse).catch((error: unknown) => {
          throw error instanceof Refusal ? error.as('invalid_token', 401) : error;
        });
      }
      const dpopKey = (claims.cnf as { jkt?: string } | undefined)?.jkt;
      const expiresAt = Number(claims.exp) * 1000;
      return {
        claims,
        client,
        tenant,
        scopes: scopesOf(claims),
        audiences: textsOf(claims.aud),
        expiresAt,
        dpopKey,
        stored,
      };
    },

    async revoke(token, { expiresAt }) {
      if (isJwt(token)) await spend(db, REVOKED_JWT, signedPart(token), expiresAt);
      else await deleteReferenceToken(db, [sha256(token), importedHash(token, 'reference_token')]);
    },
  };
}

export function isAddressedTo(
  configuration: Snapshot,
  api: Api,
  { client, audiences, scopes }: Pick<VerifiedToken, 'client' | 'audiences' | 'scopes'>,
): boolean {
  // IdentityServer3's tokens all have the same audience, so there the scopes decide.
  if (client.compat === 'identityserver3') return api.scopes.some((scope) => scopes.includes(scope));
  return audiences.some(
    (audience) => audience === api.name || configuration.apiAt(audience)?.name === api.name,
  );
}
