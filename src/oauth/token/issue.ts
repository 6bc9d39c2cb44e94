import { randomToken, sha256 } from '../../crypto/secrets.js';
import { isOffline, keepUntil, UNSPENT_CODE } from '../../grants/grant.js';
import { mayRefresh } from '../../scopes/requests.js';
import type { Services } from '../../services.js';
import type { AccessToken, Subject, TokenOrder } from '../../tokens/minter.js';
import type { Authorized } from './grant.js';
import { ACCESS_TOKEN_TYPE } from './grants/token-exchange.js';

/** RFC 6749 §5.1 */
export interface TokenResponse {
  access_token: string;
  token_type: 'Bearer' | 'DPoP';
  expires_in: number;
  scope?: string;
  refresh_token?: string;
  id_token?: string;
  issued_token_type?: string;
}

/** Makes the tokens, then stores them in one statement. Undefined if another request changed the grant first. */
export async function issue(
  services: Services,
  order: TokenOrder,
  authorized: Authorized,
): Promise<TokenResponse | undefined> {
  const { client, subject } = order;
  const access = await services.minter.accessToken(order);
  const response: TokenResponse = {
    access_token: access.value,
    token_type: order.dpopKey === undefined ? 'Bearer' : 'DPoP',
    expires_in: access.expiresIn,
    scope: access.scopes.join(' ') || undefined,
  };

  if (!subject || authorized.kind === 'delegation') {
    if (access.reference)
      await services.grants.addReference({ ...access.reference, grantId: subject?.grant.id });
    if (subject) response.issued_token_type = ACCESS_TOKEN_TYPE;
    return response;
  }

  const continued = authorized.kind === 'grant' ? authorized : undefined;
  // IdentityServer gives no ID token for the password and extension grants.
  if (order.scopes.includes('openid') && (continued || !client.compat)) {
    const context = { nonce: continued?.nonce, accessToken: access.value };
    response.id_token = await services.minter.idToken({ ...order, subject }, context);
  }
  if (isOffline(subject.grant) && mayRefresh(client))
    response.refresh_token = continued?.refreshToken ?? randomToken();
  return (await store(services, order, subject, continued?.generation, access, response.refresh_token))
    ? response
    : undefined;
}

function store(
  { clock, grants }: Services,
  { client, dpopKey }: TokenOrder,
  { grant: before, user }: Subject,
  nextGeneration: number | undefined,
  { reference }: AccessToken,
  refreshToken: string | undefined,
): Promise<boolean> {
  const now = clock.now();
  const grant = { ...before, generation: nextGeneration ?? before.generation, lastUsedAt: now };
  // RFC 9449 §5: a confidential client's refresh token is bound by its credentials instead.
  // Only the first one is bound: later, a thief could bind a stolen token and so shut out the app whose reuse would end it.
  const isFirst = nextGeneration === undefined || before.generation === UNSPENT_CODE;
  if (isFirst && client.isPublic && dpopKey !== undefined) grant.details = { ...grant.details, dpopKey };
  const isNewToken = refreshToken !== undefined && nextGeneration !== before.generation;
  const write = {
    grant,
    reference,
    keepUntil: keepUntil(grant, client, now),
    refreshHash: isNewToken ? sha256(refreshToken) : undefined,
  };
  return nextGeneration === undefined
    ? grants.create({ ...write, user })
    : grants.advance({ ...write, fromGeneration: before.generation });
}
