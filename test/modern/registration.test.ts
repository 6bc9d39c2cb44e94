import { decodeProtectedHeader } from 'jose';
import * as oidc from 'openid-client';
import { afterAll, beforeEach, describe, expect, it } from 'vitest';
import { changeResource } from '../../src/admin/operations/resources.js';
import { createOutbound } from '../../src/http/outbound.js';
import { sweep } from '../../src/sweeper.js';
import { isSpent } from '../../src/tickets/store.js';
import { send } from '../support/agent.js';
import { certificateFor } from '../support/certificate.js';
import { CALLBACK, config } from '../support/config.js';
import { listenOnLoopback } from '../support/loopback.js';
import { useServer } from '../support/server.js';
import { assertionFor, newKey, nowAt } from './keys.js';

const DAY = 86_400;
const published: Record<string, unknown> = {};
const tls = certificateFor('site.test');
const site = await listenOnLoopback(
  (request, response) =>
    response.writeHead(request.url! in published ? 200 : 404).end(JSON.stringify(published[request.url!])),
  tls,
);
const publish = (path: string, content: (url: string) => unknown) => {
  const url = `https://site.test:${site.port}${path}`;
  published[path] = content(url);
  return url;
};
const network = { isPublic: true };
const configuration = (changes = {}) =>
  config({
    client_registration: {
      dynamic: true,
      metadata_documents: true,
      scopes: ['openid', 'profile', 'orders.read'],
      ...changes,
    },
  });
const server = useServer({
  config: configuration(),
  outbound: createOutbound({
    resolve: async () => ['127.0.0.1'],
    isPublic: () => network.isPublic,
    ca: tls.cert,
  }),
});
afterAll(() => site.close());
// Lets the rate limit recover.
beforeEach(() => server.clock.advance(600));

const json = (method: string, url: string, body?: unknown, token?: string) =>
  send(url, {
    method,
    body: JSON.stringify(body),
    headers: {
      ...(body !== undefined && { 'content-type': 'application/json' }),
      ...(token && { authorization: `Bearer ${token}` }),
    },
  });
const register = (metadata = {}, token?: string) =>
  json('POST', `${server.issuer}/connect/register`, { redirect_uris: [CALLBACK], ...metadata }, token);
const registered = async (metadata = {}) => (await register(metadata)).body;

async function tokensOf({ client_id, client_secret = '' }, fields = {}, credentials = {}) {
  const agent = server.agent();
  const consent = await server.authorize({ client_id, ...fields }, { agent });
  const { params } = await agent.submit(consent, { decision: 'allow' });
  return (await server.redeem(params.code, { client_id, client_secret, ...credentials })).body;
}

const setAsOperator = (name: string, changes: object) =>
  changeResource(
    { services: server.services, origin: { actor: 'cli' } },
    { kind: 'client', name },
    (shown) => ({
      ...shown,
      ...changes,
    }),
  );

describe('dynamic registration', () => {
  it('serves openid-client, with signed userinfo, and a refresh token that was not asked for', async () => {
    const metadata = {
      redirect_uris: [CALLBACK],
      grant_types: ['authorization_code', 'refresh_token'],
      userinfo_signed_response_alg: 'RS256',
    };
    const app = await oidc.dynamicClientRegistration(new URL(server.issuer), metadata, undefined, {
      execute: [oidc.allowInsecureRequests, oidc.enableNonRepudiationChecks],
    });
    expect(app.clientMetadata()).toMatchObject({
      client_secret_expires_at: 0,
      scope: 'openid profile orders.read',
    });
    const tokens = await tokensOf(app.clientMetadata() as any, { scope: 'openid profile' });
    expect(decodeProtectedHeader(tokens.id_token)).toMatchObject({ alg: 'RS256', kid: expect.any(String) });
    expect((await server.userinfo(tokens.access_token)).headers.get('content-type')).toBe('application/jwt');
    expect(await oidc.fetchUserInfo(app, tokens.access_token, 'alice')).toMatchObject({
      name: 'Alice Example',
      iss: server.issuer,
      aud: app.clientMetadata().client_id,
    });
    expect((await oidc.refreshTokenGrant(app, tokens.refresh_token)).access_token).toBeDefined();
  });

  it.each([
    [{ redirect_uris: [`${CALLBACK}#fragment`] }, 'invalid_redirect_uri'],
    [{ redirect_uris: ['javascript:alert(1)'] }, 'invalid_redirect_uri'],
    [{ redirect_uris: ['http://app.test/cb'] }, 'invalid_redirect_uri'],
    [{ redirect_uris: ['https://bank.test@evil.test/cb'] }, 'invalid_redirect_uri'],
    [{ redirect_uris: [] }, 'invalid_redirect_uri'],
    [{ grant_types: ['password'] }, 'invalid_client_metadata'],
    [{ grant_types: ['client_credentials'] }, 'invalid_client_metadata'],
    [{ response_types: ['token'] }, 'invalid_client_metadata'],
    [{ id_token_signed_response_alg: 'ES256' }, 'invalid_client_metadata'],
    [{ id_token_signed_response_alg: 'none' }, 'invalid_client_metadata'],
    [{ id_token_encrypted_response_alg: 'RSA-OAEP' }, 'invalid_client_metadata'],
    [{ jwks_uri: 'http://site.test/keys' }, 'invalid_client_metadata'],
    [{ jwks: { keys: [{ kty: 'EC', x: '\0' }] } }, 'invalid_client_metadata'],
    [{ token_endpoint_auth_method: 'private_key_jwt' }, 'invalid_client_metadata'],
    [{ frontchannel_logout_uri: 'https://other.test/out' }, 'invalid_client_metadata'],
    [{ client_name: 'Bank\u202e' }, 'invalid_client_metadata'],
  ])('refuses %j as %s, and names the field', async (metadata, error) => {
    const field =
      'jwks' in metadata
        ? 'NUL'
        : 'token_endpoint_auth_method' in metadata
          ? 'jwks'
          : Object.keys(metadata)[0];
    expect(await register(metadata)).toMatchObject({
      status: 400,
      body: { error, error_description: expect.stringContaining(field) },
    });
  });

  it('gives a device that names no scope its refresh token too', async () => {
    const grant_type = 'urn:ietf:params:oauth:grant-type:device_code';
    const { client_id, client_secret } = await registered({ grant_types: [grant_type, 'refresh_token'] });
    const { body: device } = await server.post('/connect/deviceauthorization', { client_id, client_secret });
    const agent = server.agent();
    await agent.submit(await agent.signIn(await agent.open(device.verification_uri_complete)), {
      decision: 'allow',
    });
    const { body } = await server.token({
      grant_type,
      client_id,
      client_secret,
      device_code: device.device_code,
    });
    expect(body).toMatchObject({
      scope: 'openid profile orders.read offline_access',
      refresh_token: expect.any(String),
    });
  });

  it("gives no operator's setting, no other scope, and no id of the caller's choice", async () => {
    const wishes = {
      client_id: 'orders',
      scope: 'openid gatehouse.admin email',
      scopes: ['email'],
      require_consent: false,
      allow_impersonation: true,
      tenants: 'all',
      claims: { role: 'Admin' },
      access_token_lifetime: '9d',
      compat: 'identityserver',
    };
    const { client_id, scope } = await registered(wishes);
    expect([client_id === 'orders', scope]).toEqual([false, 'openid']);
    expect(server.services.registry.current.client(client_id)).toMatchObject({
      require_consent: true,
      allow_impersonation: false,
      tenants: ['default'],
      access_token_lifetime: 3600,
    });
    expect(server.services.registry.current.client(client_id)!.claims).toEqual({});
    expect((await server.authorize({ client_id, scope: 'openid email' })).params.error).toBe('invalid_scope');
  });

  it('learns nothing of the session from prompt=none', async () => {
    const { client_id } = await registered();
    const agent = server.agent();
    const silently = async (sub: string) =>
      (
        await agent.open(
          server.authorizeUrl({
            client_id,
            prompt: 'none',
            claims: JSON.stringify({ id_token: { sub: { value: sub } } }),
          }),
        )
      ).params.error;
    const signedOut = await silently('alice');
    await server.codeFlow({}, { agent });
    expect([signedOut, await silently('alice'), await silently('bob')]).toEqual(
      Array(3).fill('consent_required'),
    );
  });

  it('asks for consent every time, with the real host, and shows the logo and links at sign-in', async () => {
    const links = { policy_uri: 'https://app.test/policy', tos_uri: 'https://app.test/terms' };
    const { client_id } = await registered({
      client_name: 'Your Bank',
      logo_uri: publish('/logo.png', () => 0),
      ...links,
    });
    const agent = server.agent();
    const page = await agent.open(server.authorizeUrl({ client_id }));
    for (const shown of ['/assets/client-logo/', ...Object.values(links)]) expect(page.text).toContain(shown);
    await agent.submit(await agent.signIn(page), { decision: 'allow' });
    expect((await agent.open(server.authorizeUrl({ client_id }))).text).toMatch(
      /class="host"[^>]*>app\.test</,
    );
  });

  it.each([[undefined], [`${CALLBACK}?a=2`], [`${CALLBACK}?a=1&b=1`]])(
    'shows a page for the redirect URI %s',
    async (redirect_uri) => {
      const { client_id } = await registered({ redirect_uris: [`${CALLBACK}?a=1`, CALLBACK] });
      expect(await server.authorize({ client_id, redirect_uri })).toMatchObject({ status: 400, params: {} });
      expect((await server.authorize({ client_id, redirect_uri: `${CALLBACK}?a=1` })).path).toBe('/consent');
    },
  );

  it('follows the keys at jwks_uri when they change, and fetches them from public addresses only', async () => {
    const [first, second, third] = [await newKey('RS256'), await newKey('RS256'), await newKey('ES256')];
    const keysAre = (key) => publish('/keys', () => ({ keys: [key.jwk] }));
    const app = await registered({
      token_endpoint_auth_method: 'private_key_jwt',
      jwks_uri: keysAre(first),
      grant_types: ['authorization_code', 'refresh_token'],
    });
    expect(app.client_secret).toBeUndefined();
    const tokens = await tokensOf(app, {}, await assertionFor(server, app.client_id, first));
    const refreshWith = async (key) => {
      keysAre(key);
      server.clock.advance(60);
      return server.refresh(tokens.refresh_token, await assertionFor(server, app.client_id, key));
    };
    expect((await refreshWith(second)).status).toBe(200);

    network.isPublic = false;
    const hidden = await registered({
      token_endpoint_auth_method: 'private_key_jwt',
      jwks_uri: `https://127.0.0.1:${site.port}/keys`,
    });
    const answer = await server.refresh('x', await assertionFor(server, hidden.client_id, third));
    network.isPublic = true;
    expect(server.why(answer)).toMatchObject({
      cause: 'client_assertion_invalid',
      detail: expect.stringContaining('public'),
    });
  });

  it('takes an assertion for five minutes only, so that a stranger stores nothing for longer', async () => {
    const key = await newKey();
    const app = await registered({
      token_endpoint_auth_method: 'private_key_jwt',
      jwks: { keys: [key.jwk] },
      grant_types: ['authorization_code', 'refresh_token'],
    });
    const exp = nowAt(server) + 3600;
    const assertion = (changes = {}) => assertionFor(server, app.client_id, key, { exp, ...changes });
    const why = async (sent) => server.why(await server.refresh('x', sent));
    const isStored = () => isSpent(server.db, 'client assertion', JSON.stringify([app.client_id, 'used']));

    const used = await assertion({ jti: 'used' });
    expect((await why(used)).cause).toBe('refresh_token_unknown');
    expect((await why(await assertion({ iat: undefined }))).detail).toBe('exp is more than 300 seconds away');

    server.clock.advance(320);
    await sweep(server.services);
    expect(await isStored()).toBe(true);
    expect((await why(used)).cause).toBe('client_assertion_replayed');

    server.clock.advance(120);
    await sweep(server.services);
    expect(await isStored()).toBe(false);
    expect((await why(used)).detail).toBe('iat is more than 300 seconds in the past');
    expect((await why(await assertion({ iat: undefined, exp: nowAt(server) + 300 }))).cause).toBe(
      'refresh_token_unknown',
    );
  });

  it('gives each client its own pairwise subjects, whatever host it names, and checks the sector file', async () => {
    const sector_identifier_uri = publish('/sector', () => [CALLBACK]);
    const subAt = async (metadata) => {
      const tokens = await tokensOf(await registered({ subject_type: 'pairwise', ...metadata }));
      const { sub } = await server.claims(tokens.id_token);
      expect([
        (await server.userinfo(tokens.access_token)).body.sub,
        (await server.claims(tokens.access_token)).sub,
      ]).toEqual([sub, sub]);
      return sub;
    };
    expect(
      new Set(['alice', await subAt({}), await subAt({}), await subAt({ sector_identifier_uri })]).size,
    ).toBe(4);
    expect(
      (
        await register({
          subject_type: 'pairwise',
          sector_identifier_uri,
          redirect_uris: ['https://other.test/cb'],
        })
      ).body.error,
    ).toBe('invalid_client_metadata');
  });

  it('is read, replaced and deleted with its own token only', async () => {
    const [app, other] = [await registered(), await registered()];
    const { registration_client_uri: uri, registration_access_token: token, client_id } = app;
    for (const wrong of [undefined, other.registration_access_token])
      expect((await json('DELETE', uri, undefined, wrong)).status).toBe(401);
    expect((await json('GET', uri.replace(client_id, 'app'), undefined, token)).status).toBe(401);
    expect(
      (await json('PUT', uri, { client_id, redirect_uris: [CALLBACK], grant_types: ['password'] }, token))
        .status,
    ).toBe(400);
    expect(
      (await json('PUT', uri, { client_id, redirect_uris: [CALLBACK], client_name: 'Renamed' }, token))
        .status,
    ).toBe(200);
    const { body } = await json('GET', uri, undefined, token);
    expect([body.client_name, body.client_secret, body.secrets]).toEqual(['Renamed', undefined, undefined]);

    const { access_token } = await tokensOf(app);
    expect((await server.userinfo(access_token)).status).toBe(200);
    expect((await json('DELETE', uri, undefined, token)).status).toBe(204);
    expect([
      (await json('GET', uri, undefined, token)).status,
      (await server.userinfo(access_token)).status,
    ]).toEqual([401, 401]);
    for (const table of ['grants', 'consents'])
      expect(await server.db.query(`select 1 from ${table} where client_id = $1`, [client_id])).toEqual([]);
  });

  it("cannot shed an operator's settings by replacing its metadata", async () => {
    const key = await newKey();
    const metadata = {
      redirect_uris: [CALLBACK],
      token_endpoint_auth_method: 'private_key_jwt',
      jwks: { keys: [key.jwk] },
    };
    const { client_id, ...app } = await registered(metadata);
    const replace = (changes: object) =>
      json(
        'PUT',
        app.registration_client_uri,
        { client_id, ...metadata, ...changes },
        app.registration_access_token,
      );
    const limits = { required_roles: ['Manager'], require_mfa: true, require_pkce: true };
    await setAsOperator(client_id, limits);
    expect((await replace({ client_name: 'Renamed' })).status).toBe(200);
    expect(server.services.registry.current.client(client_id)).toMatchObject({
      ...limits,
      client_name: 'Renamed',
    });

    await setAsOperator(client_id, { profile: 'fapi2' });
    expect(await replace({ token_endpoint_auth_method: 'none' })).toMatchObject({
      status: 400,
      body: { error: 'invalid_client_metadata', error_description: expect.stringContaining('fapi2') },
    });
    await json('DELETE', app.registration_client_uri, undefined, app.registration_access_token);
  });

  it('expires a client that nobody uses, and keeps one with a live grant', async () => {
    const [unused, once, busy] = [
      await registered(),
      await registered(),
      await registered({ grant_types: ['authorization_code', 'refresh_token'] }),
    ];
    await tokensOf(once);
    let { refresh_token } = await tokensOf(busy);
    const afterDays = async (days: number) => {
      server.clock.advance(days * DAY);
      ({ refresh_token } = (
        await server.refresh(refresh_token, { client_id: busy.client_id, client_secret: busy.client_secret })
      ).body);
      await sweep(server.services);
      return [unused, once, busy].map(
        ({ client_id }) => server.services.registry.current.client(client_id) !== undefined,
      );
    };
    expect(await afterDays(2)).toEqual([false, true, true]);
    await afterDays(14);
    await tokensOf(busy);
    expect(await afterDays(14.5)).toEqual([false, false, true]);
  });

  it('is limited in rate and number, can need a token, and is off unless turned on', async () => {
    server.clock.advance(3600);
    const statuses = [];
    for (let count = 0; count < 32; count += 1) statuses.push((await register({ redirect_uris: [] })).status);
    expect(statuses.lastIndexOf(400)).toBeGreaterThanOrEqual(29);
    expect(statuses.at(-1)).toBe(429);
    server.clock.advance(3600);

    await server.apply(configuration({ initial_access_tokens: ['the-initial-token'] }));
    expect([
      (await register()).status,
      (await register({}, 'wrong')).status,
      (await register({}, 'the-initial-token')).status,
    ]).toEqual([401, 401, 201]);
    await server.apply(configuration({ max_clients: 1 }));
    expect(server.why(await register())?.cause).toBe('registration_full');
    await server.apply(config());
    expect((await register()).status).toBe(404);
    const { body } = await server.get('/.well-known/openid-configuration');
    expect([body.registration_endpoint, body.client_id_metadata_document_supported]).toEqual([
      undefined,
      undefined,
    ]);
    const before = site.seen.connections;
    expect(server.why(await server.authorize({ client_id: publish('/off', () => ({})) }))?.cause).toBe(
      'client_unknown',
    );
    expect(site.seen.connections).toBe(before);
    await server.apply(configuration());
  });
});

describe('a client ID metadata document', () => {
  const documentAt = (path: string, changes = {}) =>
    publish(path, (client_id) => ({ client_id, redirect_uris: [CALLBACK], ...changes }));

  it('describes a public client, is read again after ten minutes, and outlives a short outage', async () => {
    const client_id = documentAt('/good.json');
    expect((await tokensOf({ client_id })).id_token).toBeDefined();
    expect(
      (await server.authorize({ client_id, code_challenge: undefined, code_challenge_method: undefined }))
        .params.error,
    ).toBe('invalid_request');
    documentAt('/good.json', { client_name: 'A newer name' });
    server.clock.advance(600);
    expect((await server.authorize({ client_id })).text).toContain('A newer name');
    delete published['/good.json'];
    server.clock.advance(600);
    expect((await server.authorize({ client_id })).path).toBe('/consent');
    server.clock.advance(DAY);
    expect((await server.authorize({ client_id })).status).toBe(503);
  });

  it("keeps an operator's settings when it is read again", async () => {
    const client_id = documentAt('/limited.json');
    await server.authorize({ client_id });
    await setAsOperator(client_id, { required_roles: ['Manager'] });
    server.clock.advance(600);
    expect((await server.authorize({ client_id }, { username: 'bob' })).params.error).toBe('access_denied');
  });

  it.each<[() => string, string]>([
    [() => documentAt('/other.json', { client_id: 'https://site.test/else' }), 'not its own URL'],
    [
      () => documentAt('/secret.json', { token_endpoint_auth_method: 'client_secret_basic' }),
      'cannot have a secret',
    ],
    [() => documentAt('/password.json', { grant_types: ['password'] }), 'grant_types'],
    [() => documentAt('/large.json', { padding: 'x'.repeat(20_000) }), 'bytes'],
    [() => documentAt('/'), 'must have a path'],
    [() => documentAt('/a/../good.json'), 'dot segments'],
    [() => `https://site.test:${site.port}/missing`, 'status 404'],
  ])('gets an error page in case %#: %s', async (url, why) => {
    const page = await server.authorize({ client_id: url() });
    expect([page.status, page.leftTo, server.why(page)?.detail]).toEqual([
      400,
      undefined,
      expect.stringContaining(why),
    ]);
  });
});
