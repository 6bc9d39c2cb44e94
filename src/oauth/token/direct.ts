import { activeClient, checkGrantType, checkTenant } from '../../clients/lookup.js';
import { NotFound } from '../../config/problems.js';
import { toSeconds } from '../../db/clock.js';
import { Params } from '../../http/params.js';
import { tokenScopes } from '../../scopes/requests.js';
import type { Services } from '../../services.js';
import { LOCAL_IDP } from '../../sessions/session.js';
import { DEFAULT_TENANT } from '../../tenants/schema.js';
import { findByUsername, findUser } from '../../users/store.js';
import { refuse as refuseProof } from '../dpop/causes.js';
import type { Authorized } from './grant.js';
import { issue, type TokenResponse } from './issue.js';
import { checkedOrder } from './order.js';

interface Wanted {
  client: string;
  user?: string;
  scope?: string;
  tenant?: string;
}

/** The token endpoint without its credentials, for the test server. No route may lead here. */
export async function issueDirectly(services: Services, wanted: Wanted): Promise<TokenResponse> {
  const { registry, db, clock } = services;
  const { tenant = DEFAULT_TENANT } = wanted;
  const client = await activeClient(registry, wanted.client);
  checkTenant(registry.current, client, tenant);
  if (client.dpop_bound_access_tokens)
    throw refuseProof.dpop_proof_missing('the client has dpop_bound_access_tokens');

  let authorized: Authorized = { kind: 'client' };
  if (wanted.user === undefined) checkGrantType(client, 'client_credentials');
  else {
    const user = (await findByUsername(db, tenant, wanted.user)) ?? (await findUser(db, wanted.user));
    if (!user) throw new NotFound(`there is no user "${wanted.user}" in the tenant "${tenant}"`);
    const amr = client.require_mfa ? ['pwd', 'otp', 'mfa'] : ['pwd'];
    authorized = {
      kind: 'user',
      user,
      authentication: { authTime: toSeconds(clock.now()), amr, idp: LOCAL_IDP },
    };
  }

  const params = new Params({ scope: wanted.scope });
  const scopes = tokenScopes(registry.current, client, params.words('scope'), authorized.kind === 'user');

  const request = {
    client,
    realm: { tenant, tenantIssuer: false },
    namesTenant: true,
    params,
    scopes,
    origin: {},
  };
  const response = await issue(services, await checkedOrder(services, request, authorized), authorized);
  if (!response) throw new Error('a new grant could not be stored');
  return response;
}
