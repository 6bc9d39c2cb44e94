// The rules that the OpenID Foundation's Basic, Implicit, Hybrid, Form Post and Config plans check.
import { createHash } from 'node:crypto';
import { decodeProtectedHeader } from 'jose';
import { describe, expect, it } from 'vitest';
import { CALLBACK, client, config, SECRET, user } from '../support/config.js';
import { basic } from '../support/protocol.js';
import { useServer } from '../support/server.js';

const TYPES = [
  'code',
  'id_token',
  'token',
  'id_token token',
  'code id_token',
  'code token',
  'code id_token token',
];
const PROFILE = {
  name: 'Alice Example',
  given_name: 'Alice',
  birthdate: '1990-01-31',
  nickname: '',
  website: null,
};
const CONTACT = { address: { country: 'NL' }, phone_number: '+31 20 000', phone_number_verified: false };

const server = useServer({
  config: config({
    clients: [
      client('app', {
        grant_types: ['authorization_code', 'implicit', 'refresh_token'],
        response_types: TYPES,
        require_pkce: false,
        redirect_uris: [CALLBACK, `${CALLBACK}?a=1%202&b`],
      }),
      client('other'),
    ],
    users: [user('alice', { claims: { ...PROFILE, ...CONTACT } }), user('bob')],
  }),
});
const leftHalf = (value: string) =>
  createHash('sha256').update(value).digest().subarray(0, 16).toString('base64url');

describe.each(
  TYPES.flatMap((type) => [
    [type, undefined],
    [type, 'form_post'],
  ]),
)('response_type "%s", response_mode %s', (type, mode) => {
  const has = (part: string) => type!.split(' ').includes(part);
  const expectedMode = mode ?? (type === 'code' ? 'query' : 'fragment');
  const base = { response_type: type, response_mode: mode, nonce: 'the nonce' };
  let agent;
  const authorize = (fields = {}) =>
    server.authorize({ ...base, ...fields }, { agent: (agent ??= server.agent()) });

  it('returns just what was asked for, with state and iss, and tokens that vouch for each other', async () => {
    const { params, mode: actualMode } = await authorize({
      response_type: type!.split(' ').reverse().join(' '),
      scope: 'email openid',
    });
    expect(actualMode).toBe(expectedMode);
    expect(params).toMatchObject({ state: 'the state', iss: server.issuer });
    expect(['code' in params, 'access_token' in params, 'id_token' in params]).toEqual([
      has('code'),
      has('token'),
      has('id_token'),
    ]);
    expect(params.refresh_token).toBeUndefined();

    if (has('id_token')) {
      const claims = await server.claims(params.id_token);
      expect(decodeProtectedHeader(params.id_token)).toMatchObject({ alg: 'RS256', kid: expect.any(String) });
      expect(claims).toMatchObject({
        iss: server.issuer,
        aud: 'app',
        sub: 'alice',
        nonce: 'the nonce',
        amr: ['pwd'],
        idp: 'local',
      });
      expect(claims.at_hash).toBe(has('token') ? leftHalf(params.access_token) : undefined);
      expect(claims.c_hash).toBe(has('code') ? leftHalf(params.code) : undefined);
      expect(claims.email).toBe(type === 'id_token' ? 'alice@example.com' : undefined);
    }
    if (has('token')) {
      expect(params).toMatchObject({ token_type: 'Bearer', expires_in: '3600' });
      expect((await server.userinfo(params.access_token)).body).toEqual({
        sub: 'alice',
        email: 'alice@example.com',
        email_verified: true,
      });
    }
    if (has('code')) {
      const { body, headers } = await server.redeem(params.code);
      expect(headers.get('cache-control')).toBe('no-store');
      expect(body).toMatchObject({ token_type: 'Bearer', expires_in: 3600 });
      expect(await server.claims(body.id_token)).toMatchObject({
        sub: 'alice',
        nonce: 'the nonce',
        sid: expect.any(String),
        auth_time: expect.any(Number),
      });
    }
  });

  it(has('id_token') ? 'needs a nonce' : 'needs no nonce', async () => {
    const { params, mode: actualMode } = await authorize({ nonce: undefined });
    expect(params.error).toBe(has('id_token') ? 'invalid_request' : undefined);
    expect(actualMode).toBe(expectedMode);
  });

  it('answers prompt=none without a session with login_required and the state', async () => {
    const state = 's'.repeat(128);
    const { params, mode: actualMode } = await server.authorize({ ...base, prompt: 'none', state });
    expect(actualMode).toBe(expectedMode);
    expect(params).toEqual({
      error: 'login_required',
      error_description: expect.stringMatching(/^[ !#-[\]-~]+$/),
      state,
      iss: server.issuer,
    });
  });

  it('shows a page, and does not redirect, for an unregistered redirect URI', async () => {
    const page = await authorize({ redirect_uri: `${CALLBACK}/more` });
    expect([page.status, page.leftTo]).toEqual([400, undefined]);
  });
});

describe('optional parameters', () => {
  it.each([
    { display: 'page' },
    { display: 'popup' },
    { login_hint: 'alice@example.com' },
    { ui_locales: 'se' },
    { claims_locales: 'se' },
    { acr_values: '1 2' },
    { unknown: ['a', 'b'] },
    { 'x-client-SKU': 'ID_NET' },
    { code_challenge: undefined, code_challenge_method: undefined },
  ])('%j does not get in the way', async (fields) => {
    expect((await server.authorize(fields)).params.code).toMatch(/^[\w-]{43}$/);
  });

  it('fills in login_hint', async () => {
    expect((await server.agent().open(server.authorizeUrl({ login_hint: 'a"b' }))).text).toContain(
      'value="a&quot;b"',
    );
  });

  it('takes the request as a POST, signed in or not', async () => {
    const agent = server.agent();
    const post = () => agent.post(`${server.issuer}/connect/authorize`, server.authorizeFields());
    expect((await agent.signIn(await post())).params.code).toBeDefined();
    expect((await post()).params.code).toBeDefined();
  });

  it("keeps the redirect URI's own query to the letter", async () => {
    const { leftTo } = await server.authorize({ redirect_uri: `${CALLBACK}?a=1%202&b` });
    expect(leftTo).toMatch(/^https:\/\/app\.test\/callback\?a=1%202&b&code=/);
  });

  it.each([
    [{ response_type: undefined }, 'invalid_request', 'query'],
    [{ response_type: 'none' }, 'unsupported_response_type', 'query'],
    [{ response_type: 'code code' }, 'unsupported_response_type', 'query'],
    [{ response_type: 'token', response_mode: 'query' }, 'invalid_request', 'fragment'],
    [{ response_type: 'code id_token', response_mode: 'query', nonce: 'n' }, 'invalid_request', 'fragment'],
    [{ response_mode: 'web_message' }, 'invalid_request', 'query'],
    [{ response_type: 'id_token', scope: 'email', nonce: 'n' }, 'invalid_request', 'fragment'],
    [{ client_id: 'other', response_type: 'token' }, 'unauthorized_client', 'fragment'],
    [
      { client_id: 'other', code_challenge: undefined, code_challenge_method: undefined },
      'invalid_request',
      'query',
    ],
    [{ code_challenge_method: 'plain' }, 'invalid_request', 'query'],
    [{ code_challenge_method: undefined }, 'invalid_request', 'query'],
    [{ code_challenge: 'short' }, 'invalid_request', 'query'],
    [{ scope: undefined }, 'invalid_scope', 'query'],
    [{ scope: 'openid nothing' }, 'invalid_scope', 'query'],
    [{ scope: 'openid gatehouse.admin' }, 'invalid_scope', 'query'],
    [{ scope: ['openid', 'openid'] }, 'invalid_request', 'query'],
    [{ prompt: 'none login' }, 'invalid_request', 'query'],
    [{ max_age: '-1' }, 'invalid_request', 'query'],
    [{ id_token_hint: 'a.b.c' }, 'invalid_request', 'query'],
    [{ claims: '[' }, 'invalid_request', 'query'],
    [{ nonce: 'a\0b' }, 'invalid_request', 'query'],
    [{ request_uri: 'https://app.test/request.jwt' }, 'request_uri_not_supported', 'query'],
    [{ request: 'eyJhbGciOiJub25lIn0.e30.' }, 'invalid_request_object', 'query'],
  ])('%j goes back to the client as %s in the %s', async (fields, error, mode) => {
    expect(await server.agent().open(server.authorizeUrl(fields))).toMatchObject({
      mode,
      params: { error, state: 'the state' },
    });
  });
});

describe('userinfo', () => {
  it.each([
    [
      'profile',
      {
        name: 'Alice Example',
        given_name: 'Alice',
        birthdate: '1990-01-31',
        preferred_username: 'alice',
        updated_at: expect.any(Number),
      },
    ],
    ['email', { email: 'alice@example.com', email_verified: true }],
    ['address', { address: CONTACT.address }],
    ['phone', { phone_number: CONTACT.phone_number, phone_number_verified: false }],
  ])(
    'the scope %s releases its claims, none of them blank, and none in the ID token',
    async (scope, claims) => {
      const tokens = await server.codeFlow({ scope: `openid ${scope}` });
      expect((await server.userinfo(tokens.access_token)).body).toEqual({ sub: 'alice', ...claims });
      expect(await server.claims(tokens.id_token)).not.toHaveProperty(Object.keys(claims)[0]);
    },
  );

  it('takes the token in the header of a POST, or in its form', async () => {
    const { access_token } = await server.codeFlow();
    const inHeader = await fetch(`${server.issuer}/connect/userinfo`, {
      method: 'POST',
      headers: { authorization: `bearer ${access_token}` },
    });
    expect(await inHeader.json()).toEqual({ sub: 'alice' });
    expect((await server.post('/connect/userinfo', { access_token })).body).toEqual({ sub: 'alice' });
    expect((await server.get(`/connect/userinfo?access_token=${access_token}`)).status).toBe(401);
  });

  it('gives the claims of the claims parameter where they were asked for', async () => {
    const tokens = await server.codeFlow({
      claims: JSON.stringify({ userinfo: { name: { essential: true } }, id_token: { email: null } }),
    });
    expect((await server.userinfo(tokens.access_token)).body).toEqual({
      sub: 'alice',
      name: 'Alice Example',
    });
    const claims = await server.claims(tokens.id_token);
    expect([claims.email, claims.name]).toEqual(['alice@example.com', undefined]);
  });
});

describe('a second request in the same browser', () => {
  async function twice(second: object, wait = 5) {
    const agent = server.agent();
    const tokens = await server.codeFlow({}, { agent });
    const first = await server.claims(tokens.id_token);
    server.clock.advance(wait);
    const fields = Object.fromEntries(
      Object.entries(second).map(([name, value]) => [name, value === 'HINT' ? tokens.id_token : value]),
    );
    let landing = await agent.open(server.authorizeUrl(fields));
    const asked = landing.path === '/signin';
    if (asked) landing = await agent.signIn(landing);
    return {
      asked,
      first,
      second: await server.claims((await server.redeem(landing.params.code)).body.id_token),
    };
  }

  it.each([{}, { prompt: 'none' }, { max_age: 10_000 }, { prompt: 'none', id_token_hint: 'HINT' }])(
    'with %j keeps the sign-in',
    async (fields) => {
      const { asked, first, second } = await twice(fields);
      expect([asked, second.sub, second.auth_time]).toEqual([false, 'alice', first.auth_time]);
    },
  );

  it.each([{ prompt: 'login' }, { max_age: 1 }, { max_age: 0 }])(
    'with %j asks once more, and keeps sid',
    async (fields) => {
      const { asked, first, second } = await twice(fields);
      expect([asked, second.sid]).toEqual([true, first.sid]);
      expect(second.auth_time).toBeGreaterThan(first.auth_time);
    },
  );

  it('accepts an expired id_token_hint', async () => {
    expect((await twice({ prompt: 'none', id_token_hint: 'HINT' }, 3600)).asked).toBe(false);
  });

  it('never answers for another user than id_token_hint names', async () => {
    const { id_token: id_token_hint } = await server.codeFlow({}, { username: 'bob' });
    const agent = server.agent();
    await server.codeFlow({}, { agent });
    expect((await agent.open(server.authorizeUrl({ prompt: 'none', id_token_hint }))).params.error).toBe(
      'login_required',
    );
    expect((await server.authorize({ id_token_hint }, { agent })).params.error).toBe('login_required');
    expect((await server.authorize({ id_token_hint }, { agent, username: 'bob' })).params.code).toBeDefined();
  });
});

describe('the token endpoint', () => {
  it('takes the secret in the Basic header too', async () => {
    const { params } = await server.authorize();
    expect(
      (await server.redeem(params.code, { client_secret: undefined }, basic(`app:${SECRET}`))).status,
    ).toBe(200);
  });

  it.each([0, 30, 90])(
    'refuses a code that is used again after %i seconds, and ends its tokens',
    async (seconds) => {
      const { params } = await server.authorize({ scope: 'openid offline_access' });
      const { body } = await server.redeem(params.code);
      server.clock.advance(seconds);
      expect(await server.redeem(params.code)).toMatchObject({
        status: 400,
        body: { error: 'invalid_grant' },
      });
      expect((await server.userinfo(body.access_token)).status).toBe(401);
      expect((await server.refresh(body.refresh_token)).body.error).toBe('invalid_grant');
    },
  );

  it('refreshes with the same subject and sign-in, for that client only', async () => {
    const agent = server.agent();
    const consent = await server.authorize(
      { scope: 'openid offline_access', prompt: 'consent', nonce: 'n' },
      { agent },
    );
    const { body } = await server.redeem((await agent.submit(consent, { decision: 'allow' })).params.code);
    const { iss, sub, aud, auth_time, iat } = await server.claims(body.id_token);
    server.clock.advance(2);
    expect((await server.refresh(body.refresh_token, { client_id: 'other' })).body.error).toBe(
      'invalid_grant',
    );

    const renewed = await server.claims((await server.refresh(body.refresh_token)).body.id_token);
    expect(renewed).toMatchObject({ iss, sub, aud, auth_time });
    expect([renewed.iat > iat, renewed.nonce]).toEqual([true, undefined]);
  });
});

describe('discovery', () => {
  it('lists what works, under the issuer, and keys without private parts', async () => {
    const { body, headers } = await server.get('/.well-known/openid-configuration');
    expect(headers.get('content-type')).toMatch(/^application\/json/);
    expect(headers.get('access-control-allow-origin')).toBe('*');
    expect(body).toMatchObject({
      issuer: server.issuer,
      response_types_supported: TYPES,
      id_token_signing_alg_values_supported: ['RS256'],
    });
    expect(body.scopes_supported).toEqual(expect.arrayContaining(['openid', 'orders.read']));
    expect((await server.get('/.well-known/oauth-authorization-server')).body).toEqual(body);

    for (const [name, url] of Object.entries<string>(body).filter(([key]) =>
      /_(endpoint|iframe|uri)$/.test(key),
    )) {
      expect(url.startsWith(`${server.issuer}/`), name).toBe(true);
      expect((await fetch(url)).status, name).not.toBe(404);
    }
    const { keys } = await (await fetch(body.jwks_uri)).json();
    expect(keys).toEqual([
      { kty: 'RSA', n: expect.any(String), e: 'AQAB', kid: expect.any(String), alg: 'RS256', use: 'sig' },
    ]);
  });
});
