import type { FastifyInstance } from 'fastify';
import { realmOf } from '../oauth/realm.js';
import type { Services } from '../services.js';
import { issuerOf } from '../tenants/realm.js';
import { pageContext } from '../ui/context.js';
import { sendPage } from '../ui/send.js';
import { homePage } from '../ui/views/home.js';

export function registerHome(app: FastifyInstance, services: Services): void {
  app.get('/', (request, reply) => {
    const realm = realmOf(services, request);
    const context = pageContext(services, request, realm);
    const discoveryUrl = `${issuerOf(services.issuer, realm)}/.well-known/openid-configuration`;
    return sendPage(reply, context, homePage(context, { discoveryUrl }));
  });
}
