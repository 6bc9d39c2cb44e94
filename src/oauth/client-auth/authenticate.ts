import type { FastifyReply, FastifyRequest } from 'fastify';
import type { Client } from '../../clients/client.js';
import type { Params } from '../../http/params.js';
import { Refusal } from '../../http/refusal.js';
import type { Services } from '../../services.js';
import { issuerOf } from '../../tenants/realm.js';
import { restrictCors } from '../cors.js';
import { namedClient } from '../named-client.js';
import { realmOf } from '../realm.js';
import { checkAssertion } from './assertion.js';
import { refuse } from './causes.js';
import { readCredentials, type Credentials } from './credentials.js';

/** The client that made the request. A public client only names itself. */
export async function authenticateClient(
  services: Services,
  reply: FastifyReply,
  params: Params,
): Promise<Client> {
  const { request } = reply;
  try {
    const client = await verifyClient(services, request, await readCredentials(request, params));
    restrictCors(services, reply, client);
    return client;
  } catch (error) {
    throw withBasicChallenge(request, error);
  }
}

/** RFC 6749 §5.2. Only for callers that used the header: a browser would answer it with a dialog. */
export function withBasicChallenge(request: FastifyRequest, error: unknown): unknown {
  const challenged =
    error instanceof Refusal && error.status === 401 && request.headers.authorization !== undefined;
  return challenged ? error.withHeader('www-authenticate', 'Basic realm="gatehouse"') : error;
}

export async function verifyClient(
  services: Services,
  request: FastifyRequest,
  credentials: Credentials,
): Promise<Client> {
  const { ids, secrets, assertion } = credentials;
  const client = await namedClient(
    services,
    request,
    ids.find((id) => services.registry.current.client(id)) ?? ids[0],
  );

  const method = client.token_endpoint_auth_method;
  const sent = assertion !== undefined ? 'an assertion' : secrets.length > 0 ? 'a secret' : undefined;
  // IdentityServer ignores a public client's secret, so apps written for it may send one.
  if (client.isPublic && (sent === undefined || client.compat)) return client;
  if (sent === undefined)
    throw refuse.client_secret_missing(`the client uses ${method}, and sent no credentials`);

  if (method === 'private_key_jwt' && assertion !== undefined) {
    await checkAssertion(services, client, assertion, issuerOf(services.issuer, realmOf(services, request)));
  } else if (method.startsWith('client_secret') && assertion === undefined) {
    await services.checkSecret({
      holder: `client ${client.client_id}`,
      secrets: client.secrets,
      presented: secrets,
      address: () => request.clientAddress,
    });
  } else {
    throw refuse.client_auth_method_wrong(`the client's method is ${method}, and it sent ${sent}`);
  }
  return client;
}
