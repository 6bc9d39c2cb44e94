// OpenID Connect Core §5.3
import type { FastifyInstance } from 'fastify';
import type { Services } from '../../services.js';
import { issuerOf } from '../../tenants/realm.js';
import { authenticateBearer } from '../bearer.js';
import { refuse } from '../causes.js';
import { corsRoute, restrictCors } from '../cors.js';

export function registerUserinfo(app: FastifyInstance, services: Services): void {
  const { hooks, minter, keys } = services;

  corsRoute(app, services, { method: ['GET', 'POST'], url: '/connect/userinfo' }, async (request, reply) => {
    const { client, scopes, stored } = await authenticateBearer(services, request, ['openid']);
    restrictCors(services, reply, client);
    if (!stored) throw refuse.scope_insufficient('the token has no user');

    const { user, grant } = stored;
    const actor = grant.details.impersonation?.actor;
    const addedClaims = await hooks.claims({ clientId: client.client_id, user, scopes, actor });
    const claims = minter.userinfoClaims({
      client,
      realm: grant,
      scopes,
      subject: { user, grant, addedClaims },
    });

    reply.header('cache-control', 'no-store');
    const alg = client.userinfo_signed_response_alg;
    if (!alg) return claims;
    const signed = await keys.sign(alg, 'JWT', {
      ...claims,
      iss: issuerOf(services.issuer, grant),
      aud: client.client_id,
    });
    return reply.type('application/jwt').send(signed);
  });
}
