// RFC 8628 §3.1
import type { FastifyInstance, RouteHandlerMethod } from 'fastify';
import { checkGrantType, checkTenant } from '../../clients/lookup.js';
import { DEVICE_GRANT } from '../../clients/schema.js';
import { randomToken } from '../../crypto/secrets.js';
import { deviceCodeHash, newUserCode, userCodeHash } from '../../devices/codes.js';
import { insertDevice, type DeviceRequest } from '../../devices/store.js';
import { paramsOf } from '../../http/request.js';
import { resourceTargets, tokenScopes } from '../../scopes/requests.js';
import type { Services } from '../../services.js';
import { issuerOf } from '../../tenants/realm.js';
import { createOpenClientLimit } from '../../throttle/rate.js';
import { authenticateClient } from '../client-auth/authenticate.js';
import { corsRoute } from '../cors.js';
import { realmOf, selectTenant } from '../realm.js';
import { noteDroppedOfflineAccess } from '../refusals.js';

const LIFETIME_SECONDS = 600;
const INTERVAL_SECONDS = 5;

export function registerDeviceAuthorization(app: FastifyInstance, services: Services): void {
  const { db, clock, vault, registry } = services;
  const limitRate = createOpenClientLimit(clock, 'device requests', { perSecond: 10, burst: 200 });

  const handler: RouteHandlerMethod = async (http, reply) => {
    const params = paramsOf(http);
    const realm = selectTenant(realmOf(services, http), params.words('acr_values'));
    const client = await authenticateClient(services, reply, params);
    const configuration = registry.current;
    checkGrantType(client, DEVICE_GRANT);
    checkTenant(configuration, client, realm.tenant);

    const asked = params.words('scope');
    const request: DeviceRequest = {
      ...realm,
      clientId: client.client_id,
      scopes: tokenScopes(configuration, client, asked, true),
    };
    noteDroppedOfflineAccess(services, http, asked, request.scopes);
    const resources = params.all('resource');
    if (resourceTargets(configuration, resources, request.scopes).length > 0) request.resources = resources;
    if (params.words('acr_values').includes('mfa')) request.mfa = true;
    limitRate(client, http.clientAddress);

    const deviceCode = randomToken();
    const expiresAt = new Date(clock.now() + LIFETIME_SECONDS * 1000);
    const device = { codeHash: deviceCodeHash(deviceCode), request, interval: INTERVAL_SECONDS, expiresAt };
    let userCode = newUserCode();
    while (!(await insertDevice(db, userCodeHash(vault, userCode), device))) userCode = newUserCode();

    const page = `${issuerOf(services.issuer, realm)}/device`;
    return reply.header('cache-control', 'no-store').send({
      device_code: deviceCode,
      user_code: userCode,
      verification_uri: page,
      verification_uri_complete: `${page}?user_code=${userCode}`,
      expires_in: LIFETIME_SECONDS,
      interval: INTERVAL_SECONDS,
    });
  };
  // MSAL ignores discovery here, and derives the second from the token endpoint.
  for (const url of ['/connect/deviceauthorization', '/connect/devicecode'])
    corsRoute(app, services, { method: ['POST'], url }, handler);
}
