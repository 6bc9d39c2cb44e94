import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import type { Client } from '../../clients/client.js';
import { checkGrantType, checkTenant } from '../../clients/lookup.js';
import { DEVICE_GRANT } from '../../clients/schema.js';
import { UNSPENT_CODE } from '../../grants/grant.js';
import { spendCode } from '../../grants/store.js';
import { refuse as refuseRequest } from '../../http/causes.js';
import type { Params } from '../../http/params.js';
import { quote, Refusal } from '../../http/refusal.js';
import { originOf, paramsOf } from '../../http/request.js';
import { tokenScopes } from '../../scopes/requests.js';
import type { Services } from '../../services.js';
import type { TokenOrder } from '../../tokens/minter.js';
import { authenticateClient } from '../client-auth/authenticate.js';
import { corsRoute } from '../cors.js';
import { refuse as refuseProof } from '../dpop/causes.js';
import { checkProof, spendProof } from '../dpop/proof.js';
import { realmOf, selectTenant } from '../realm.js';
import { noteDroppedOfflineAccess } from '../refusals.js';
import { refuse } from './causes.js';
import type { Authorized, GrantType, TokenRequest } from './grant.js';
import { issue, type TokenResponse } from './issue.js';
import { checkedOrder } from './order.js';

const ANY_LENGTH = Infinity;
/** A lost race resolves at the next look; more than that takes a grant that rotates without pause. */
const MOST_TRIES = 5;

export function registerToken(app: FastifyInstance, services: Services): void {
  corsRoute(app, services, { method: ['POST'], url: '/connect/token' }, async (request, reply) => {
    const response = await tokenRequest(services, request, reply);
    return reply.header('cache-control', 'no-store').header('pragma', 'no-cache').send(response);
  });
}

async function tokenRequest(
  services: Services,
  http: FastifyRequest,
  reply: FastifyReply,
): Promise<TokenResponse> {
  const arrivedAt = realmOf(services, http);
  const params = paramsOf(http);
  const client = await authenticateClient(services, reply, params);

  const named = params.required('grant_type');
  // MSAL sends the short name.
  const type = named === 'device_code' ? DEVICE_GRANT : named;
  const grantType = services.grantTypes.find(type);
  if (!grantType) throw refuse.grant_type_unknown(`there is no grant type ${quote(type)}`);
  checkGrantType(client, type);
  // The grant type sets each one's limit as it reads it.
  for (const name of grantType.parameters) params.required(name, ANY_LENGTH);

  const realm = selectTenant(arrivedAt, params.words('acr_values'));
  const namesTenant = realm.tenantIssuer || realm !== arrivedAt;
  if (!grantType.continuesGrant) checkTenant(services.registry.current, client, realm.tenant);
  const scopes = scopesOf(services, http, client, grantType, params);

  let proof = http.headers.dpop === undefined ? undefined : await checkProof(services, http, { client });
  if (!proof && client.dpop_bound_access_tokens)
    throw refuseProof.dpop_proof_missing('the client has dpop_bound_access_tokens');
  const request: TokenRequest = {
    client,
    realm,
    namesTenant,
    params,
    scopes,
    dpopKey: proof?.key,
    get origin() {
      return originOf(http, `client:${client.client_id}`);
    },
  };

  for (let tries = 0; tries < MOST_TRIES; tries += 1) {
    const authorized = await grantType.authorize(request);
    // Only now, so that callers without a valid grant cannot fill the table of spent proofs.
    if (proof) await spendProof(services, proof);
    proof = undefined;
    const order = await orderOrSpendCode(services, request, authorized);
    const response = await issue(services, order, authorized);
    if (!response) continue;
    const { tenant } = order.realm;
    if (authorized.kind === 'user') {
      const { user, authentication } = authorized;
      const detail = { grant_type: type, idp: authentication.idp, amr: authentication.amr };
      const event = { type: 'user.signed_in', tenant, sub: user.sub, clientId: client.client_id, detail };
      await services.audit.record(services.db, event, originOf(http, `user:${user.sub}`));
    }
    services.signals.emit('tokens', {
      grantType: type,
      clientId: client.client_id,
      tenant,
      sub: order.subject?.user.sub,
    });
    return response;
  }
  throw refuseRequest.overloaded('other requests kept changing the same grant');
}

function scopesOf(
  services: Services,
  http: FastifyRequest,
  client: Client,
  grantType: GrantType,
  params: Params,
): string[] {
  if (grantType.scopes === 'granted') return [];
  const asked = params.words('scope');
  const scopes = tokenScopes(services.registry.current, client, asked, grantType.scopes === 'all');
  noteDroppedOfflineAccess(services, http, asked, scopes);
  return scopes;
}

/** A code is spent by its client's first try, right or wrong; but not by a fault on our side. */
async function orderOrSpendCode(
  services: Services,
  request: TokenRequest,
  authorized: Authorized,
): Promise<TokenOrder> {
  try {
    return await checkedOrder(services, request, authorized);
  } catch (error) {
    const grant = authorized.kind === 'grant' ? authorized.stored.grant : undefined;
    if (error instanceof Refusal && error.status < 500 && grant?.generation === UNSPENT_CODE)
      await spendCode(services.db, grant.id);
    throw error;
  }
}
