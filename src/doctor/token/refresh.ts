import { activeClient, checkGrantType } from '../../clients/lookup.js';
import type { Client } from '../../clients/client.js';
import { refreshDeadlines } from '../../grants/grant.js';
import type { FoundRefreshToken } from '../../grants/lookup-store.js';
import { Params } from '../../http/params.js';
import { span } from '../../http/refusal.js';
import { refuse } from '../../oauth/token/causes.js';
import { checkNotExpired } from '../../oauth/token/grants/refresh-token.js';
import { checkedOrder } from '../../oauth/token/order.js';
import { mayRefresh } from '../../scopes/requests.js';
import type { Services } from '../../services.js';
import { describeAccess, ownerOf } from './access.js';
import { problemOf, reportOf, type TokenReport } from './report.js';

/** The token endpoint's checks in its order, without the rotation and without ending a grant over a reuse. */
export async function explainRefreshToken(
  services: Services,
  found: FoundRefreshToken,
): Promise<TokenReport> {
  const { grant } = found;
  const now = services.clock.now();
  const known = { client_id: grant.clientId, user: ownerOf(found.user), scopes: grant.scopes };
  try {
    const client = await activeClient(services.registry, grant.clientId);
    checkGrantType(client, 'refresh_token');
    const replaced = found.generation !== grant.generation;
    const sinceReplaced = Math.max(0, now - (found.replacedAt ?? 0));
    if (replaced && grant.revokedAt === undefined && sinceReplaced >= client.refresh_token_grace * 1000) {
      throw refuse.refresh_token_reused(
        `it was replaced ${span(sinceReplaced)} ago, and refresh_token_grace is ` +
          `${span(client.refresh_token_grace * 1000)}; using it now would end the grant`,
      );
    }
    checkNotExpired(grant, client, now);
    if (!mayRefresh(client)) throw refuse.offline_access_withdrawn();

    const order = await checkedOrder(
      services,
      { client, realm: grant, namesTenant: false, params: new Params({}), scopes: [], origin: {} },
      { kind: 'grant', stored: found, scopes: grant.scopes, generation: grant.generation },
    );
    const { apis, claims } = describeAccess(services, services.minter.accessTokenClaims(order), found);
    const { absolute, idle } = refreshDeadlines(grant, client);
    const end = Math.min(
      absolute,
      idle,
      replaced ? now - sinceReplaced + client.refresh_token_grace * 1000 : Infinity,
    );
    const lost = grant.scopes.filter((scope) => !order.scopes.includes(scope));
    const notes = [
      replaced
        ? `It was replaced ${span(sinceReplaced)} ago. Within refresh_token_grace it returns the current one.`
        : describeEnd(client, absolute, idle),
      lost.length > 0 && `New tokens lack ${lost.join(', ')}, which the client may no longer have.`,
      grant.details.dpopKey !== undefined &&
        'It works only with a DPoP proof by the key that it is bound to.',
    ].filter((note) => note !== false);
    const expires_at = Number.isFinite(end) ? new Date(end) : undefined;
    return reportOf('refresh token', { ...known, expires_at, notes, apis, claims });
  } catch (error) {
    return reportOf('refresh token', { ...known, problem: problemOf(error) });
  }
}

function describeEnd(client: Client, absolute: number, idle: number): string {
  const bySession = client.refresh_token_ends_with_session ? ' It also ends with the session.' : '';
  if (idle < absolute)
    return `Each use moves its expiry, which is by refresh_token_idle_lifetime.${bySession}`;
  return `${Number.isFinite(absolute) ? 'Its grant ends then, however often it is used.' : 'It never expires.'}${bySession}`;
}
