import { Ajv2020 } from 'ajv/dist/2020.js';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { ROUTES } from '../../src/admin/api/table.js';
import { sha256 } from '../../src/crypto/secrets.js';
import { newKey, proofFor } from '../modern/keys.js';
import { client, PASSWORD, SECRET, user } from '../support/config.js';
import { startServer, useServer } from '../support/server.js';
import {
  addPasskeys,
  link,
  ADMIN,
  adminConfig,
  apiOf,
  call,
  causeOf,
  CODES,
  tokenOf,
  walk,
} from './support.js';

const server = useServer({
  path: '/core',
  config: adminConfig({
    clients: [
      client('asking', { require_consent: true }),
      client('managers', { required_roles: ['Manager'] }),
    ],
  }),
  plugins: [
    { name: 'crm', claims: ({ clientId }) => (clientId === 'managers' ? { segment: 'gold' } : undefined) },
  ],
});
const api = apiOf(server);
const statusWith = async (client_id: string, client_secret: string) =>
  (await server.token({ grant_type: 'client_credentials', client_id, client_secret })).status;
const addUser = async (name: string, overrides = {}) =>
  expect((await api('POST /users', user(name, overrides))).status).toBe(201);

describe('configuration', () => {
  it.each([
    ['/clients', '/clients/https%3A%2F%2Fa.test%2Fx%3Fy%20z', client('https://a.test/x?y z'), 'client_name'],
    ['/apis', '/apis/stock', { name: 'stock', scopes: ['stock.read'], secrets: [SECRET] }, 'display_name'],
    ['/api-scopes', '/api-scopes/reports', { name: 'reports' }, 'display_name'],
    ['/identity-scopes', '/identity-scopes/team', { name: 'team', user_claims: ['team'] }, 'display_name'],
    [
      '/providers',
      '/providers/acme/gh',
      { name: 'gh', tenant: 'acme', type: 'github', client_id: 'x', client_secret: SECRET },
      'display_name',
    ],
    ['/tenants', '/tenants/globex', { name: 'globex' }, 'display_name'],
  ])(
    '%s are created, listed, changed and deleted, without a lost update or a secret shown',
    async (list, item, input, key) => {
      const created = await api(`POST ${list}`, input);
      expect([created.status, created.headers.get('location')]).toEqual([
        201,
        `${server.issuer}/admin/api${item}`,
      ]);
      expect(causeOf(await api(`POST ${list}`, input))).toEqual([409, 'admin_name_taken']);
      const read = await api(`GET ${item}`);
      expect(read.body).toEqual(created.body);
      expect(await walk(api, list, 2)).toContainEqual(read.body);
      for (const hidden of [SECRET, sha256(SECRET).toString('base64'), 'sealed'])
        expect(read.text).not.toContain(hidden);

      const first = { 'if-match': read.headers.get('etag') };
      // Nothing changed, the stored secrets included, or the revision would have moved.
      expect((await api(`PUT ${item}`, read.body, first)).body).toEqual(read.body);
      const changed = await api(`PATCH ${item}`, { [key]: 'Named' }, first);
      expect(changed.body).toEqual({ ...read.body, [key]: 'Named', revision: read.body.revision + 1 });
      for (const method of ['PUT', 'PATCH', 'DELETE'])
        expect(causeOf(await api(`${method} ${item}`, read.body, first))).toEqual([
          412,
          'admin_revision_stale',
        ]);
      expect(
        (await api(`PATCH ${item}`, { [key]: null }, { 'if-match': `W/${changed.headers.get('etag')}` }))
          .body[key],
      ).toBeUndefined();

      expect((await api(`DELETE ${item}`)).status).toBe(204);
      for (const method of ['GET', 'PUT', 'PATCH', 'DELETE'])
        expect(causeOf(await api(`${method} ${item}`, method.startsWith('P') ? input : undefined))).toEqual([
          404,
          'admin_not_found',
        ]);
    },
  );

  it('lets one of two writers with the same ETag win', async () => {
    const { headers } = await api('POST /clients', client('contested'));
    const write = (client_name: string) =>
      api('PATCH /clients/contested', { client_name }, { 'if-match': headers.get('etag') });
    expect((await Promise.all([write('A'), write('B')])).map(({ status }) => status).sort()).toEqual([
      200, 412,
    ]);
  });

  it('is read-only where the file owns it', async () => {
    const { body } = await api('GET /clients/app');
    expect(body.owner).toBe('file');
    for (const request of [
      'PUT /clients/app',
      'PATCH /clients/app',
      'DELETE /clients/app',
      'POST /clients/app/secrets',
      `DELETE /clients/app/secrets/${body.secrets[0].id}`,
    ])
      expect(causeOf(await api(request, {})), request).toEqual([409, 'admin_owned_by_file']);
  });

  it("goes through the file's schemas and rules, and names each problem", async () => {
    const typo = await api('POST /clients', { client_id: 'bad', redirect_uri: [], redirect_uris: ['nope'] });
    expect(causeOf(typo)).toEqual([400, 'admin_input_invalid']);
    expect(typo.body.errors).toEqual([
      { pointer: '/redirect_uris/0', detail: expect.stringContaining('absolute URI') },
      { pointer: '/redirect_uri', detail: 'unknown key; did you mean "redirect_uris"?' },
    ]);
    expect((await api('POST /clients', { client_id: 'bad', scopes: ['order.read'] })).body.detail).toContain(
      'did you mean "orders.read"',
    );
    const risky = await api('POST /clients', { client_id: 'risky', redirect_uris: ['http://app.test/cb'] });
    expect(risky.body.warnings).toEqual([expect.stringContaining('plain http')]);
    expect((await api('PATCH /clients/risky', { client_id: 'other' })).body.detail).toContain(
      'cannot be renamed',
    );
  });

  it('refuses to delete what a client or a user still needs', async () => {
    await api('POST /apis', { name: 'needed', scopes: ['needed.read'] });
    await api('POST /clients', client('needy', { scopes: ['needed.read'] }));
    expect((await api('DELETE /apis/needed')).body.detail).toContain('breaks the client "needy"');
    await api('POST /tenants', { name: 'initech' });
    await addUser('peter', { tenant: 'initech' });
    expect(causeOf(await api('DELETE /tenants/initech'))).toEqual([409, 'admin_tenant_has_users']);
    expect((await api('GET /tenants/initech')).status).toBe(200);
  });

  it('leaves an edited self-registered client self-registered', async () => {
    const edit = { kind: 'client', name: 'guest', input: client('guest'), owner: 'registration' } as const;
    await server.services.editor.edit(() => [edit], { actor: 'system' });
    expect((await api('PATCH /clients/guest', { scopes: [ADMIN], owner: 'database' })).body.owner).toBe(
      'registration',
    );
    expect(
      (await server.token({ grant_type: 'client_credentials', client_id: 'guest', scope: ADMIN })).body.error,
    ).toBe('invalid_scope');
  });

  it("does not hand a deleted client's tokens to a new one of the same id", async () => {
    await api('POST /clients', client('reborn'));
    const { refresh_token } = await server.tokens({ client_id: 'reborn', scope: 'openid offline_access' });
    await api('DELETE /clients/reborn');
    await api('POST /clients', client('reborn'));
    expect((await server.refresh(refresh_token, { client_id: 'reborn' })).body.error).toBe('invalid_grant');
  });

  it('is read with a key-bound token, whose proof names the whole of a long path', async () => {
    const key = await newKey();
    const fields = { grant_type: 'client_credentials', client_id: 'ops', scope: ADMIN };
    const { access_token: accessToken } = (await server.token(fields, await proofFor(server, key, 'token')))
      .body;
    const id = 'x'.repeat(200);
    await api('POST /clients', client(id));
    const path = `/admin/api/clients/${id}`;
    const statusWith = async (htu: string) =>
      (
        await server.get(path, {
          authorization: `DPoP ${accessToken}`,
          ...(await proofFor(server, key, '', { accessToken, htu })),
        })
      ).status;
    expect([
      await statusWith(server.issuer + path),
      await statusWith(server.issuer + path.slice(0, 200)),
    ]).toEqual([200, 401]);
  });

  it('is read on another instance as soon as it is written', async () => {
    const { databaseUrl, issuer, clock } = server;
    const second = await startServer({ config: null, databaseUrl, issuer, clock });
    try {
      await api('POST /tenants', { name: 'fresh' });
      expect((await call(second.url, await tokenOf(server, ADMIN), 'GET /tenants/fresh')).status).toBe(200);
    } finally {
      await second.close();
    }
  });
});

describe("a client's secrets", () => {
  const service = (client_id: string) => ({
    client_id,
    grant_types: ['client_credentials'],
    token_endpoint_auth_method: 'client_secret_basic',
  });

  it('are shown once, overlap, and end when removed or expired', async () => {
    const { client_secret: first, secrets } = (
      await api('POST /clients', { ...service('rolling'), scopes: ['orders.read'] })
    ).body;
    const expires_at = new Date(server.clock.now() + 60_000).toISOString();
    const second = (await api('POST /clients/rolling/secrets', { description: 'next', expires_at })).body;
    expect([await statusWith('rolling', first), await statusWith('rolling', second.value)]).toEqual([
      200, 200,
    ]);
    expect((await api('GET /clients/rolling')).body.secrets).toEqual([
      secrets[0],
      { id: second.id, description: 'next', expires_at },
    ]);
    const told = JSON.stringify([server.logs, (await api('GET /audit?client_id=rolling')).body]);
    for (const secret of [first, second.value]) expect(told).not.toContain(secret);

    await api(`DELETE /clients/rolling/secrets/${secrets[0].id}`);
    expect([await statusWith('rolling', first), await statusWith('rolling', second.value)]).toEqual([
      401, 200,
    ]);
    server.clock.advance(61);
    expect(await statusWith('rolling', second.value)).toBe(401);
    await api(`DELETE /clients/rolling/secrets/${second.id}`);
    expect((await api('GET /clients/rolling')).body.token_endpoint_auth_method).toBe('client_secret_basic');
  });

  it('stay through a PUT that leaves them out, and cannot be copied to another client by id', async () => {
    const { client_secret, secrets } = (await api('POST /clients', service('keeper'))).body;
    await api('PUT /clients/keeper', { grant_types: ['client_credentials'], scopes: ['orders.read'] });
    expect(await statusWith('keeper', client_secret)).toBe(200);
    expect((await api('POST /clients', { ...service('copy'), secrets })).body.errors[0].pointer).toBe(
      '/secrets/0/id',
    );
  });
});

describe('users', () => {
  it('keep their password through a PUT of what GET returned, which has no hash', async () => {
    await addUser('carol', { claims: { role: 'User', level: 3 } });
    const read = await api('GET /users/carol');
    expect(read.text).not.toMatch(/argon2|password_hash/);
    expect((await api('PUT /users/carol', read.body)).body).toEqual(read.body);
    const put = await api(
      'PUT /users/carol',
      { username: 'caroline' },
      { 'if-match': read.headers.get('etag') },
    );
    expect(put.body).toMatchObject({
      username: 'caroline',
      claims: {},
      email_verified: false,
      has_password: true,
    });
    expect((await server.passwordGrant({ username: 'caroline' })).status).toBe(200);
    for (const method of ['PUT', 'PATCH', 'DELETE'])
      expect(
        (await api(`${method} /users/carol`, read.body, { 'if-match': read.headers.get('etag') })).status,
      ).toBe(412);
    expect((await api('PATCH /users/carol', { tenant: 'acme' })).body.detail).toBe(
      'tenant: cannot be changed',
    );
  });

  it('have their claims merged by PATCH, also by two at once', async () => {
    await addUser('dave', { claims: { name: 'Dave', gone: 1 } });
    await Promise.all(
      [{ role: ['Manager'] }, { gone: null }, { level: 2 }].map((claims) =>
        api('PATCH /users/dave', { claims }),
      ),
    );
    expect((await api('GET /users/dave')).body.claims).toEqual({ name: 'Dave', role: ['Manager'], level: 2 });
  });

  it('are searched by name, address, sub, role and flag, within one tenant', async () => {
    await addUser('Zoë_1', {
      sub: 'z-1',
      tenant: 'acme',
      email: 'post@zoe.test',
      claims: { name: 'Maria Zeller', role: 'Clerk' },
    });
    await addUser('zoëx1', {
      sub: 'z-2',
      tenant: 'acme',
      email: undefined,
      enabled: false,
      claims: { role: ['Clerk', 'Chief'] },
    });
    const found = async (query: string) =>
      (await walk(api, `/users?tenant=acme&${encodeURI(query)}`, 1)).map(({ sub }) => sub).join();
    const expected = {
      'search=ZOË': 'z-1,z-2',
      'search=zoë_': 'z-1',
      'search=%': '',
      'search=post@': 'z-1',
      'search=maria z': 'z-1',
      'search=zeller': '',
      'search=*zeller': 'z-1',
      'search=z-2': 'z-2',
      'search=alice': '',
      'role=Clerk': 'z-1,z-2',
      'role=Chief': 'z-2',
      'enabled=false': 'z-2',
      'admin=true': '',
    };
    for (const [query, subs] of Object.entries(expected)) expect(await found(query), query).toBe(subs);
  });

  it('are paged without a skip when an earlier one is deleted', async () => {
    for (const name of ['page-a', 'page-b', 'page-c']) await addUser(name);
    const { next } = (await api('GET /users?search=page-&limit=2')).body;
    await api('DELETE /users/page-a');
    expect((await api(`GET /users?search=page-&limit=2&after=${next}`)).body).toEqual({
      items: [expect.objectContaining({ sub: 'page-c' })],
    });
  });

  it('are disabled, enabled and unlocked', async () => {
    await addUser('erin');
    const { refresh_token } = await server.tokens({ username: 'erin', scope: 'openid offline_access' });
    await api('POST /users/erin/disable');
    expect((await server.passwordGrant({ username: 'erin' })).status).toBe(400);
    await api('POST /users/erin/enable');
    expect((await server.refresh(refresh_token)).status).toBe(400);
    for (let tries = 0; tries < 5; tries++)
      await server.passwordGrant({ username: 'erin', password: 'wrong' });
    expect((await api('GET /users/erin')).body).toHaveProperty('locked_until');
    expect((await api('POST /users/erin/unlock')).body).not.toHaveProperty('locked_until');
    expect((await server.passwordGrant({ username: 'erin' })).status).toBe(200);
  });

  it('cannot shut themselves out', async () => {
    const { access_token } = await server.tokens({ client_id: 'ops', username: 'root', scope: ADMIN });
    for (const [request, body] of [
      ['DELETE /users/root'],
      ['POST /users/root/disable'],
      ['PATCH /users/root', { admin: false }],
      ['PUT /users/root', { username: 'root' }],
    ])
      expect(causeOf(await call(server.url, access_token, request as string, body))).toEqual([
        409,
        'admin_own_account',
      ]);
  });

  it('have sessions, grants and consents that can be listed and ended', async () => {
    await addUser('frank');
    const [one, two] = [server.agent(), server.agent()];
    const scope = 'openid offline_access';
    const tokens = [
      await server.codeFlow({ scope }, { agent: one, username: 'frank' }),
      await server.codeFlow({ scope }, { agent: two, username: 'frank' }),
    ];
    const { sid, grant_id } = await server.claims(tokens[0].access_token);
    const isSignedIn = async (agent) =>
      'code' in (await agent.open(server.authorizeUrl({ prompt: 'none' }))).params;
    const refreshes = () =>
      Promise.all(tokens.map(async ({ refresh_token }) => (await server.refresh(refresh_token)).status));
    await two.submit(await two.open(server.authorizeUrl({ client_id: 'asking' })), { decision: 'allow' });

    expect(await walk(api, '/users/frank/sessions', 1)).toHaveLength(2);
    expect((await api(`DELETE /users/bob/sessions/${sid}`)).status).toBe(404);
    await api(`DELETE /users/frank/sessions/${sid}`);
    expect([await isSignedIn(one), await isSignedIn(two)]).toEqual([false, true]);
    await api('DELETE /users/frank/sessions');
    expect(await isSignedIn(two)).toBe(false);

    expect((await walk(api, '/users/frank/grants', 1)).map(({ client_id }) => client_id)).toEqual([
      'app',
      'app',
    ]);
    expect((await api(`DELETE /users/bob/grants/${grant_id}`)).status).toBe(404);
    await api(`DELETE /users/frank/grants/${grant_id}`);
    expect(await refreshes()).toEqual([400, 200]);
    await api('DELETE /users/frank/grants');
    expect(await refreshes()).toEqual([400, 400]);

    expect(await walk(api, '/users/frank/consents', 1)).toMatchObject([
      { client_id: 'asking', scopes: ['openid'] },
    ]);
    await api('DELETE /users/frank/consents/asking');
    expect(await walk(api, '/users/frank/consents', 1)).toEqual([]);
  });

  it('get a reset link that sets their password', async () => {
    await addUser('grace', { password: undefined });
    const { url } = (await api('POST /users/grace/reset-link')).body;
    const agent = server.agent();
    await agent.submit(await agent.open(url), { password: `new ${PASSWORD}` });
    expect((await server.passwordGrant({ username: 'grace', password: `new ${PASSWORD}` })).status).toBe(200);
  });

  it('have factors and outside identities that can be removed', async () => {
    await addUser('heidi', { claims: { role: ['Own', 'Given'] } });
    await addPasskeys(server, 'heidi', ['key-1', 'key-2']);
    expect((await api('GET /users/heidi/factors')).body.items.map(({ id }) => id).sort()).toEqual([
      'key-1',
      'key-2',
    ]);
    await api('DELETE /users/heidi/factors/key-1');
    expect((await server.passwordGrant({ username: 'heidi' })).status).toBe(400);
    await api('DELETE /users/heidi/factors');
    expect((await server.passwordGrant({ username: 'heidi' })).status).toBe(200);

    await link(server, 'heidi', 'cn=heidi/x');
    const [{ id }] = (await api('GET /users/heidi/identities')).body.items;
    expect((await api(`DELETE /users/bob/identities/${id}`)).status).toBe(404);
    await api(`DELETE /users/heidi/identities/${id}`);
    expect((await api('GET /users/heidi')).body.claims.role).toEqual(['Own']);
  });

  it('are deleted from every table, and leave audit entries that name nobody', async () => {
    await addUser('ivan-the-named', { sub: 'sub-9f3' });
    const agent = server.agent();
    const consent = await server.authorize(
      { client_id: 'asking', scope: 'openid offline_access' },
      { agent, username: 'ivan-the-named' },
    );
    await server.redeem((await agent.submit(consent, { decision: 'allow' })).params.code, {
      client_id: 'asking',
    });
    await server.passwordGrant({ username: 'ivan-the-named', password: 'wrong' });
    await api('POST /users/sub-9f3/reset-link');
    await link(server, 'sub-9f3', 'ivan-the-named@old');
    await api(
      `DELETE /users/sub-9f3/identities/${(await api('GET /users/sub-9f3/identities')).body.items[0].id}`,
    );
    await link(server, 'sub-9f3', 'ivan-the-named@new');
    await addPasskeys(server, 'sub-9f3', ['key-9']);

    // As when a provider's token at the token endpoint links an account and signs its user in.
    for (const [type, actor] of [
      ['identity.linked', 'client:spa'],
      ['user.signed_in', 'user:sub-9f3'],
    ])
      await server.services.audit.record(
        server.db,
        { type, sub: 'sub-9f3' },
        { actor, address: '192.0.2.7', requestId: 'one' },
      );

    await api('DELETE /users/sub-9f3');
    const holding = async (text: string) => {
      const tables = await server.db.query<{ name: string }>(
        `select tablename as name from pg_tables where schemaname = current_schema()`,
      );
      const searches = tables.map(
        ({ name }) => `select '${name}' as name from ${name} t where strpos(t::text, $1) > 0`,
      );
      return (await server.db.query(searches.join(' union '), [text])).map(({ name }) => name);
    };
    expect([await holding('sub-9f3'), await holding('ivan-the-named')]).toEqual([['audit'], []]);
    expect(await holding('192.0.2.7')).toEqual([]);
    const entries = await walk(api, '/audit?sub=sub-9f3', 50);
    expect(entries[0]).toMatchObject({ type: 'user.deleted', actor: 'client:ops', address: '127.0.0.1' });
    expect(entries.find(({ type }) => type === 'user.signed_in')).not.toHaveProperty('address');
    expect(entries.find(({ type }) => type === 'user.sign_in_failed')).not.toHaveProperty('address');
  });
});

describe('the token preview', () => {
  const lasting = ({ iat, exp, jti, auth_time, grant_id, at_hash, ...claims }: any) => claims;

  it("shows what real tokens then carry, a plugin's claims included", async () => {
    const scope = 'openid profile orders.read';
    const { body } = await api(`GET /token-preview?client_id=managers&sub=alice&scope=${encodeURI(scope)}`);
    const real = await server.tokens({ client_id: 'managers', scope });
    expect(body.access_token).toMatchObject({ segment: 'gold', role: ['Manager', 'User'] });
    expect(lasting(body.access_token)).toEqual(lasting(await server.claims(real.access_token)));
    expect(lasting(body.id_token)).toEqual(lasting(await server.claims(real.id_token)));
    expect(body.userinfo).toEqual((await server.userinfo(real.access_token)).body);
    expect(body.withheld).toEqual(['email', 'email_verified']);

    const own = (await server.token({ grant_type: 'client_credentials' })).body.access_token;
    expect(lasting((await api('GET /token-preview?client_id=app')).body.access_token)).toEqual(
      lasting(await server.claims(own)),
    );
  });

  it.each([
    ['client_id=managers&sub=bob', 'role_missing'],
    ['client_id=ap&sub=bob', 'client_unknown'],
    [`client_id=ops&sub=bob&scope=${ADMIN}`, 'admin_required'],
    ['client_id=spa', 'grant_type_not_allowed'],
  ])('says why %s would be refused', async (query, cause) => {
    expect((await api(`GET /token-preview?${query}`)).body).toEqual({
      refusal: expect.objectContaining({ cause }),
    });
  });
});

describe('the audit trail', () => {
  it('has sign-ins, failures and changes, with who did what', async () => {
    await addUser('judy');
    await server.passwordGrant({ username: 'judy', password: 'wrong' });
    await server.tokens({ username: 'judy' });
    const { access_token } = await server.tokens({ client_id: 'ops', username: 'root', scope: ADMIN });
    const change = await call(server.url, access_token, 'PATCH /users/judy', { admin: true });
    const entries = await walk(api, '/audit?sub=judy', 3);
    expect(entries).toMatchObject([
      {
        type: 'user.updated',
        actor: 'user:root',
        request_id: change.headers.get('x-request-id'),
        detail: { keys: ['admin'] },
      },
      { type: 'user.signed_in', client_id: 'app' },
      { type: 'user.sign_in_failed' },
      { type: 'user.created', actor: 'client:ops' },
    ]);
    const types = async (query: string) =>
      (await walk(api, `/audit?sub=judy&${query}`, 9)).map(({ type }) => type);
    expect(await types('type=user.sign*')).toEqual(['user.signed_in', 'user.sign_in_failed']);
    expect(await types('actor=user:root')).toEqual(['user.updated']);
    expect(await types(`from=${entries[1].at}&until=${entries[0].at}`)).toEqual(['user.signed_in']);
  });

  it('is written with the change, or neither is', async () => {
    await server.db.query(
      `alter table audit add constraint broken check (type not in ('client.created', 'user.disabled')) not valid`,
    );
    const statuses = [
      (await api('POST /clients', client('unrecorded'))).status,
      (await api('POST /users/bob/disable')).status,
    ];
    await server.db.query('alter table audit drop constraint broken');
    expect(statuses).toEqual([500, 500]);
    expect([
      (await api('GET /clients/unrecorded')).status,
      (await api('GET /users/bob')).body.enabled,
    ]).toEqual([404, true]);
  });

  it('is exported whole as JSON Lines, though many entries share a moment', async () => {
    const events = Array.from({ length: 2500 }, (_, n) => ({
      type: 'test.bulk',
      detail: { n, text: 'a\nb' },
    }));
    await server.services.audit.record(server.db, events, {});
    const answer = await fetch(`${server.url}/admin/api/audit/export?type=test.bulk`, {
      headers: { authorization: `Bearer ${await tokenOf(server, ADMIN)}` },
    });
    expect(answer.headers.get('content-type')).toContain('application/jsonl');
    const lines = (await answer.text()).trimEnd().split('\n');
    expect(lines.map((line) => JSON.parse(line).detail)).toEqual(events.map(({ detail }) => detail));
  });
});

describe('bad input', () => {
  it.each([
    ['POST /users', '{"password": "hunter2" oops', 400, /^this is not valid JSON \(at position \d+\)$/],
    ['POST /users', '[]', 400, /must be a JSON object/],
    ['POST /users', `{"claims":${'['.repeat(50_000)}${']'.repeat(50_000)}}`, 400, /nested/],
    ['POST /users', '{"username":"p","claims":{"a":{"__proto__":1}}}', 400, /__proto__/],
    ['POST /clients', '{"client_id":"n","jwks":{"keys":[{"kty":"EC","x":"\\u0000"}]}}', 400, /NUL/],
    ['POST /clients', `"${'x'.repeat(1_100_000)}"`, 413, /too large/],
    ['POST /users', { username: 'weak', password: 'short' }, 400, /min_password_length/],
    ['PATCH /users/bob', { password: 'short' }, 400, /min_password_length/],
    ['PUT /users/bob', undefined, 400, /no body/],
    ['GET /users?serach=x', undefined, 400, /did you mean "search"/],
    ['GET /users?limit=501', undefined, 400, /^limit/],
    ['GET /users?tenant=nowhere', undefined, 400, /no tenant/],
    ['GET /users?after=AA', undefined, 400, /^after/],
    ['GET /audit?after=YWJj', undefined, 400, /^after/],
    ['GET /users/bob/grants?after=YWJj', undefined, 400, /^after/],
    ['DELETE /users/bob/grants/nope', undefined, 404, /no live grant/],
    ['GET /users/a%00b', undefined, 400, /malformed/],
    ['GET /nothing', undefined, 404, /nothing at this address/],
    ['DELETE /audit', undefined, 405, /HTTP method/],
  ])('to %s is named (%#)', async (request, body, status, detail) => {
    expect((await api(request, body)).body).toMatchObject({ status, detail: expect.stringMatching(detail) });
  });

  it('of another content type is a 415, and an unknown ETag a 412', async () => {
    expect(causeOf(await api('POST /users', '{}', { 'content-type': 'text/plain' }))).toEqual([
      415,
      'admin_body_not_json',
    ]);
    expect((await api('PATCH /users/bob', {}, { 'if-match': '"other"' })).status).toBe(412);
  });

  it('never yields a 500, whatever stands in a known key, the query or the path', async () => {
    await api('POST /clients', client('fuzzed'));
    await api('POST /providers', { name: 'fuzzed', type: 'github', client_id: 'x', client_secret: 'y' });
    for (const path of ['/apis', '/tenants']) await api(`POST ${path}`, { name: 'fuzzed' });
    await addUser('fuzzed');
    const token = await tokenOf(server, `${ADMIN} ${CODES}`);
    const routes = ROUTES.filter(
      ({ path, method }) =>
        !path.startsWith('/keys') &&
        !path.endsWith('/export') &&
        !(method === 'DELETE' && path.split('/').length < 5),
    );
    const keys =
      'secrets client_secret claims sub tenant name type email username redirect_uris jwks expires_at client_id password branding after limit from search role'.split(
        ' ',
      );
    const text = fc.oneof(fc.string({ unit: 'binary' }), fc.constantFrom('fuzzed', '0000-01-01', '\0', '*'));
    const value = fc.oneof(
      text,
      fc.jsonValue({ maxDepth: 2 }),
      fc.array(fc.record({ id: fc.jsonValue({ maxDepth: 1 }) })),
    );
    await fc.assert(
      fc.asyncProperty(
        fc.constantFrom(...routes),
        fc.constantFrom(...keys),
        value,
        text,
        async (route, key, json, word) => {
          const path = route.path
            .replace('{tenant}', 'default')
            .replace(/\{(id|sid)\}/, encodeURIComponent(word))
            .replace(/\{\w+\}/g, 'fuzzed');
          const request = `${route.method} ${path}${route.query ? `?${key}=${encodeURIComponent(word)}` : ''}`;
          const answer = await call(server.url, token, request, route.body && { [key]: json });
          expect(answer.status, request).toBeLessThan(500);
        },
      ),
      { seed: 7, numRuns: 200 },
    );
  });
});

describe('the OpenAPI document', () => {
  it('has every route once, and schemas that compile and tell good input from bad', async () => {
    const { body: document } = await server.get('/admin/api/openapi.json');
    expect(document).toMatchObject({ openapi: '3.1.0', servers: [{ url: `${server.issuer}/admin/api` }] });
    const ids = Object.values<object>(document.paths).flatMap((item) =>
      Object.values(item).map(({ operationId }) => operationId),
    );
    expect(new Set(ids).size).toBe(ROUTES.length);

    const ajv = new Ajv2020({ strict: false, validateFormats: false }).addSchema(document, 'api');
    const references = new Set(JSON.stringify(document).match(/(?<="\$ref":")[^"]+/g));
    for (const reference of references) expect(ajv.getSchema(`api${reference}`), reference).toBeDefined();
    const accepts = (name: string, value: unknown) => ajv.validate(`api#/components/schemas/${name}`, value);
    expect(accepts('ClientInput', client('new', { access_token_lifetime: '5m' }))).toBe(true);
    expect(accepts('ClientInput', (await api('GET /clients/app')).body)).toBe(true);
    expect(accepts('UserInput', (await api('GET /users/alice')).body)).toBe(true);
    expect(accepts('ClientInput', client('new', { require_pkce: 'yes' }))).toBe(false);
  });
});

describe('keys', () => {
  it('are listed without their private half, rotated and revoked', async () => {
    const { access_token } = await server.tokens({ scope: 'openid' });
    const { items } = (await api('POST /keys/rotate')).body;
    expect(items.map(({ state }) => state)).toEqual(['announced', 'signing']);
    expect((await api('GET /keys')).text).not.toMatch(/sealed|private|"d"/i);
    expect((await api(`POST /keys/${items[1].kid}/revoke`)).status).toBe(204);
    expect((await server.userinfo(access_token)).status).toBe(401);
  });
});
