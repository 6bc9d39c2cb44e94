// RFC 9126
import type { FastifyInstance } from 'fastify';
import { refuse } from '../../http/causes.js';
import { paramsOf } from '../../http/request.js';
import type { Services } from '../../services.js';
import { issuerOf } from '../../tenants/realm.js';
import { createOpenClientLimit } from '../../throttle/rate.js';
import { effectiveParams } from '../authorize/request-object.js';
import { checkRequest, checkReturnAddress } from '../authorize/request.js';
import { authenticateClient } from '../client-auth/authenticate.js';
import { corsRoute } from '../cors.js';
import { refuse as refuseProof } from '../dpop/causes.js';
import { checkProof, spendProof } from '../dpop/proof.js';
import { realmOf } from '../realm.js';
import { noteDroppedOfflineAccess } from '../refusals.js';
import { PUSHED_LIFETIME_SECONDS, pushRequest } from './pushed-requests.js';

export function registerPar(app: FastifyInstance, services: Services): void {
  const limitRate = createOpenClientLimit(services.clock, 'pushed requests', { perSecond: 50, burst: 500 });

  corsRoute(app, services, { method: ['POST'], url: '/connect/par' }, async (request, reply) => {
    const realm = realmOf(services, request);
    const outer = paramsOf(request);
    const client = await authenticateClient(services, reply, outer);
    if (outer.optional('request_uri') !== undefined)
      throw refuse.parameter_invalid('a pushed request cannot have request_uri');
    const params = await effectiveParams(services, client, outer, issuerOf(services.issuer, realm));
    const flow = await checkRequest(services, client, realm, params, checkReturnAddress(client, params));
    noteDroppedOfflineAccess(services, request, params.words('scope'), flow.scopes);

    const proof = await checkProof(services, request, { client });
    limitRate(client, request.clientAddress);
    if (proof) {
      // RFC 9449 §10.1
      if ((flow.destination.dpopKey ?? proof.key) !== proof.key)
        throw refuseProof.dpop_proof_invalid("dpop_jkt is not the proof's key");
      flow.destination.dpopKey = proof.key;
      await spendProof(services, proof);
    }
    const requestUri = await pushRequest(services, flow);
    return reply
      .code(201)
      .header('cache-control', 'no-store')
      .send({ request_uri: requestUri, expires_in: PUSHED_LIFETIME_SECONDS });
  });
}
