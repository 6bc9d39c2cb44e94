// oidc-provider, set up to issue what Gatehouse issues and to do nothing besides.
import { createServer } from 'node:http';
import Provider from 'oidc-provider';
import pg from 'pg';
import { API, CLIENTS, POOL_SIZE, REDIRECT_URI, SECRET } from '../fixture.js';
import { createAdapter } from './peer-adapter.js';

const { DATABASE_URL, HOST, PORT, KEYS } = process.env;
const HOUR = 3600;
const MONTH = 30 * 24 * HOUR;
const pool = new pg.Pool({ connectionString: DATABASE_URL, max: POOL_SIZE, idleTimeoutMillis: 60_000 });

// It has no password grant.
const clients = Object.entries(CLIENTS)
  .filter(([id]) => id !== 'password')
  .map(([id, { grantTypes, alg }]) => ({
    client_id: id,
    client_secret: SECRET,
    grant_types: grantTypes,
    response_types: grantTypes.includes('authorization_code') ? ['code'] : [],
    redirect_uris: grantTypes.includes('authorization_code') ? [REDIRECT_URI] : [],
    id_token_signed_response_alg: alg,
  }));

const resourceServers = new Map(
  Object.entries(CLIENTS)
    .filter(([, { scopes }]) => scopes.includes(API.scope))
    .map(([id, { format, alg }]) => [
      id,
      {
        scope: API.scope,
        audience: API.name,
        ...(format === 'jwt'
          ? { accessTokenFormat: 'jwt', jwt: { sign: { alg } } }
          : { accessTokenFormat: 'opaque' }),
      },
    ]),
);

const provider = new Provider(`http://${HOST}:${PORT}`, {
  adapter: (model) => createAdapter(pool, model),
  clients: [...clients, { client_id: API.name, client_secret: SECRET, grant_types: [], response_types: [] }],
  jwks: { keys: JSON.parse(KEYS) },
  claims: { openid: ['sub'], profile: ['name', 'preferred_username'], email: ['email', 'email_verified'] },
  async findAccount(_context, sub) {
    const text = 'select claims from users where sub = $1';
    const [user] = (await pool.query({ name: 'account', text, values: [sub] })).rows;
    return user && { accountId: sub, claims: () => ({ sub, ...user.claims }) };
  },
  pkce: { required: () => true },
  rotateRefreshToken: true,
  // Gatehouse's tokens outlive the session too, and this spares a look-up of it.
  expiresWithSession: () => false,
  ttl: {
    AccessToken: HOUR,
    ClientCredentials: HOUR,
    IdToken: 300,
    Interaction: HOUR,
    Session: 12 * HOUR,
    Grant: MONTH,
    RefreshToken: MONTH,
  },
  features: {
    devInteractions: { enabled: false },
    clientCredentials: { enabled: true },
    introspection: {
      enabled: true,
      allowedPolicy: (_context, client, token) => token.aud === client.clientId,
    },
    resourceIndicators: {
      defaultResource: (_context, client) =>
        resourceServers.has(client.clientId) ? API.resource : undefined,
      getResourceServerInfo: (_context, _resource, client) => resourceServers.get(client.clientId),
      useGrantedResource: () => true,
    },
  },
});
provider.on('server_error', (_context, error) => console.error(error));

/** oidc-provider leaves signing in to its host. This is never measured, so it takes the login_hint's word. */
async function interact(request, response) {
  const { params } = await provider.interactionDetails(request, response);
  const [{ sub }] = (await pool.query('select sub from users where username = $1', [params.login_hint])).rows;
  const grant = new provider.Grant({ accountId: sub, clientId: params.client_id });
  grant.addOIDCScope(params.scope.split(' ').filter((scope) => scope !== API.scope));
  if (resourceServers.has(params.client_id)) grant.addResourceScope(API.resource, API.scope);
  const result = { login: { accountId: sub }, consent: { grantId: await grant.save() } };
  await provider.interactionFinished(request, response, result);
}

const handle = provider.callback();
createServer((request, response) =>
  (request.url.startsWith('/interaction/') ? interact : handle)(request, response),
).listen(Number(PORT), HOST);
