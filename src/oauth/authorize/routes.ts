import type { FastifyInstance, FastifyReply } from 'fastify';
import type { Client } from '../../clients/client.js';
import type { Params } from '../../http/params.js';
import { redirect } from '../../http/redirect.js';
import { Refusal } from '../../http/refusal.js';
import { paramsOf } from '../../http/request.js';
import type { Services } from '../../services.js';
import { issuerOf, type Realm } from '../../tenants/realm.js';
import { refuse as refuseFlow } from '../flow/causes.js';
import type { Flow, ReturnAddress } from '../flow/flow.js';
import { proceed } from '../flow/proceed.js';
import { openJson, sealJson } from '../flow/sealed.js';
import { beginFlow } from '../flow/visit.js';
import { asPageError, namedClient } from '../named-client.js';
import { isPushedUri, openPushedRequest } from '../par/pushed-requests.js';
import { realmOf } from '../realm.js';
import { noteDroppedOfflineAccess } from '../refusals.js';
import { refuse } from './causes.js';
import { effectiveParams } from './request-object.js';
import { checkRequest, checkReturnAddress, leniently } from './request.js';
import { respondWithError } from './response.js';

const POSTED = 'posted authorization request';
const POSTED_LIFETIME_MS = 120_000;

export function registerAuthorize(app: FastifyInstance, services: Services): void {
  app.route({
    method: ['GET', 'POST'],
    url: '/connect/authorize',
    async handler(request, reply) {
      const realm = realmOf(services, request);
      const params = paramsOf(request);
      request.facts.uiLocales = leniently(params, 'ui_locales');
      const client = await namedClient(services, request, params.required('client_id')).catch(asPageError);

      const flow = await validate(services, reply, client, realm, params);
      if (!flow) return reply;
      const visit = await beginFlow(services, reply, flow);
      if (request.method !== 'POST' || visit.signedIn) return proceed(visit);
      // A browser leaves SameSite=Lax cookies out of a cross-site POST, and sends them with the GET that follows.
      return redirect(
        reply,
        `${services.issuer}/connect/authorize/callback?flow=${sealJson(services.vault, POSTED, flow)}`,
      );
    },
  });

  app.get('/connect/authorize/callback', async (request, reply) => {
    const flow = openJson<Flow>(services.vault, POSTED, paramsOf(request).optional('flow'));
    if (!flow || services.clock.now() - flow.startedAt > POSTED_LIFETIME_MS) throw refuseFlow.flow_expired();
    return proceed(await beginFlow(services, reply, flow));
  });
}

/** The flow; or undefined, once the error is on its way to the client. Without a valid redirect URI it throws. */
async function validate(
  services: Services,
  reply: FastifyReply,
  client: Client,
  realm: Realm,
  outer: Params,
): Promise<Flow | undefined> {
  const requestUri = outer.optional('request_uri');
  if (requestUri !== undefined && isPushedUri(requestUri))
    return openPushedRequest(services, client, realm, requestUri);

  let params = outer;
  try {
    if (requestUri !== undefined) throw refuse.request_uri_unsupported();
    if (client.require_pushed_authorization_requests) throw refuse.pushed_request_required();
    params = await effectiveParams(services, client, outer, issuerOf(services.issuer, realm));
    const flow = await checkRequest(services, client, realm, params, checkReturnAddress(client, params));
    noteDroppedOfflineAccess(services, reply.request, params.words('scope'), flow.scopes);
    return flow;
  } catch (error) {
    const address = returnAddressIfValid(client, params);
    if (!(error instanceof Refusal) || error.status >= 500 || !address) throw error;
    respondWithError(services, reply, realm, address, error, leniently(params, 'prompt') === 'none');
    return undefined;
  }
}

function returnAddressIfValid(client: Client, params: Params): ReturnAddress | undefined {
  try {
    return checkReturnAddress(client, params);
  } catch (error) {
    if (error instanceof Refusal) return undefined;
    throw error;
  }
}
