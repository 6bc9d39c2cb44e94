// The validation endpoints that IdentityServer3's middleware calls. They take no credentials,
// so they answer only for the tokens of clients with `compat: identityserver3`.
import type { FastifyInstance, FastifyRequest } from 'fastify';
import type { Client } from '../../clients/client.js';
import type { Params } from '../../http/params.js';
import { quote, Refusal } from '../../http/refusal.js';
import { paramsOf } from '../../http/request.js';
import type { Services } from '../../services.js';
import { issuerOf } from '../../tenants/realm.js';
import { refuse as refuseToken } from '../../tokens/causes.js';
import { readIdTokenHint } from '../../tokens/id-token-hint.js';
import { refuse } from '../causes.js';
import { corsRoute } from '../cors.js';
import { realmOf } from '../realm.js';

export function registerIdentityServer3(app: FastifyInstance, services: Services): void {
  const { accessTokens, keys, registry, clock } = services;

  function validation(url: string, validate: (params: Params, issuer: string) => Promise<object>): void {
    corsRoute(app, services, { method: ['GET', 'POST'], url }, async (request: FastifyRequest, reply) => {
      const issuer = issuerOf(services.issuer, realmOf(services, request));
      reply.header('cache-control', 'no-store');
      return validate(paramsOf(request), issuer).catch((error: unknown) => {
        throw error instanceof Refusal && error.status < 500 ? error.as(error.error, 400) : error;
      });
    });
  }

  validation('/connect/accesstokenvalidation', async (params, issuer) => {
    const { client, claims, scopes, dpopKey } = await accessTokens.verify(params.required('token'), issuer);
    checkCompat(client);
    if (dpopKey !== undefined) throw refuseToken.token_not_for_caller('the token is bound to a key');
    const expected = params.optional('expectedScope');
    if (expected !== undefined && !scopes.includes(expected))
      throw refuse.scope_insufficient(`the token lacks ${quote(expected)}`);
    return claims;
  });

  validation('/connect/identitytokenvalidation', async (params, issuer) => {
    const token = params.required('token');
    const hint = await readIdTokenHint(keys, token, issuer);
    const claims = await keys.verify(token);
    if (typeof hint === 'string' || !claims)
      throw refuseToken.token_signature_invalid('it is not a current ID token of this issuer');
    if (hint.clientId !== params.required('client_id'))
      throw refuseToken.token_not_for_caller(`its aud is ${quote(hint.clientId)}`);
    checkCompat(registry.current.client(hint.clientId));
    if ((claims.exp ?? 0) * 1000 <= clock.now()) throw refuseToken.token_expired('the ID token has expired');
    return claims;
  });
}

function checkCompat(client: Client | undefined): void {
  if (client?.enabled && client.compat === 'identityserver3') return;
  throw refuseToken.token_not_for_caller('this endpoint serves only clients with compat: identityserver3');
}
