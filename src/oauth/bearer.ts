// Access tokens at this server's own protected endpoints (RFC 6750, RFC 9449 §7).
import type { FastifyRequest } from 'fastify';
import { Refusal } from '../http/refusal.js';
import { isForm, paramsOf } from '../http/request.js';
import type { Services } from '../services.js';
import { issuerOf } from '../tenants/realm.js';
import type { VerifiedToken } from '../tokens/access-tokens.js';
import { refuse } from './causes.js';
import { refuse as refuseProof } from './dpop/causes.js';
import { checkProof, DPOP_ALGS, spendProof } from './dpop/proof.js';
import { realmOf } from './realm.js';

/** The request's valid access token, which has one of the scopes. Refusals carry `WWW-Authenticate`. */
export async function authenticateBearer(
  services: Services,
  request: FastifyRequest,
  anyOf: string[],
): Promise<VerifiedToken> {
  const [, scheme, inHeader] = /^(bearer|dpop) +(\S+) *$/i.exec(request.headers.authorization ?? '') ?? [];
  const usesDpop = scheme?.toLowerCase() === 'dpop';
  try {
    const issuer = issuerOf(services.issuer, realmOf(services, request));
    const inBody =
      request.method === 'POST' && isForm(request) ? paramsOf(request).optional('access_token') : undefined;
    if (inHeader !== undefined && inBody !== undefined) throw refuse.bearer_twice();
    const token = inHeader ?? inBody;
    if (token === undefined) throw refuse.bearer_missing();

    const verified = await services.accessTokens.verify(token, issuer);
    Object.assign(request.facts, { clientId: verified.client.client_id, tenant: verified.tenant });
    if (usesDpop || verified.dpopKey !== undefined)
      await checkBinding(services, request, usesDpop, token, verified);
    if (!anyOf.some((scope) => verified.scopes.includes(scope))) {
      throw refuse.scope_insufficient(
        `it needs ${anyOf.join(' or ')}; the token has [${verified.scopes.join(' ')}]`,
      );
    }
    return verified;
  } catch (error) {
    if (!(error instanceof Refusal) || error.status > 403) throw error;
    throw withChallenge(error.error === 'invalid_dpop_proof' ? error.as(error.error, 401) : error, usesDpop);
  }
}

async function checkBinding(
  services: Services,
  request: FastifyRequest,
  usesDpop: boolean,
  token: string,
  verified: VerifiedToken,
): Promise<void> {
  const unbound = (detail: string): Refusal => refuseProof.dpop_key_mismatch(detail).as('invalid_token', 401);
  if (!usesDpop) throw unbound('the token is bound to a key, but was sent as a bearer token');
  const proof = await checkProof(services, request, { client: verified.client, accessToken: token });
  if (!proof) throw refuseProof.dpop_proof_missing('the DPoP scheme needs a DPoP header');
  if (proof.key !== verified.dpopKey) throw unbound("the token is not bound to the proof's key");
  await spendProof(services, proof);
}

function withChallenge(refusal: Refusal, usesDpop: boolean): Refusal {
  const parameters = usesDpop ? [`algs="${DPOP_ALGS.join(' ')}"`] : ['realm="gatehouse"'];
  // RFC 6750 §3.1: a request without a token is told no error.
  if (refusal.id !== 'bearer_missing') {
    parameters.push(`error="${refusal.error}"`, `error_description="${refusal.description}"`);
  }
  return refusal.withHeader('www-authenticate', `${usesDpop ? 'DPoP' : 'Bearer'} ${parameters.join(', ')}`);
}
