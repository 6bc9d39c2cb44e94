import { startTestServer } from 'gatehouse-server/testing';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { buildApi } from './app.js';

const scopes = ['openid', 'orders.read', 'orders.write', 'billing.read'];
const config = {
  apis: [
    { name: 'orders', scopes: ['orders.read', 'orders.write'], user_claims: ['role'], secrets: ['secret'] },
    { name: 'billing', scopes: ['billing.read'] },
  ],
  clients: [
    { client_id: 'shop', scopes },
    { client_id: 'portal', scopes, access_token_format: 'reference' },
    { client_id: 'robot', scopes, secrets: ['secret'], grant_types: ['client_credentials'] },
  ],
  users: [
    { username: 'alice', sub: '1001', claims: { role: ['Manager'] } },
    { username: 'bob', sub: '1002', claims: { role: 'Deputy Manager' } },
  ],
};

let gatehouse, api;
beforeAll(async () => {
  gatehouse = await startTestServer({ config });
  api = await buildApi({ issuer: gatehouse.issuer, secret: 'secret' });
}, 90_000);
afterAll(() => gatehouse.close());

test('a user sees their own orders', async () => {
  const { access_token } = await gatehouse.tokensFor({ client: 'shop', user: 'bob', scope: 'orders.read' });
  const response = await api.inject({ url: '/orders', headers: { authorization: `Bearer ${access_token}` } });
  expect(response.json()).toEqual([{ id: 2, item: 'Oak door', owner: '1002' }]);
});

const tokenOf = async (client, user, scope) =>
  (await gatehouse.tokensFor({ client, user, scope })).access_token;
const get = (url, token, app = api) => app.inject({ url, headers: { authorization: `Bearer ${token}` } });
const refusal = ({ statusCode, headers }) => `${statusCode} ${headers['www-authenticate']}`;
const INVALID_TOKEN = /^401 Bearer realm="orders", error="invalid_token"/;

describe.each([
  ['a JWT', 'shop'],
  ['a reference token', 'portal'],
])('with %s', (_, client) => {
  test('a write needs its scope, and the refusal names it', async () => {
    const order = async (scope) =>
      api.inject({
        method: 'POST',
        url: '/orders',
        headers: { authorization: `Bearer ${await tokenOf(client, 'alice', scope)}` },
        payload: { item: 'Key' },
      });
    expect(refusal(await order('orders.read'))).toBe(
      '403 Bearer realm="orders", error="insufficient_scope", scope="orders.write"',
    );
    expect((await order('orders.write')).json()).toMatchObject({ item: 'Key', owner: '1001' });
  });

  test('only a manager lists the customers', async () => {
    expect((await get('/customers', await tokenOf(client, 'alice'))).statusCode).toBe(200);
    expect(refusal(await get('/customers', await tokenOf(client, 'bob')))).toMatch(/^403 .* role Manager/);
  });

  test("another API's token is refused", async () => {
    expect(refusal(await get('/orders', await tokenOf(client, 'bob', 'billing.read')))).toMatch(
      INVALID_TOKEN,
    );
  });

  test('an altered token is refused', async () => {
    const token = await tokenOf(client, 'bob');
    expect(refusal(await get('/orders', `${token.slice(0, -8)}AAAAAAAA`))).toMatch(INVALID_TOKEN);
  });
});

test('a token without a user has no role', async () => {
  const token = await tokenOf('robot');
  expect((await get('/orders', token)).json()).toEqual([]);
  expect((await get('/customers', token)).statusCode).toBe(403);
});

test('an ID token is no access token', async () => {
  const { id_token } = await gatehouse.tokensFor({ client: 'shop', user: 'alice' });
  expect(refusal(await get('/orders', id_token))).toMatch(INVALID_TOKEN);
});

test('a revoked reference token stops at once', async () => {
  const token = await tokenOf('portal', 'bob');
  expect((await get('/orders', token)).statusCode).toBe(200);
  const body = new URLSearchParams({ client_id: 'portal', token });
  await fetch(`${gatehouse.issuer}/connect/revocation`, { method: 'POST', body });
  expect(refusal(await get('/orders', token))).toMatch(INVALID_TOKEN);
});

test.each([
  [undefined, '401 Bearer realm="orders"'],
  ['Basic YTpi', '401 Bearer realm="orders"'],
  ['Bearer', '400 Bearer realm="orders", error="invalid_request"'],
  ['Bearer two words', '400 Bearer realm="orders", error="invalid_request"'],
  ['bearer not.a.jwt', expect.stringMatching(INVALID_TOKEN)],
])('the Authorization header %j gets the answer of RFC 6750', async (authorization, expected) => {
  const headers = authorization ? { authorization } : {};
  expect(refusal(await api.inject({ url: '/orders', headers }))).toEqual(expected);
});

test('a token that cannot be checked gets 503, not 401', async () => {
  const broken = await buildApi({ issuer: gatehouse.issuer, secret: 'wrong', logLevel: 'silent' });
  expect((await get('/orders', await tokenOf('portal', 'bob'), broken)).statusCode).toBe(503);
});
