import { createHash } from 'node:crypto';
import { decodeProtectedHeader } from 'jose';
import { describe, expect, it } from 'vitest';
import { send } from '../support/agent.js';
import { CALLBACK, client, config, PASSWORD, publicClient, SECRET, user } from '../support/config.js';
import { basic, VERIFIER } from '../support/protocol.js';
import { useServer } from '../support/server.js';

const sha512 = (text: string) => createHash('sha512').update(text).digest('base64');
const inAnHour = new Date(Date.now() + 3_600_000).toISOString();
const base = config();

const server = useServer({
  config: config({
    api_scopes: [{ name: 'orders.write', user_claims: ['department'] }, { name: 'loose' }],
    clients: [
      ...base.clients,
      client('odd: id', {
        secrets: [
          'a+b',
          'abc%',
          { sha512: sha512('hashed') },
          { value: 'old', expires_at: '2020-01-01' },
          { value: 'new', expires_at: inAnHour },
        ],
      }),
      client('plus', { secrets: ['a+b', 'abc%'] }),
      client('no-pkce', { require_pkce: false }),
      client('service', {
        grant_types: ['client_credentials'],
        scopes: ['orders.read', 'loose', 'openid', 'gatehouse.admin'],
        claims: { tier: 'gold', level: 3 },
      }),
      client('always', {
        claims: { tier: 'gold' },
        always_send_claims: true,
        claims_in_id_token: true,
        access_token_lifetime: '10m',
        id_token_lifetime: 60,
      }),
      client('no-refresh', { grant_types: ['authorization_code', 'password'] }),
      client('managers', { required_roles: ['Manager', 'Owner'] }),
      client('admin-tool', { scopes: ['openid', 'gatehouse.admin'] }),
      client('off', { enabled: false }),
      client('PS256', { access_token_alg: 'PS256', id_token_signed_response_alg: 'PS256' }),
      client('ES256', { access_token_alg: 'ES256', id_token_signed_response_alg: 'ES256' }),
      client('reference', { access_token_format: 'reference' }),
      publicClient('spa-other'),
    ],
    users: [
      user('alice', { claims: { name: 'Alice', role: ['Manager'], department: { id: 7 } } }),
      user('bob'),
      user('root', { admin: true }),
      user('carol'),
    ],
  }),
});
const credentials = (fields = {}, headers = {}) =>
  server.token({ grant_type: 'client_credentials', ...fields }, headers);
const withBasic = (pair: string, fields = {}) =>
  server.post('/connect/token', { grant_type: 'client_credentials', ...fields }, basic(pair));

describe('client authentication', () => {
  it.each(['plus:a+b', 'plus:a%2Bb', 'plus:abc%', 'plus:abc%25', 'odd%3A+id:hashed', 'odd%3A%20id:new'])(
    'accepts Basic(%s)',
    async (pair) => {
      expect((await withBasic(pair)).status).toBe(200);
    },
  );

  it.each([
    ['plus:abd%', 'client_secret_wrong'],
    ['plus:', 'client_secret_missing'],
    ['odd%3A+id:old', 'client_secret_expired'],
    [`App:${SECRET}`, 'client_unknown'],
    [`%00:${SECRET}`, 'client_unknown'],
    [`off:${SECRET}`, 'client_disabled'],
    [`spa:${SECRET}`, 'client_auth_method_wrong'],
    ['no colon', 'basic_header_malformed'],
  ])('refuses Basic(%s) with a challenge, and logs %s', async (pair, cause) => {
    const answer = await withBasic(pair);
    expect(answer).toMatchObject({
      status: 401,
      body: { error: 'invalid_client', request_id: answer.headers.get('x-request-id') },
    });
    expect(answer.headers.get('www-authenticate')).toMatch(/^Basic /);
    expect(Object.keys(answer.body)).toEqual(['error', 'error_description', 'request_id']);
    expect(server.why(answer)).toMatchObject({ cause, fix: expect.any(String) });
  });

  it('refuses two ways at once, and a client_id that is not the authenticated one', async () => {
    expect((await withBasic(`app:${SECRET}`, { client_secret: SECRET })).body.error).toBe('invalid_request');
    expect((await withBasic(`app:${SECRET}`, { client_id: 'service' })).status).toBe(401);
  });

  it('takes an empty secret as none', async () => {
    const { params } = await server.authorize({ client_id: 'spa' });
    expect((await server.redeem(params.code, { client_id: 'spa', client_secret: '' })).status).toBe(200);
    expect((await credentials({ client_secret: '' })).status).toBe(401);
  });
});

describe('a malformed request', () => {
  it.each([
    [{ grant_type: undefined }, 'invalid_request'],
    [{ grant_type: ['password', 'password'] }, 'invalid_request'],
    [{ grant_type: 'magic' }, 'unsupported_grant_type'],
    [{ grant_type: 'implicit' }, 'unsupported_grant_type'],
    [{ grant_type: 'password', client_id: 'service' }, 'unauthorized_client'],
    [{ client_id: 'spa' }, 'unauthorized_client'],
    [{ grant_type: 'password', username: 'alice' }, 'invalid_request'],
    [{ grant_type: 'password', username: 'al\0ice', password: 'x' }, 'invalid_request'],
    [{ grant_type: 'password', username: 'alice', password: 'x'.repeat(1025) }, 'invalid_request'],
    [{ scope: 'nothing' }, 'invalid_scope'],
    [{ scope: 'openid' }, 'invalid_scope'],
    [{ client_id: 'service', scope: 'billing.read' }, 'invalid_scope'],
    [{ client_id: 'service', scope: 'orders.read gatehouse.admin' }, 'invalid_scope'],
  ])('%j is %s', async (fields, error) => {
    expect(await credentials(fields)).toMatchObject({ status: 400, body: { error } });
  });

  it('is refused for its method, content type or size', async () => {
    const url = `${server.issuer}/connect/token`;
    const wrongMethod = await send(url);
    expect([wrongMethod.status, wrongMethod.headers.get('allow')]).toEqual([405, 'POST']);
    for (const [type, body] of [
      ['application/json', '{"grant_type":"password"}'],
      ['application/json', '{'],
      ['text/xml', '<a/>'],
    ]) {
      expect(await send(url, { method: 'POST', headers: { 'content-type': type }, body })).toMatchObject({
        status: 400,
        body: { error: 'invalid_request' },
      });
    }
    expect((await credentials({ padding: 'x'.repeat(140_000) })).status).toBe(413);
  });
});

describe('a code', () => {
  const codeFor = async (fields = {}) => (await server.authorize(fields)).params.code;

  it.each([
    [{ code_verifier: `${VERIFIER}x` }, 'code_verifier_wrong'],
    [{ code_verifier: undefined }, 'code_verifier_wrong'],
    [{ redirect_uri: `${CALLBACK}/` }, 'code_redirect_uri_mismatch'],
    [{ redirect_uri: undefined }, 'code_redirect_uri_mismatch'],
  ])('is spent by a first try with %j', async (fields, cause) => {
    const code = await codeFor();
    const answer = await server.redeem(code, fields);
    expect([answer.status, answer.body.error, server.why(answer)?.cause]).toEqual([
      400,
      'invalid_grant',
      cause,
    ]);
    expect(server.why(await server.redeem(code))?.cause).toBe('code_reused');
  });

  it('is not harmed by another client, or by a wrong second try', async () => {
    const code = await codeFor();
    expect(server.why(await server.redeem(code, { client_id: 'spa' }))?.cause).toBe('grant_of_other_client');
    const { body } = await server.redeem(code);
    expect((await server.redeem(code, { code_verifier: `${VERIFIER}x` })).status).toBe(400);
    expect((await server.userinfo(body.access_token)).status).toBe(200);
  });

  it('without a challenge refuses a verifier', async () => {
    const plain = { client_id: 'no-pkce', code_challenge: undefined, code_challenge_method: undefined };
    expect((await server.redeem(await codeFor(plain), { client_id: 'no-pkce' })).body.error).toBe(
      'invalid_grant',
    );
    expect(
      (await server.redeem(await codeFor(plain), { client_id: 'no-pkce', code_verifier: undefined })).status,
    ).toBe(200);
  });

  it('lives 60 seconds', async () => {
    const code = await codeFor();
    server.clock.advance(60);
    expect(server.why(await server.redeem(code))?.cause).toBe('code_expired');
  });

  it('succeeds once among 20 tries at a time', async () => {
    const code = await codeFor();
    const answers = await Promise.all(Array.from({ length: 20 }, () => server.redeem(code)));
    expect(answers.map((answer) => answer.status).sort()).toEqual([200, ...Array(19).fill(400)]);
  });
});

describe('an access token', () => {
  it("names every API that owns a scope, with those APIs' and scopes' user claims in their JSON types", async () => {
    const { access_token } = await server.tokens({ scope: 'profile orders.write billing.read' });
    expect(decodeProtectedHeader(access_token).typ).toBe('at+jwt');
    const { iat, exp, ...claims } = await server.claims(access_token);
    expect(exp - iat).toBe(3600);
    expect(claims).toEqual({
      ...{
        iss: server.issuer,
        sub: 'alice',
        aud: ['orders', 'billing'],
        client_id: 'app',
        tenant: 'default',
      },
      ...{
        scope: 'profile orders.write billing.read',
        role: ['Manager'],
        department: { id: 7 },
        amr: ['pwd'],
        idp: 'local',
      },
      ...{ jti: expect.any(String), grant_id: expect.any(String), auth_time: expect.any(Number) },
    });
  });

  it('is for the issuer when no API owns a scope', async () => {
    expect(await server.claims((await server.tokens({ scope: 'openid' })).access_token)).toMatchObject({
      aud: server.issuer,
    });
  });

  it("without scope has the client's API scopes, or with a user all but the server's own", async () => {
    const { body } = await credentials({ client_id: 'service' });
    expect(body).toEqual({
      access_token: expect.any(String),
      token_type: 'Bearer',
      expires_in: 3600,
      scope: 'orders.read loose',
    });
    expect(await server.claims(body.access_token)).toMatchObject({
      sub: 'service',
      aud: 'orders',
      tier: 'gold',
      level: 3,
    });
    expect((await server.tokens({ client_id: 'admin-tool', username: 'root' })).scope).toBe('openid');
    expect((await server.tokens()).refresh_token).toBeDefined();
  });

  it("follows the client's claims and lifetimes", async () => {
    const tokens = await server.tokens({ client_id: 'always', scope: 'openid profile' });
    const [access, id] = [await server.claims(tokens.access_token), await server.claims(tokens.id_token)];
    expect([access.tier, access.exp - access.iat, tokens.expires_in]).toEqual(['gold', 600, 600]);
    expect([id.name, id.exp - id.iat, id.sid]).toEqual(['Alice', 60, undefined]);
  });

  it.each(['PS256', 'ES256'])('is signed with %s on request', async (alg) => {
    const tokens = await server.tokens({ client_id: alg });
    for (const jwt of [tokens.access_token, tokens.id_token]) {
      expect([decodeProtectedHeader(jwt).alg, (await server.claims(jwt)).sub]).toEqual([alg, 'alice']);
    }
  });

  it('comes without a refresh token, and without an error, when the client may not refresh', async () => {
    const tokens = await server.codeFlow({ client_id: 'no-refresh', scope: 'openid offline_access' });
    expect([tokens.scope, tokens.refresh_token]).toEqual(['openid', undefined]);
    expect(server.logs.some((line) => line.msg.startsWith('offline_access was dropped'))).toBe(true);
  });
});

describe('every grant with a user', () => {
  it('needs one of required_roles', async () => {
    expect((await server.authorize({ client_id: 'managers' }, { username: 'bob' })).params.error).toBe(
      'access_denied',
    );
    expect(server.why(await server.passwordGrant({ client_id: 'managers', username: 'bob' }))).toMatchObject({
      error: 'invalid_grant',
      cause: 'role_missing',
    });
    expect((await server.passwordGrant({ client_id: 'managers' })).status).toBe(200);
  });

  it('gives a gatehouse scope only to an admin', async () => {
    const fields = { client_id: 'admin-tool', scope: 'gatehouse.admin' };
    expect(server.why(await server.passwordGrant(fields))?.cause).toBe('admin_required');
    expect((await server.authorize(fields)).params.error).toBe('access_denied');
    expect((await server.tokens({ ...fields, username: 'root' })).scope).toBe('gatehouse.admin');
  });

  it('ends for good when the user is disabled', async () => {
    const agent = server.agent();
    const tokens = await server.codeFlow(
      { scope: 'openid offline_access orders.read' },
      { agent, username: 'carol' },
    );
    await server.services.users.update('carol', { enabled: false }, {});
    expect(server.why(await server.passwordGrant({ username: 'carol' }))?.cause).toBe('user_disabled');
    await server.services.users.update('carol', { enabled: true }, {});
    expect((await server.refresh(tokens.refresh_token)).body.error).toBe('invalid_grant');
    expect((await server.introspect(tokens.access_token)).body).toEqual({ active: false });
    expect((await agent.open(server.authorizeUrl({ prompt: 'none' }))).params.error).toBe('login_required');
  });
});

describe.each(['app', 'reference'])('introspection and revocation, for the client "%s"', (client_id) => {
  const tokensFor = () => server.tokens({ client_id, scope: 'openid offline_access orders.read' });

  it('is active for the API that it names and for its own client, and for nobody else', async () => {
    const { access_token, refresh_token, id_token } = await tokensFor();
    expect(access_token.includes('.')).toBe(client_id === 'app');
    expect((await server.introspect(access_token)).body).toMatchObject({
      active: true,
      sub: 'alice',
      client_id,
      role: ['Manager'],
      scope: 'openid offline_access orders.read',
    });
    for (const token of [access_token, refresh_token])
      expect((await server.introspect(token, client_id)).body.active).toBe(true);
    for (const [token, caller] of [
      [access_token, 'billing'],
      [access_token, 'service'],
      [refresh_token, 'orders'],
      [refresh_token, 'service'],
      [id_token, client_id],
      ['junk', 'orders'],
    ]) {
      expect((await server.introspect(token, caller)).body).toEqual({ active: false });
    }
    expect(
      (await server.post('/connect/introspect', { token: access_token }, basic('orders:wrong'))).status,
    ).toBe(401);
    expect(
      (await server.post('/connect/introspect', { token: access_token, client_id: 'orders' })).status,
    ).toBe(401);
    expect((await server.post('/connect/introspect', { token: access_token, client_id: 'spa' })).status).toBe(
      401,
    );
  });

  it('stops at its expiry', async () => {
    const { access_token } = await tokensFor();
    server.clock.advance(3600);
    const answer = await server.introspect(access_token);
    expect([answer.body.active, server.why(answer)?.cause]).toEqual([false, 'token_expired']);
  });

  it('revoking the refresh token ends its access tokens', async () => {
    const { access_token, refresh_token } = await tokensFor();
    expect((await server.revoke(refresh_token, { client_id })).status).toBe(200);
    expect((await server.introspect(access_token)).body.active).toBe(false);
    expect((await server.userinfo(access_token)).status).toBe(401);
    expect(server.why(await server.refresh(refresh_token, { client_id }))?.cause).toBe('grant_revoked');
  });

  it('revoking an access token ends only that, with a user or without', async () => {
    const { access_token, refresh_token } = await tokensFor();
    for (const token of [access_token, (await credentials({ client_id })).body.access_token]) {
      expect((await server.introspect(token)).body.active).toBe(true);
      await server.revoke(token, { client_id, token_type_hint: 'refresh_token' });
      expect((await server.introspect(token)).body.active).toBe(false);
    }
    expect((await server.refresh(refresh_token, { client_id })).status).toBe(200);
  });

  it('another client can revoke nothing, and an unknown token counts as revoked', async () => {
    const { access_token, refresh_token } = await tokensFor();
    for (const token of [access_token, refresh_token])
      expect((await server.revoke(token, { client_id: 'spa' })).status).toBe(400);
    expect((await server.introspect(access_token)).body.active).toBe(true);
    expect((await server.revoke('junk', { client_id })).status).toBe(200);
  });
});

describe('userinfo', () => {
  it('answers with the errors of RFC 6750', async () => {
    const { access_token, id_token } = await server.tokens({ scope: 'openid' });
    const challenge = (answer) => [
      answer.status,
      /error="(\w+)"/.exec(answer.headers.get('www-authenticate'))?.[1],
    ];
    expect(challenge(await server.get('/connect/userinfo'))).toEqual([401, undefined]);
    expect(challenge(await server.userinfo(id_token))).toEqual([401, 'invalid_token']);
    expect(challenge(await server.userinfo(`${access_token.slice(0, -8)}AAAAAAAA`))).toEqual([
      401,
      'invalid_token',
    ]);
    expect(
      challenge(await server.userinfo((await server.tokens({ scope: 'profile' })).access_token)),
    ).toEqual([403, 'insufficient_scope']);
    expect(
      challenge(await server.post('/connect/userinfo', { access_token: [access_token, access_token] })),
    ).toEqual([400, 'invalid_request']);
    expect(
      challenge(
        await server.post('/connect/userinfo', { access_token }, { authorization: `Bearer ${access_token}` }),
      ),
    ).toEqual([400, 'invalid_request']);
  });
});

describe('CORS', () => {
  const allowed = (answer) => answer.headers.get('access-control-allow-origin');
  const origin = 'https://app.test';

  it("lets only the client's own origins read an answer, errors too", async () => {
    expect(allowed(await server.refresh('junk', { client_id: 'spa' }, { origin }))).toBe(origin);
    expect(allowed(await server.refresh('junk', { client_id: 'spa-other' }, { origin }))).toBeNull();
    expect(
      allowed(await server.refresh('junk', { client_id: 'spa' }, { origin: 'https://evil.test' })),
    ).toBeNull();
  });

  it('answers a preflight for a listed origin, and logs why not for another', async () => {
    const preflight = (from: string) =>
      send(`${server.issuer}/connect/userinfo`, {
        method: 'OPTIONS',
        headers: { origin: from, 'access-control-request-headers': 'authorization' },
      });
    const listed = await preflight(origin);
    expect([allowed(listed), listed.headers.get('access-control-allow-headers')]).toEqual([
      origin,
      'authorization',
    ]);
    const other = await preflight('https://evil.test');
    expect([allowed(other), server.why(other)?.cause]).toEqual([null, 'cors_origin_not_allowed']);
  });
});

it('keeps nothing in the database or the log that would let anyone sign in', async () => {
  const agent = server.agent();
  const { params } = await server.authorize(
    { client_id: 'reference', scope: 'openid offline_access' },
    { agent },
  );
  const { body } = await server.redeem(params.code, { client_id: 'reference' });
  const renewed = (await server.refresh(body.refresh_token, { client_id: 'reference' })).body;
  await server.passwordGrant({ username: PASSWORD, password: 'a wrong password' });
  await agent.open(server.endSessionUrl({ id_token_hint: `${body.id_token}x` }));

  const tables = await server.db.query<{ name: string }>(
    `select tablename as name from pg_tables where schemaname = 'public'`,
  );
  const rows = await Promise.all(tables.map(({ name }) => server.db.query(`select t::text from ${name} t`)));
  const everything = JSON.stringify([rows, server.logs]);
  const secrets = [
    PASSWORD,
    'a wrong password',
    SECRET,
    params.code,
    agent.cookies.get('gatehouse.session'),
    body.id_token,
    body.access_token,
    body.refresh_token,
    renewed.refresh_token,
  ];
  expect(everything).toContain('$argon2id$');
  for (const secret of secrets) {
    for (const spelling of [secret, Buffer.from(secret).toString('hex')])
      expect(everything).not.toContain(spelling);
  }
  expect(everything).not.toMatch(/dp\\*"+:/);
});
