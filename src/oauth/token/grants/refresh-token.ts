// RFC 6749 §6, RFC 9700 §4.14.2
import type { Client } from '../../../clients/client.js';
import { sha256 } from '../../../crypto/secrets.js';
import { refreshDeadlines, type Grant } from '../../../grants/grant.js';
import type { FoundRefreshToken } from '../../../grants/lookup-store.js';
import type { Grants } from '../../../grants/grants.js';
import { pruneRefreshTokens } from '../../../grants/store.js';
import { quote, span } from '../../../http/refusal.js';
import { refuse as refuseScope } from '../../../scopes/causes.js';
import { mayRefresh } from '../../../scopes/requests.js';
import type { Services } from '../../../services.js';
import { importedHash } from '../../../tokens/dialect.js';
import { refuse as refuseProof } from '../../dpop/causes.js';
import { refuse } from '../causes.js';
import { checkOwnership, type GrantType, type TokenRequest } from '../grant.js';

const PRUNE_EVERY_GENERATIONS = 256;
const REUSE_IS_NOTICED_FOR_MS = 90 * 86_400_000;

export async function findRefreshToken(
  grants: Grants,
  token: string,
): Promise<FoundRefreshToken | undefined> {
  return (
    (await grants.byRefreshToken(sha256(token))) ??
    grants.byRefreshToken(importedHash(token, 'refresh_token'))
  );
}

export function checkNotExpired(grant: Grant, client: Client, now: number): void {
  // A fixed end has a cause of its own, which checkStanding gives.
  const { absolute, idle } = refreshDeadlines({ ...grant, endsAt: undefined }, client);
  if (absolute <= now) {
    throw refuse.refresh_token_expired(
      `the grant is ${span(now - grant.createdAt)} old, which is past its refresh_token_lifetime`,
    );
  }
  if (idle <= now) {
    throw refuse.refresh_token_expired(
      `it was last used ${span(now - grant.lastUsedAt)} ago, which is past its refresh_token_idle_lifetime`,
    );
  }
}

export function refreshTokenGrant({
  db,
  clock,
  vault,
  grants,
}: Pick<Services, 'db' | 'clock' | 'vault' | 'grants'>): GrantType {
  /** Each token is a keyed hash of the one before, so the current one can be handed out again without being stored. */
  function successor(token: string, steps: number): string {
    let current = token;
    for (let step = 0; step < steps; step += 1) current = vault.hash('refresh token', current);
    return current;
  }

  return {
    type: 'refresh_token',
    parameters: ['refresh_token'],
    scopes: 'granted',
    continuesGrant: true,
    async authorize(request) {
      const { client, params } = request;
      const token = params.required('refresh_token');
      const found = await findRefreshToken(grants, token);
      if (!found) throw refuse.refresh_token_unknown();
      const { grant } = found;
      checkOwnership(request, grant);
      if (grant.details.dpopKey !== undefined && grant.details.dpopKey !== request.dpopKey) {
        throw refuseProof.dpop_key_mismatch(
          'the refresh token is bound to a key, and the request has no proof by that key',
        );
      }

      const now = clock.now();
      const isCurrent = found.generation === grant.generation;
      // Another instance's clock may be ahead; with no grace, even that must count as late.
      const sinceReplaced = Math.max(0, now - (found.replacedAt ?? 0));
      if (!isCurrent && grant.revokedAt === undefined && sinceReplaced >= client.refresh_token_grace * 1000) {
        await grants.revoke(grant, 'a replaced refresh token was used again', request.origin);
        throw refuse.refresh_token_reused(
          `this refresh token was replaced ${span(sinceReplaced)} ago, and its reuse ended the grant`,
        );
      }
      checkNotExpired(grant, client, now);
      if (!mayRefresh(client)) throw refuse.offline_access_withdrawn();

      const generation = grant.generation + (isCurrent && client.refresh_token_rotation ? 1 : 0);
      if (generation % PRUNE_EVERY_GENERATIONS === 0)
        await pruneRefreshTokens(db, grant, now - REUSE_IS_NOTICED_FOR_MS);
      const refreshToken = successor(token, generation - found.generation);
      return { kind: 'grant', stored: found, scopes: narrowed(request, grant), generation, refreshToken };
    },
  };
}

/** Narrows these tokens only; the grant keeps all of its scopes. */
function narrowed({ client, params }: TokenRequest, grant: Grant): string[] {
  const asked = params.words('scope');
  // IdentityServer ignores the parameter, so apps written for it may send anything.
  if (asked.length === 0 || client.compat) return grant.scopes;
  const extra = asked.find((scope) => !grant.scopes.includes(scope));
  if (extra !== undefined)
    throw refuseScope.scope_exceeds_grant(`${quote(extra)} is not among [${grant.scopes.join(' ')}]`);
  return asked;
}
