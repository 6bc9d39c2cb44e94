import { CompactSign } from 'jose';
import * as oidc from 'openid-client';
import { describe, expect, it } from 'vitest';
import { CALLBACK, client, config, publicClient, SECRET, user } from '../support/config.js';
import { VERIFIER } from '../support/protocol.js';
import { startServer, useServer } from '../support/server.js';
import { assertionFor, newKey, nowAt, proofFor, signed } from './keys.js';

const DEVICE = 'urn:ietf:params:oauth:grant-type:device_code';
const [key, nextKey, stranger] = await Promise.all(['ES256', 'ES256', 'ES256'].map(newKey));
const jwks = { keys: [nextKey.jwk, key.jwk] };
const tv = {
  client_name: 'Living Room TV',
  grant_types: [DEVICE, 'refresh_token', 'authorization_code'],
  tenants: 'all',
};
const server = useServer({
  config: config({
    tenants: [{ name: 'acme' }],
    clients: [
      client('app', {
        jwks,
        grant_types: ['authorization_code', 'implicit', 'password', 'refresh_token', 'client_credentials'],
        response_types: ['code', 'code id_token', 'id_token'],
      }),
      client('keyed', { secrets: [], jwks }),
      client('signed-only', { jwks, require_signed_request_object: true }),
      client('narrow', { scopes: ['openid', 'email'] }),
      publicClient('spa'),
      client('site-1', { subject_type: 'pairwise' }),
      client('site-2', { subject_type: 'pairwise' }),
      client('other-site', { subject_type: 'pairwise', redirect_uris: ['https://other.test/cb'] }),
      publicClient('spa-tv', tv),
      publicClient('spa-managers-tv', { ...tv, required_roles: ['Manager'] }),
    ],
    users: [
      user('alice', { claims: { name: 'Alice', role: 'Manager' } }),
      user('bob'),
      user('alice', { sub: 'acme-alice', tenant: 'acme' }),
    ],
  }),
});
const discover = (id: string, authentication) =>
  oidc.discovery(
    new URL(server.issuer),
    id,
    { [oidc.clockSkew]: nowAt(server) - Math.floor(Date.now() / 1000) },
    authentication,
    { execute: [oidc.allowInsecureRequests] },
  );

describe('the device flow', () => {
  const start = async (fields = {}, at = server as any) =>
    (
      await at.asClient('/connect/deviceauthorization', {
        client_id: 'spa-tv',
        scope: 'openid offline_access',
        ...fields,
      })
    ).body;
  const poll = ({ device_code }, fields = {}, at = server as any) =>
    at.token({ client_id: 'spa-tv', grant_type: DEVICE, device_code, ...fields });
  async function answer(device, decision: string, username = 'alice') {
    const agent = server.agent();
    const page = await agent.signIn(await agent.open(device.verification_uri_complete), username);
    return page.path === '/consent' ? agent.submit(page, { decision }) : page;
  }

  it('serves openid-client, forgives case and dashes, and always confirms with the name and the code', async () => {
    const app = await discover('spa-tv', oidc.None());
    const agent = server.agent();
    await server.codeFlow({ client_id: 'spa-tv' }, { agent });
    const device = await oidc.initiateDeviceAuthorization(app, { scope: 'openid offline_access' });
    expect(device.user_code).toMatch(/^[B-Z]{4}-[B-Z]{4}$/);
    const confirmation = await agent.submit(await agent.open(device.verification_uri), {
      user_code: ` ${device.user_code.toLowerCase().replace('-', ' ')}`,
    });
    for (const shown of ['Living Room TV', device.user_code]) expect(confirmation.text).toContain(shown);
    expect((await agent.submit(confirmation, { decision: 'allow' })).text).toContain('Device connected');

    const tokens = await oidc.pollDeviceAuthorizationGrant(app, { ...device, interval: 0 });
    expect((await oidc.refreshTokenGrant(app, tokens.refresh_token!)).claims()!.sub).toBe('alice');
    expect((await poll(device)).body.error).toBe('invalid_grant');
    expect(server.why(await agent.open(device.verification_uri_complete!))?.cause).toBe('user_code_unknown');
  });

  it('says pending, slows a hasty device by five seconds each time, and expires', async () => {
    const device = await start();
    const errors = [];
    for (const wait of [0, 0, 6, 15, 600]) {
      server.clock.advance(wait);
      errors.push((await poll(device)).body.error);
    }
    expect(errors).toEqual([
      'authorization_pending',
      'slow_down',
      'slow_down',
      'authorization_pending',
      'expired_token',
    ]);
    expect((await server.agent().open(device.verification_uri_complete)).path).toBe('/device');
  });

  it('says access_denied when the user denies, or lacks a required role', async () => {
    const [denied, refused] = [await start(), await start({ client_id: 'spa-managers-tv' })];
    expect((await answer(denied, 'deny')).text).toContain('Device not connected');
    expect(server.why(await answer(refused, 'allow', 'bob'))?.cause).toBe('role_missing');
    expect([
      (await poll(denied)).body.error,
      (await poll(refused, { client_id: 'spa-managers-tv' })).body.error,
    ]).toEqual(['access_denied', 'access_denied']);
  });

  it('takes one answer, and gives the tokens once, to its own client, as a device code only', async () => {
    const device = await start();
    const late = server.agent();
    const latePage = await late.signIn(await late.open(device.verification_uri_complete), 'bob');
    await answer(device, 'allow');
    expect(server.why(await late.submit(latePage, { decision: 'allow' }))?.cause).toBe('flow_expired');

    expect((await poll(device, { client_id: 'spa-managers-tv' })).body.error).toBe('invalid_grant');
    for (const code of [device.device_code, `device ${device.device_code}`])
      expect((await server.redeem(code, { client_id: 'spa-tv' })).body.error).toBe('invalid_grant');
    const granted = (await Promise.all([1, 2, 3].map(() => poll(device)))).filter(
      ({ status }) => status === 200,
    );
    expect(
      await Promise.all(granted.map(async ({ body }) => (await server.claims(body.id_token)).sub)),
    ).toEqual(['alice']);
    expect((await start({ client_id: 'spa' })).error).toBe('unauthorized_client');
  });

  it('stays within its tenant', async () => {
    const acme = server.atTenant('acme');
    const device = await start({}, acme);
    expect((await server.agent().open(`${server.issuer}/device?user_code=${device.user_code}`)).path).toBe(
      '/device',
    );
    await answer(device, 'allow');
    expect((await poll(device)).body.error).toBe('invalid_grant');
    expect(await server.claims((await poll(device, {}, acme)).body.id_token)).toMatchObject({
      sub: 'acme-alice',
      tenant: 'acme',
    });
  });

  it('blocks an address after ten wrong codes', async () => {
    server.clock.advance(600);
    const device = await start();
    for (let tries = 0; tries < 10; tries += 1)
      expect((await server.get('/device?user_code=BBBB-BBBB')).status).toBe(200);
    expect((await server.agent().open(device.verification_uri_complete)).status).toBe(429);
    server.clock.advance(600);
  });

  it('limits guesses that arrive at once, before any of them is counted', async () => {
    const guesses = Array.from({ length: 200 }, () => server.app.inject('/device?user_code=BBBB-BBBB'));
    const tried = (await Promise.all(guesses)).filter(({ statusCode }) => statusCode === 200);
    server.clock.advance(600);
    expect(tried.length).toBeLessThan(100);
  });
});

describe('private_key_jwt outside FAPI', () => {
  const credentials = async (changes = {}, id = 'keyed') =>
    server.token({ grant_type: 'client_credentials', ...(await assertionFor(server, id, key, changes)) });

  it('serves openid-client, which sends no kid, while the client has two keys', async () => {
    expect(
      (await oidc.clientCredentialsGrant(await discover('keyed', oidc.PrivateKeyJwt(key.privateKey)))).scope,
    ).toContain('orders.read');
  });

  it('takes the token URL as aud, but not two audiences, and not from a client that uses a secret', async () => {
    const url = `${server.issuer}/connect/token`;
    expect([
      (await credentials({ aud: url })).status,
      (await credentials({ aud: [server.issuer, url] })).status,
      (await credentials({}, 'app')).status,
    ]).toEqual([200, 401, 401]);
  });

  it('says which claim is wrong and how, also without a kid', async () => {
    const unnamed = { ...key, jwk: { ...key.jwk, kid: undefined } };
    for (const [changes, detail] of [
      [{ exp: nowAt(server) - 300 }, /^exp is \d+ seconds in the past$/],
      [{ iss: 'app' }, /^iss must be keyed; it is "app"$/],
    ] as const) {
      for (const by of [key, unnamed]) {
        const fields = await assertionFor(server, 'keyed', by, changes);
        expect(
          server.why(await server.token({ grant_type: 'client_credentials', ...fields }))?.detail,
        ).toMatch(detail);
      }
    }
  });

  it('refuses a replayed assertion or proof on another instance', async () => {
    const second = await startServer({
      config: null,
      databaseUrl: server.databaseUrl,
      issuer: server.issuer,
      clock: server.clock,
    });
    const asserted = { grant_type: 'client_credentials', ...(await assertionFor(server, 'keyed', key)) };
    const proof = await proofFor(server, key, 'token');
    const causesAt = async (at) => [
      at.why(await at.token(asserted))?.cause,
      at.why(await at.token({ grant_type: 'client_credentials' }, proof))?.cause,
    ];
    const causes = [await causesAt(server), await causesAt(second)];
    await second.close();
    expect(causes).toEqual([
      [undefined, undefined],
      ['client_assertion_replayed', 'dpop_proof_replayed'],
    ]);
  });
});

it("DPoP binds a public client's refresh token, so that a thief can neither use it nor end the grant", async () => {
  const { params } = await server.authorize({ client_id: 'spa', scope: 'openid offline_access' });
  const { refresh_token: first } = (
    await server.redeem(params.code, { client_id: 'spa' }, await proofFor(server, key, 'token'))
  ).body;
  const refresh = async (token: string, by?) =>
    server.refresh(token, { client_id: 'spa' }, by ? await proofFor(server, by, 'token') : {});
  const { refresh_token: second } = (await refresh(first, key)).body;
  server.clock.advance(60);
  for (const token of [first, second]) {
    for (const thief of [undefined, stranger])
      expect(server.why(await refresh(token, thief))?.cause).toBe('dpop_key_mismatch');
  }
  expect((await refresh(second, key)).body.token_type).toBe('DPoP');
});

it('a thief cannot bind a stolen bearer refresh token to hide its reuse', async () => {
  const { refresh_token: stolen } = await server.codeFlow({
    client_id: 'spa',
    scope: 'openid offline_access',
  });
  const asThief = async (token: string) =>
    server.refresh(token, { client_id: 'spa' }, await proofFor(server, stranger, 'token'));
  const { body } = await asThief(stolen);
  server.clock.advance(60);
  expect(server.why(await server.refresh(stolen, { client_id: 'spa' }))?.cause).toBe('refresh_token_reused');
  expect((await asThief(body.refresh_token)).status).toBe(400);
});

it('deeply nested or oddly typed JSON in a signed JWT is no fault', async () => {
  const deep = `${'['.repeat(11_000)}${']'.repeat(11_000)}`;
  const raw = (claims: string, header = {}) =>
    new CompactSign(Buffer.from(claims))
      .setProtectedHeader({ alg: 'ES256', kid: key.jwk.kid, ...header })
      .sign(key.privateKey);
  const request = await raw(`{"iss":"app","aud":"${server.issuer}","state":${deep}}`);
  expect((await server.authorize({ request })).params.error).toBe('invalid_request_object');
  const rest = `"iss":"keyed","sub":"keyed","jti":"1","exp":${nowAt(server) + 60}`;
  const statusWith = async (client_assertion: string) =>
    (
      await server.token({
        grant_type: 'client_credentials',
        ...(await assertionFor(server, 'keyed', key)),
        client_assertion,
      })
    ).status;
  expect(await statusWith(await raw(`{${rest},"aud":${deep}}`))).toBe(401);
  expect(await statusWith(await raw(`{${rest},"aud":"${server.issuer}"}`, { typ: { toString: 1 } }))).toBe(
    200,
  );
});

it('pairwise subjects are shared within a site and differ between sites', async () => {
  const subAt = async (client_id: string) =>
    (await server.claims((await server.tokens({ client_id })).id_token)).sub;
  const [one, two, other] = [await subAt('site-1'), await subAt('site-2'), await subAt('other-site')];
  expect([one === two, new Set(['alice', one, other]).size]).toEqual([true, 3]);
});

it("one address cannot use up a public client's device requests", async () => {
  const start = (headers = {}) =>
    server.asClient('/connect/deviceauthorization', { client_id: 'spa-tv' }, headers);
  let count = 0;
  while (count < 150 && (await start()).status === 200) count += 1;
  expect(count).toBeLessThan(150);
  expect((await start({ 'x-forwarded-for': '192.0.2.1' })).status).toBe(200);
});

describe('pushed and signed requests', () => {
  const requestObject = (changes = {}, by = key) =>
    signed(by, { ...server.authorizeFields(), iss: 'app', aud: server.issuer, ...changes });

  it.each(['code id_token', 'id_token'])(
    'PAR serves "%s" with form_post, as ASP.NET Core sends it',
    async (response_type) => {
      const { body, headers } = await server.asClient(
        '/connect/par',
        server.authorizeFields({ response_type, response_mode: 'form_post', nonce: 'n' }),
      );
      expect(headers.get('content-type')).toMatch(/^application\/json/);
      const agent = server.agent();
      const landing = await agent.signIn(
        await agent.open(`${server.issuer}/connect/authorize?client_id=app&request_uri=${body.request_uri}`),
      );
      expect([landing.mode, (await server.claims(landing.params.id_token)).nonce]).toEqual([
        'form_post',
        'n',
      ]);
    },
  );

  it.each(['by value', 'through PAR'])("openid-client's request object works %s", async (way) => {
    const app = await discover('signed-only', oidc.ClientSecretPost(SECRET));
    const { client_id, state, ...fields } = server.authorizeFields({
      max_age: '600',
      claims: '{"id_token":{"name":null}}',
    });
    let url = await oidc.buildAuthorizationUrlWithJAR(app, fields, key.privateKey);
    if (way === 'through PAR') url = await oidc.buildAuthorizationUrlWithPAR(app, url.searchParams);
    const agent = server.agent();
    const { leftTo } = await agent.signIn(await agent.open(url.href));
    expect(
      (await oidc.authorizationCodeGrant(app, new URL(leftTo!), { pkceCodeVerifier: VERIFIER })).claims()!
        .name,
    ).toBe('Alice');
    expect((await server.authorize({ client_id: 'signed-only' })).params.error).toBe('invalid_request');
  });

  it('only what is signed counts', async () => {
    const { leftTo, params } = await server.authorize({
      request: await requestObject({ state: undefined }),
      redirect_uri: 'https://evil.test/',
      scope: 'openid email',
    });
    expect([leftTo!.split('?')[0], params.state, (await server.redeem(params.code)).body.scope]).toEqual([
      CALLBACK,
      undefined,
      'openid',
    ]);
  });

  it.each([
    { iss: 'spa' },
    { aud: 'https://other.test' },
    { client_id: 'spa' },
    { exp: 1 },
    { sub: 'app' },
    { request_uri: 'x' },
    'a foreign key',
  ])('a request object with %j is refused', async (changes) => {
    const request = await (typeof changes === 'string'
      ? requestObject({}, stranger)
      : requestObject(changes));
    expect((await server.authorize({ request })).params.error).toBe('invalid_request_object');
  });
});

describe('resource indicators', () => {
  const [ORDERS, BILLING] = ['https://api.test/orders', 'https://billing.test/'];
  const scope = 'openid offline_access orders.read billing.read';

  it('give openid-client one grant and a separate token for each API', async () => {
    const app = await discover('app', oidc.ClientSecretPost(SECRET));
    const { leftTo } = await server.authorize({ scope, resource: [ORDERS, BILLING], state: undefined });
    const orders = await oidc.authorizationCodeGrant(
      app,
      new URL(leftTo!),
      { pkceCodeVerifier: VERIFIER },
      { resource: ORDERS },
    );
    const billing = await oidc.refreshTokenGrant(app, orders.refresh_token!, { resource: BILLING });
    expect(await server.claims(orders.access_token)).toMatchObject({
      aud: ORDERS,
      scope: 'openid offline_access orders.read',
      role: 'Manager',
    });
    const { aud, scope: granted, role } = await server.claims(billing.access_token);
    expect([aud, granted, role]).toEqual([BILLING, 'openid offline_access billing.read', undefined]);
    expect([
      (await server.introspect(billing.access_token, 'billing')).body.active,
      (await server.introspect(billing.access_token, 'orders')).body.active,
    ]).toEqual([true, false]);
  });

  it('never reach an API that the grant or the scopes do not cover', async () => {
    const { refresh_token, access_token } = await server.codeFlow({ scope, resource: ORDERS });
    expect((await server.claims(access_token)).aud).toBe(ORDERS);
    expect((await server.refresh(refresh_token, { resource: BILLING })).body.error).toBe('invalid_target');
    expect(
      (
        await server.claims(
          (await server.refresh(refresh_token, { scope: 'openid billing.read' })).body.access_token,
        )
      ).scope,
    ).toBe('openid');
    expect((await server.authorize({ scope: 'orders.read', resource: BILLING })).params.error).toBe(
      'invalid_target',
    );
    expect(
      (await server.token({ grant_type: 'client_credentials', resource: 'https://nowhere.test/' })).body
        .error,
    ).toBe('invalid_target');
  });
});

it("the claims parameter stays within the client's scopes, and within what the user allowed", async () => {
  const claims = JSON.stringify({ id_token: { name: null, email: null, admin: null }, unknown: {} });
  const narrow = await server.claims((await server.codeFlow({ client_id: 'narrow', claims })).id_token);
  expect([narrow.email, narrow.name, narrow.admin]).toEqual(['alice@example.com', undefined, undefined]);

  const agent = server.agent();
  const consent = await server.authorize(
    { prompt: 'consent', scope: 'openid profile email', claims },
    { agent },
  );
  const { params } = await agent.submit(consent, { decision: 'allow', scope: 'profile' });
  const asked = await server.claims((await server.redeem(params.code)).body.id_token);
  expect([asked.email, asked.name]).toEqual([undefined, 'Alice']);
  expect(
    (
      await agent.open(
        server.authorizeUrl({ prompt: 'none', claims: '{"id_token":{"sub":{"value":"bob"}}}' }),
      )
    ).params.error,
  ).toBe('login_required');
});

it('an essential acr that this server cannot give fails the sign-in, and a voluntary one does not', async () => {
  const asking = (acr: object) => server.authorize({ claims: JSON.stringify({ id_token: { acr } }) });
  for (const wish of [{ value: 'gold' }, { values: ['gold', 'silver'] }]) {
    expect((await asking({ ...wish, essential: true })).params.error).toBe(
      'unmet_authentication_requirements',
    );
    expect((await asking(wish)).params.code).toBeDefined();
  }
  expect((await asking({ essential: true })).params.code).toBeDefined();
  expect((await asking({ essential: true, values: ['gold', 'mfa'] })).path).toBe('/second-factor');
});
