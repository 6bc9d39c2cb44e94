// RFC 7662
import type { FastifyInstance, FastifyRequest } from 'fastify';
import type { Client } from '../../clients/client.js';
import type { Claims } from '../../config/values.js';
import { toSeconds } from '../../db/clock.js';
import { refreshDeadlines } from '../../grants/grant.js';
import type { Params } from '../../http/params.js';
import { Refusal } from '../../http/refusal.js';
import { paramsOf } from '../../http/request.js';
import type { Api } from '../../scopes/schema.js';
import type { Services } from '../../services.js';
import { issuerOf, type Realm } from '../../tenants/realm.js';
import { isAddressedTo, isJwt } from '../../tokens/access-tokens.js';
import { refuse as refuseToken } from '../../tokens/causes.js';
import { subjectFor } from '../../tokens/subject.js';
import { verifyClient, withBasicChallenge } from '../client-auth/authenticate.js';
import { refuse as refuseClient } from '../client-auth/causes.js';
import { readCredentials } from '../client-auth/credentials.js';
import { realmOf } from '../realm.js';
import { report } from '../refusals.js';
import { refuse as refuseGrant } from '../token/causes.js';
import { checkOwnership } from '../token/grant.js';
import { checkNotExpired, findRefreshToken } from '../token/grants/refresh-token.js';
import { matchSecret } from '../../clients/secrets.js';

type Caller = { api: Api; client?: undefined } | { api?: undefined; client: Client };

export function registerIntrospection(app: FastifyInstance, services: Services): void {
  app.post('/connect/introspect', async (request, reply) => {
    const realm = realmOf(services, request);
    const params = paramsOf(request);
    const caller = await authenticate(services, request, params).catch((error: unknown) => {
      throw withBasicChallenge(request, error);
    });
    const token = params.required('token');
    reply.header('cache-control', 'no-store');
    try {
      return await describe(services, realm, caller, token);
    } catch (error) {
      if (!(error instanceof Refusal) || error.status >= 500) throw error;
      // The caller learns nothing more (§2.2); the operator does.
      report(services, request, error);
      return { active: false };
    }
  });
}

async function authenticate(services: Services, request: FastifyRequest, params: Params): Promise<Caller> {
  const credentials = await readCredentials(request, params);
  const { ids, secrets: presented } = credentials;
  const configuration = services.registry.current;
  const api = ids.map((id) => configuration.get('api', id)).find(Boolean);

  // An API that exchanges tokens has a client of the same name. Then the secret says which of them calls.
  const isApiSecret = (secret: string): boolean =>
    matchSecret(api?.secrets ?? [], secret, services.clock.now()) === 'valid';
  if (api && (!configuration.client(api.name) || presented.some(isApiSecret))) {
    request.facts.clientId = api.name;
    const holder = `${configuration.client(api.name) ? 'client' : 'API'} ${api.name}`;
    await services.checkSecret({
      holder,
      secrets: api.secrets,
      presented,
      address: () => request.clientAddress,
    });
    return { api };
  }
  const client = await verifyClient(services, request, credentials);
  if (client.isPublic) throw refuseClient.client_secret_missing('a public client cannot introspect');
  return { client };
}

async function describe(services: Services, realm: Realm, caller: Caller, token: string): Promise<Claims> {
  const { api, client } = caller;
  const verified = await services.accessTokens
    .verify(token, issuerOf(services.issuer, realm))
    .catch((error: unknown) => {
      if (client && !isJwt(token) && error instanceof Refusal && error.id === 'token_unknown')
        return undefined;
      throw error;
    });
  if (!verified) return describeRefreshToken(services, realm, caller, token);

  if (
    api
      ? !isAddressedTo(services.registry.current, api, verified)
      : verified.client.client_id !== client.client_id
  ) {
    throw refuseToken.token_not_for_caller(
      `it was issued to ${verified.client.client_id} for [${verified.audiences.join(' ')}]`,
    );
  }
  // IdentityServer shows an API only its own scopes.
  const scopes =
    api && verified.client.compat
      ? verified.scopes.filter((scope) => api.scopes.includes(scope))
      : verified.scopes;
  return Object.assign(verified.claims, {
    active: true,
    scope: scopes.join(' '),
    token_type: verified.dpopKey ? 'DPoP' : 'Bearer',
  });
}

async function describeRefreshToken(
  services: Services,
  realm: Realm,
  { client }: Caller,
  token: string,
): Promise<Claims> {
  const found = await findRefreshToken(services.grants, token);
  if (!found || !client)
    throw refuseToken.token_unknown('no reference or refresh token with this value is stored');
  const { grant } = found;
  checkOwnership({ client, realm, namesTenant: realm.tenantIssuer }, grant);
  if (found.generation !== grant.generation)
    throw refuseGrant.refresh_token_unknown('the refresh token has been replaced');
  checkNotExpired(grant, client, services.clock.now());
  await services.grants.checkStanding(found);

  const { absolute, idle } = refreshDeadlines(grant, client);
  const end = Math.min(absolute, idle);
  const actor = grant.details.impersonation?.actor;
  return {
    active: true,
    iss: issuerOf(services.issuer, grant),
    client_id: grant.clientId,
    sub: subjectFor(services.vault, client, grant.sub),
    tenant: grant.tenant,
    scope: grant.scopes.join(' '),
    iat: toSeconds(grant.createdAt),
    ...(Number.isFinite(end) && { exp: toSeconds(end) }),
    ...(actor !== undefined && { act: { sub: subjectFor(services.vault, client, actor) } }),
  };
}
