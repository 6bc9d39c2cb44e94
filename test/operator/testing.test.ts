// The test server runs on the embedded database, so this is also where the main flows meet it.
import { createRemoteJWKSet, jwtVerify } from 'jose';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { startTestServer } from '../../src/testing.js';

let server;

beforeAll(async () => {
  server = await startTestServer({
    config: {
      apis: [
        {
          name: 'orders',
          scopes: ['orders.read', 'orders.write'],
          user_claims: ['role'],
          secrets: ['api-secret'],
        },
      ],
      clients: [
        {
          client_id: 'service',
          secrets: ['secret'],
          grant_types: ['client_credentials'],
          scopes: ['orders.read'],
        },
        { client_id: 'bound', dpop_bound_access_tokens: true, scopes: ['openid'] },
        { client_id: 'staff', required_roles: ['Staff'], scopes: ['openid'] },
        {
          client_id: 'app',
          grant_types: ['authorization_code', 'password', 'refresh_token'],
          scopes: ['openid', 'email', 'offline_access', 'orders.read'],
        },
        { client_id: 'opaque', access_token_format: 'reference', scopes: ['orders.read'] },
      ],
      users: [
        {
          username: 'alice',
          sub: 'a1',
          password: 'her-password',
          email: 'alice@example.com',
          claims: { role: ['User'] },
        },
      ],
    },
    plugins: [{ name: 'tier', claims: () => ({ tier: 'gold' }) }],
  });
});
afterAll(() => server.close());

async function post(path, parameters, headers?) {
  const response = await fetch(`${server.issuer}/connect/${path}`, {
    method: 'POST',
    body: new URLSearchParams(parameters),
    headers,
  });
  return { status: response.status, body: await response.json().catch(() => undefined) };
}
const refresh = (token) =>
  post('token', { client_id: 'app', grant_type: 'refresh_token', refresh_token: token });
const userinfo = (token) => post('userinfo', {}, { authorization: `Bearer ${token}` });

async function verify(token, audience) {
  const keys = createRemoteJWKSet(new URL(`${server.issuer}/.well-known/openid-configuration/jwks`));
  return (await jwtVerify(token, keys, { issuer: server.issuer, audience })).payload;
}

test("tokensFor gives a user's tokens that verify against the published keys", async () => {
  const tokens = await server.tokensFor({ client: 'app', user: 'alice', scope: 'openid email orders.read' });
  expect(await verify(tokens.access_token, 'orders')).toMatchObject({
    sub: 'a1',
    role: ['User'],
    tier: 'gold',
  });
  expect(await verify(tokens.id_token, 'app')).toMatchObject({ sub: 'a1' });
  expect((await userinfo(tokens.access_token)).body).toMatchObject({ email: 'alice@example.com' });
});

test("without a user, tokensFor gives the client's own token", async () => {
  const tokens = await server.tokensFor({ client: 'service' });
  expect(await verify(tokens.access_token, 'orders')).toMatchObject({
    client_id: 'service',
    scope: 'orders.read',
  });
});

test.each([
  [{ client: 'app', user: 'alice', scopes: 'openid' }, /did you mean "scope"/],
  [{ client: 'app', user: 'alice', scope: ['openid'] }, /^scope: /],
  [{ user: 'alice' }, /client: is required/],
  [{ client: 'bound', user: 'alice' }, /dpop_bound_access_tokens/],
  [{ client: 'ap' }, /did you mean "app"/],
  [{ client: 'app' }, /"client_credentials" is not among its grant_types/],
  [{ client: 'app', user: 'bob' }, /no user "bob"/],
  [{ client: 'app', user: 'alice', scope: 'orders.write' }, /not among the client's scopes/],
  [{ client: 'staff', user: 'alice' }, /requires one of \[Staff\]/],
])('tokensFor(%j) says why the server would refuse', async (wanted, cause) => {
  await expect(server.tokensFor(wanted)).rejects.toThrow(cause);
});

test('a file URL is read as a path', async () => {
  const config = new URL('missing.yaml', import.meta.url);
  await expect(startTestServer({ config })).rejects.toThrow(/missing\.yaml: there is no such file/);
});

test('a reference token is introspected', async () => {
  const { access_token: token } = await server.tokensFor({ client: 'opaque', user: 'a1' });
  const { body } = await post(
    'introspect',
    { token },
    { authorization: `Basic ${btoa('orders:api-secret')}` },
  );
  expect(body).toMatchObject({ active: true, sub: 'a1' });
});

test('on the embedded database, parallel refreshes converge and a revocation holds', async () => {
  const signIn = (password) =>
    post('token', { client_id: 'app', grant_type: 'password', username: 'alice', password });
  expect((await signIn('wrong')).body.error).toBe('invalid_grant');
  const first = (await signIn('her-password')).body;

  const answers = await Promise.all(Array.from({ length: 10 }, () => refresh(first.refresh_token)));
  expect(answers.map(({ status }) => status)).toEqual(Array(10).fill(200));
  const [current, ...others] = new Set(answers.map(({ body }) => body.refresh_token));
  expect(others).toEqual([]);

  await post('revocation', { client_id: 'app', token: current });
  expect((await refresh(current)).body.error).toBe('invalid_grant');
  expect((await userinfo(first.access_token)).status).toBe(401);
});
