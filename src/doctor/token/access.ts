import type { Claims } from '../../config/values.js';
import type { StoredGrant } from '../../grants/grant.js';
import type { Services } from '../../services.js';
import { isJwt, scopesOf, textsOf } from '../../tokens/access-tokens.js';
import type { User } from '../../users/user.js';
import { explainApis } from './apis.js';
import { explainClaims } from './claims.js';
import { problemOf, reportOf, type TokenReport } from './report.js';

export function ownerOf(user: User | undefined): TokenReport['user'] {
  return user && { sub: user.sub, username: user.username, tenant: user.tenant };
}

export const expiryOf = ({ exp }: Claims): Date | undefined =>
  typeof exp === 'number' ? new Date(exp * 1000) : undefined;

/** Which of our issuers must have made these claims: the main one, or their tenant's. */
export function expectedIssuer(issuer: string, { iss, tenant }: Claims): string {
  const ofTenant = `${issuer}/t/${textsOf(tenant)[0]}`;
  return iss === ofTenant ? ofTenant : issuer;
}

export function describeAccess(
  { registry }: Services,
  claims: Claims,
  owner: Partial<StoredGrant> | undefined,
): Pick<TokenReport, 'client_id' | 'user' | 'scopes' | 'expires_at' | 'apis' | 'claims'> {
  const configuration = registry.current;
  const [client_id = ''] = textsOf(claims.client_id);
  const client = configuration.client(client_id);
  const scopes = scopesOf(claims);
  const known = { client_id, user: ownerOf(owner?.user), scopes, expires_at: expiryOf(claims) };
  if (!client) return { ...known, apis: [], claims: [] };
  const addressing = { client, scopes, audiences: textsOf(claims.aud) };
  return {
    ...known,
    apis: explainApis(configuration, addressing),
    claims: explainClaims({ ...addressing, ...owner, configuration, place: 'access', claims }),
  };
}

/** The verdict is the one that userinfo and introspection reach. */
export async function explainAccessToken(
  services: Services,
  token: string,
  { claims, stored }: { claims: Claims; stored?: Partial<StoredGrant> },
  issuer: string | undefined,
): Promise<TokenReport> {
  const problem = await services.accessTokens
    .verify(token, issuer && expectedIssuer(issuer, claims))
    .then(() => undefined, problemOf);
  const described = describeAccess(services, claims, stored);
  const unexpired = (described.expires_at?.getTime() ?? 0) > services.clock.now();
  const notes = [
    problem !== undefined &&
      isJwt(token) &&
      unexpired &&
      'An API that checks only the signature and the claims may accept it until it expires.',
    !isJwt(token) && 'An API cannot read it, and must send it to the introspection endpoint.',
    claims.cnf !== undefined && 'It must be sent as "Authorization: DPoP", with a proof by its key.',
  ].filter((note) => note !== false);
  return reportOf(isJwt(token) ? 'JWT access token' : 'reference access token', {
    problem,
    ...described,
    notes,
  });
}
