// The rows of the table. `plan` prepares one run, and returns what load.lua needs for it.
import { API, basic, CONNECTIONS, PASSWORD, REDIRECT_URI, usernameOf, USERS } from './fixture.js';
import {
  authorizationRequest,
  checkTokens,
  createBrowser,
  requestTokens,
  tokenUrl,
} from './harness/client.js';

/** More than there are connections, so that no chain or session has two requests under way. */
const BROWSERS = 2 * CONNECTIONS;
const INTROSPECTED_TOKENS = 200;
const CLIENT_CREDENTIALS = { grant_type: 'client_credentials', scope: API.scope };

const form = (fields) => String(new URLSearchParams(fields));
const pathOf = (url) => url.slice(new URL(url).origin.length);
const endpoint = (url, client) => ({ path: pathOf(url), authorization: basic(client) });
const times = (count, make) => Promise.all(Array.from({ length: count }, (_, n) => make(n)));
/** A JWT's header names its algorithm and key, so each answer shows that it is like the one that was verified. */
const startOf = (name, token) => `"${name}":"${token.slice(0, token.indexOf('.') + 1)}`;
const startsOf = (tokens) =>
  ['access_token', 'id_token'].filter((name) => tokens[name]).map((name) => startOf(name, tokens[name]));

/** In turn, since more sign-ins at once than Gatehouse lets wait for a hash would be refused. */
async function tokensInEachBrowser(server, client) {
  server.browsers ??= await times(BROWSERS, (n) => createBrowser(server, n));
  const tokens = [];
  for (const browser of server.browsers) tokens.push(await browser.tokensFor(client));
  await checkTokens(server, client, tokens[0]);
  return tokens;
}

const clientCredentials = (client) => async (server) => {
  const tokens = await requestTokens(server, client, CLIENT_CREDENTIALS);
  await checkTokens(server, client, tokens);
  return {
    script: 'repeated',
    endpoint: endpoint(tokenUrl(server, client), client),
    bodies: [form(CLIENT_CREDENTIALS)],
    expected: [...startsOf(tokens), `"scope":"${API.scope}"`],
  };
};

async function introspection(server) {
  server.referenceTokens ??= await times(INTROSPECTED_TOKENS, () =>
    requestTokens(server, 'reference', CLIENT_CREDENTIALS),
  );
  return {
    script: 'repeated',
    endpoint: endpoint(server.metadata.introspection_endpoint, API.name),
    // The hint spares oidc-provider a query.
    bodies: server.referenceTokens.map((each) =>
      form({ token: each.access_token, token_type_hint: 'access_token' }),
    ),
    expected: ['"active":true', `"scope":"${API.scope}"`],
  };
}

/** New chains for each run: the last answers of the run before were never read. */
async function refresh(server) {
  const tokens = await tokensInEachBrowser(server, 'refresh');
  return {
    script: 'refresh',
    endpoint: endpoint(tokenUrl(server, 'refresh'), 'refresh'),
    tokens: server.takeSeededTokens?.() ?? tokens.map((each) => each.refresh_token),
    expected: [...startsOf(tokens[0]), API.scope],
  };
}

async function signedIn(server) {
  server.webTokens ??= await tokensInEachBrowser(server, 'web');
  return {
    script: 'signed_in',
    endpoint: endpoint(tokenUrl(server, 'web'), 'web'),
    userinfo: pathOf(server.metadata.userinfo_endpoint),
    callback: REDIRECT_URI,
    visits: server.browsers.map((browser, n) => {
      const { url, redemption } = authorizationRequest(server, 'web', { state: n + 1 });
      return { path: pathOf(url), cookie: browser.cookie(), redemption: form(redemption) };
    }),
    expected: startsOf(server.webTokens[0]),
  };
}

const HASH_ALONE = {
  script: 'repeated',
  endpoint: { path: '/password' },
  bodies: [form({ password: PASSWORD })],
  expected: ['"verified":true'],
};

async function passwordGrant(server) {
  if (server.kind === 'floor') return HASH_ALONE;
  const grant = (n) => ({ grant_type: 'password', username: usernameOf(n), password: PASSWORD });
  const tokens = await requestTokens(server, 'password', grant(0));
  await checkTokens(server, 'password', tokens);
  return {
    script: 'repeated',
    endpoint: endpoint(tokenUrl(server, 'password'), 'password'),
    bodies: await times(USERS, (n) => form(grant(n))),
    expected: startsOf(tokens),
  };
}

async function passwordPage(server) {
  if (server.kind === 'floor') return HASH_ALONE;
  const browser = createBrowser(server);
  const { url } = authorizationRequest(server, 'web');
  await browser.open(url);
  return {
    script: 'password',
    origin: server.origin,
    path: pathOf(url),
    cookie: browser.cookie(),
    callback: REDIRECT_URI,
    credentials: await times(USERS, (n) => form({ username: usernameOf(n), password: PASSWORD })),
  };
}

const ALL = ['gatehouse', 'peer', 'floor'];
const HASHING = ['gatehouse', 'floor'];
const row = (title, plan, kinds, least, goal, against = 'peer') => ({
  title,
  plan,
  kinds,
  least,
  goal,
  against,
});

export const ROWS = {
  rs256: row('client credentials, RS256 JWT', clientCredentials('rs256'), ALL, 1.4, 1.7),
  es256: row('client credentials, ES256 JWT', clientCredentials('es256'), ALL, 2.5, 3.2),
  reference: row('client credentials, reference token', clientCredentials('reference'), ALL, 1.3, 2.5),
  introspection: row('introspection of a reference token', introspection, ALL, 2.5, 4),
  refresh: row('refresh with rotation, ES256', refresh, ['gatehouse', 'peer'], 2, 3),
  'signed-in': row('signed-in user: authorize, token, userinfo', signedIn, ['gatehouse', 'peer'], 2, 3),
  'password-grant': row('password sign-ins, by the grant', passwordGrant, HASHING, 0.85, 0.95, 'floor'),
  'password-page': row('password sign-ins, on the page', passwordPage, HASHING, 0.85, 0.95, 'floor'),
};
