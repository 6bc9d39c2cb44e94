// The requests that prepare a run: sign-ins, and the tokens that the load starts from.
import assert from 'node:assert/strict';
import { hash, randomBytes } from 'node:crypto';
import { createLocalJWKSet, jwtVerify } from 'jose';
import { basic, CLIENTS, PASSWORD, REDIRECT_URI, usernameOf } from '../fixture.js';

const send = (url, init) => fetch(url, { redirect: 'manual', signal: AbortSignal.timeout(30_000), ...init });

/** The floor does not read who is calling, so it has a path for each client. */
export const tokenUrl = (server, client) =>
  server.metadata.token_endpoint ?? `${server.origin}/token/${client}`;

export async function requestTokens(server, client, fields) {
  const response = await send(tokenUrl(server, client), {
    method: 'POST',
    headers: { authorization: basic(client) },
    body: new URLSearchParams(fields),
  });
  const text = await response.text();
  assert.equal(response.status, 200, `${server.name} refused a token request: ${text}`);
  return JSON.parse(text);
}

/** Proves that the server issues what the client is set up for, so that all do the same work. */
export async function checkTokens(server, client, { access_token: accessToken, id_token: idToken }) {
  const { format, alg, scopes } = CLIENTS[client];
  assert.equal(
    accessToken.includes('.'),
    format === 'jwt',
    `${server.name} gave ${client} another token format`,
  );
  assert.equal(
    idToken !== undefined,
    scopes.includes('openid'),
    `${server.name} differs in ${client}'s ID token`,
  );
  const keys = createLocalJWKSet(await (await send(server.metadata.jwks_uri)).json());
  for (const jwt of [accessToken, idToken].filter((token) => token?.includes('.'))) {
    const { key } = await jwtVerify(jwt, keys, { algorithms: [alg], issuer: server.origin });
    if (alg === 'RS256')
      assert.equal(key.algorithm.modulusLength, 2048, `${server.name} has another size of key`);
  }
}

export function authorizationRequest(server, client, more) {
  const verifier = randomBytes(32).toString('base64url');
  const query = new URLSearchParams({
    client_id: client,
    response_type: 'code',
    redirect_uri: REDIRECT_URI,
    scope: CLIENTS[client].scopes.join(' '),
    nonce: randomBytes(16).toString('base64url'),
    code_challenge: hash('sha256', verifier, 'base64url'),
    code_challenge_method: 'S256',
    ...more,
  });
  return {
    url: `${server.metadata.authorization_endpoint}?${query}`,
    redemption: { grant_type: 'authorization_code', redirect_uri: REDIRECT_URI, code_verifier: verifier },
  };
}

export function createBrowser(server, user) {
  const cookies = new Map();
  const cookie = () => [...cookies].map((pair) => pair.join('=')).join('; ');

  /** Follows redirects within the server, to a page or to the address that leads away. */
  async function open(url, init) {
    const response = await send(url, { ...init, headers: { cookie: cookie() } });
    const page = await response.text();
    assert.ok(response.status < 400, `${server.name} answered ${response.status}: ${page.slice(0, 500)}`);
    for (const line of response.headers.getSetCookie()) {
      const [, name, value] = /^([^=]+)=([^;]*)/.exec(line);
      if (value === '') cookies.delete(name);
      else cookies.set(name, value);
    }
    if (!response.headers.has('location')) return { page };
    const next = new URL(response.headers.get('location'), url);
    return next.origin === server.origin ? open(next) : { leftTo: next };
  }

  function signIn(page) {
    const field = (name) => new RegExp(`name="${name}" value="([^"]*)"`).exec(page)[1];
    const fields = {
      flow: field('flow'),
      csrf: field('csrf'),
      username: usernameOf(user),
      password: PASSWORD,
    };
    return open(/<form[^>]* action="([^"]*)"/.exec(page)[1], {
      method: 'POST',
      body: new URLSearchParams(fields),
    });
  }

  /** The code flow, with a sign-in if the server asks for one. */
  async function tokensFor(client) {
    // oidc-provider drops offline_access without it (OpenID Connect Core §11).
    const consents = server.kind === 'peer' && CLIENTS[client].scopes.includes('offline_access');
    const more = { login_hint: usernameOf(user), ...(consents && { prompt: 'consent' }) };
    const { url, redemption } = authorizationRequest(server, client, more);
    const first = await open(url);
    const { leftTo } = first.leftTo ? first : await signIn(first.page);
    const code = leftTo?.searchParams.get('code');
    assert.ok(code, `${server.name} gave no code: ${leftTo ?? 'it showed a page'}`);
    return requestTokens(server, client, { ...redemption, code });
  }

  return { cookie, open, tokensFor };
}
