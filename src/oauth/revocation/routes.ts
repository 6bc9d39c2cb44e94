// RFC 7009
import type { FastifyInstance } from 'fastify';
import { refuse } from '../../grants/causes.js';
import { quote, Refusal } from '../../http/refusal.js';
import { originOf, paramsOf } from '../../http/request.js';
import type { Services } from '../../services.js';
import { issuerOf } from '../../tenants/realm.js';
import { isJwt } from '../../tokens/access-tokens.js';
import { authenticateClient } from '../client-auth/authenticate.js';
import { corsRoute } from '../cors.js';
import { realmOf } from '../realm.js';
import { checkOwnership } from '../token/grant.js';
import { findRefreshToken } from '../token/grants/refresh-token.js';

export function registerRevocation(app: FastifyInstance, services: Services): void {
  const { grants, accessTokens } = services;

  corsRoute(app, services, { method: ['POST'], url: '/connect/revocation' }, async (request, reply) => {
    const realm = realmOf(services, request);
    const params = paramsOf(request);
    const client = await authenticateClient(services, reply, params);
    const token = params.required('token');
    reply.header('cache-control', 'no-store');

    const refresh = isJwt(token) ? undefined : await findRefreshToken(grants, token);
    if (refresh) {
      checkOwnership({ client, realm, namesTenant: realm.tenantIssuer }, refresh.grant);
      await grants.revoke(
        refresh.grant,
        'its client revoked the refresh token',
        originOf(request, `client:${client.client_id}`),
      );
      return reply.send();
    }

    const access = await accessTokens.verify(token).catch((error: unknown) => {
      // §2.2: a token that is invalid already counts as revoked.
      if (error instanceof Refusal && error.status < 500) return undefined;
      throw error;
    });
    if (!access) return reply.send();
    const owner = access.client.client_id;
    if (owner !== client.client_id) throw refuse.grant_of_other_client(`it was issued to ${quote(owner)}`);
    if (access.claims.iss !== issuerOf(services.issuer, realm)) throw refuse.grant_of_other_issuer();
    await accessTokens.revoke(token, access);
    return reply.send();
  });
}
