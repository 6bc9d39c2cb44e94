import { describe, expect, it } from 'vitest';
import { client, user } from '../support/config.js';
import { useServer } from '../support/server.js';
import { adminConfig, call, CODES, tokenOf } from './support.js';

const server = useServer({
  config: adminConfig({
    clients: [
      client('everywhere', { tenants: 'all' }),
      client('acme-backend', { tenants: ['acme'], scopes: [CODES] }),
      client('always-asks', { sso_lifetime: 0 }),
      client('no-passwords', { local_login: false }),
      client('strict', { require_mfa: true }),
    ],
    users: [user('wile', { tenant: 'acme' }), user('gone', { enabled: false })],
  }),
});
const SYSTEM = { actor: 'system' };
const ACME_BACKEND = { client_id: 'acme-backend', acr_values: 'tenant:acme' };

const ask = async (sub: string, client_id: string, caller = {}) =>
  call(server.url, await tokenOf(server, CODES, caller), `POST /users/${sub}/sign-in-codes`, { client_id });
const codeFor = async (sub: string, clientId = 'app', caller = {}) =>
  (await ask(sub, clientId, caller)).body.code as string;
const use = (code: string, agent = server.agent(), fields = {}) =>
  agent.open(server.authorizeUrl({ acr_values: `otac:${code}`, ...fields }));
const claimsAt = async (landing, client_id = 'app') =>
  server.claims((await server.redeem(landing.params.code, { client_id })).body.id_token);
const whoIsIn = async (agent) => claimsAt(await agent.open(server.authorizeUrl({ prompt: 'none' })));
async function signedIn(username: string) {
  const agent = server.agent();
  await server.authorize({}, { agent, username });
  return agent;
}

describe('a one-time code', () => {
  it('starts a normal session without a page, and is audited but never logged', async () => {
    const agent = server.agent();
    const code = await codeFor('bob');
    const claims = await claimsAt(await use(code, agent));
    expect(claims).toMatchObject({ sub: 'bob', amr: ['otac'], idp: 'local', sid: expect.any(String) });
    expect((await whoIsIn(agent)).sid).toBe(claims.sid);
    await use(code);
    const entries = await server.db.query(`select * from audit where sub = 'bob' order by id desc limit 2`);
    expect(entries).toMatchObject([
      { type: 'user.signed_in' },
      { type: 'sign_in_code.issued', actor: 'client:ops', client_id: 'app' },
    ]);
    expect(JSON.stringify([server.logs, entries])).not.toContain(code);
  });

  it('can be asked for with a form', async () => {
    const headers = { authorization: `Bearer ${await tokenOf(server, CODES)}` };
    const answer = await server.post('/admin/api/users/bob/sign-in-codes', { client_id: 'app' }, headers);
    expect(answer.body).toEqual({ code: expect.stringMatching(/^[\w-]{43}$/), expires_in: 60 });
  });

  it('works for one of five browsers at once', async () => {
    const code = await codeFor('bob');
    const landings = await Promise.all(Array.from({ length: 5 }, () => use(code)));
    expect(landings.map(({ params }) => params.error ?? 'code').sort()).toEqual([
      'code',
      ...Array(4).fill('login_required'),
    ]);
  });

  it('ends after 60 seconds, and a bad one never falls back on the session that the browser has', async () => {
    const agent = await signedIn('alice');
    const code = await codeFor('bob');
    server.clock.advance(60);
    const landing = await use(code, agent);
    expect([landing.params.error, server.why(landing)?.cause]).toEqual([
      'login_required',
      'sign_in_code_unknown',
    ]);
  });

  it('works only at its client and in its tenant', async () => {
    expect(server.why(await use(await codeFor('bob'), undefined, { client_id: 'spa' }))?.cause).toBe(
      'sign_in_code_mismatch',
    );
    const code = await codeFor('wile', 'everywhere', ACME_BACKEND);
    expect(server.why(await use(code, undefined, { client_id: 'everywhere' }))?.cause).toBe(
      'sign_in_code_mismatch',
    );
    const landing = await use(code, undefined, {
      client_id: 'everywhere',
      acr_values: `tenant:acme otac:${code}`,
    });
    expect(await claimsAt(landing, 'everywhere')).toMatchObject({ sub: 'wile', tenant: 'acme' });
  });

  it("is made only in the caller's tenants, whose other users look like no users", async () => {
    const answers = [
      await ask('wile', 'everywhere'),
      await ask('bob', 'everywhere', ACME_BACKEND),
      await ask('nobody', 'app'),
    ];
    for (const { body } of answers)
      expect(body).toEqual({ ...answers[2].body, status: 404, request_id: body.request_id });
    expect((await ask('wile', 'app', ACME_BACKEND)).body.errors).toEqual([
      { pointer: '/client_id', detail: 'does not serve the tenant "acme"' },
    ]);
    expect((await ask('bob', 'nothing')).status).toBe(400);
  });

  it('is never for an admin or a disabled user, also if they became one after it was made', async () => {
    expect([(await ask('root', 'app')).status, (await ask('gone', 'app')).status]).toEqual([403, 403]);
    for (const [name, change] of Object.entries({
      promoted: { admin: true },
      dismissed: { enabled: false },
    })) {
      await server.services.users.create(user(name), SYSTEM);
      const code = await codeFor(name);
      await server.services.users.update(name, change, SYSTEM);
      expect((await use(code)).params).toMatchObject({ error: expect.any(String) });
    }
  });

  it('is no way around a second factor', async () => {
    await server.services.users.create(user('careful'), SYSTEM);
    await server.db.query(`update users set second_factor_since = 'epoch' where sub = 'careful'`);
    for (const [sub, client_id] of [
      ['careful', 'app'],
      ['bob', 'strict'],
    ]) {
      const agent = server.agent();
      expect((await use(await codeFor(sub, client_id), agent, { client_id })).params.code).toBeUndefined();
      expect((await agent.open(server.authorizeUrl({ client_id, prompt: 'none' }))).params.error).toBe(
        'interaction_required',
      );
    }
  });

  it('is no recent sign-in for the account pages, nor for the console of a later admin', async () => {
    await server.services.users.create(user('rising'), SYSTEM);
    const agent = server.agent();
    await use(await codeFor('rising'), agent);
    expect((await agent.open(`${server.url}/account/password`)).path).toBe('/signin');
    await server.services.users.update('rising', { admin: true }, SYSTEM);
    expect((await agent.open(`${server.url}/admin`)).path).toBe('/signin');
    expect(
      (await agent.open(server.authorizeUrl({ client_id: 'ops', scope: 'gatehouse.admin' }))).params.error,
    ).toBe('access_denied');
  });

  it('signs in at a client that takes no passwords', async () => {
    const landing = await use(await codeFor('bob', 'no-passwords'), undefined, { client_id: 'no-passwords' });
    expect((await claimsAt(landing, 'no-passwords')).sub).toBe('bob');
  });
});

describe('a browser that has a session', () => {
  it("keeps it, if it is the same user's and the client takes it", async () => {
    const agent = await signedIn('bob');
    const { sid, auth_time } = await whoIsIn(agent);
    server.clock.advance(30);
    const code = await codeFor('bob');
    expect(await claimsAt(await use(code, agent))).toMatchObject({ sid, auth_time, amr: ['pwd'] });
    expect((await use(code)).params.error).toBe('login_required');

    const renewed = await use(await codeFor('bob', 'always-asks'), agent, { client_id: 'always-asks' });
    expect(await claimsAt(renewed, 'always-asks')).toMatchObject({ sid, amr: ['otac'] });
  });

  it("is asked before another user's replaces it", async () => {
    const agent = await signedIn('alice');
    const question = await use(await codeFor('bob'), agent, { ui_locales: 'de' });
    expect(question.text).toMatch(/Konto wechseln.*Bob Example \(bob\).*Alice Example/s);
    expect(server.why(await agent.submit(question, { decision: 'allow', csrf: 'x' }))?.cause).toBe(
      'form_forged',
    );
    expect((await whoIsIn(agent)).sub).toBe('alice');
    expect((await claimsAt(await agent.submit(question, { decision: 'allow' }))).sub).toBe('bob');
    expect((await whoIsIn(agent)).sub).toBe('bob');
  });

  it('keeps it on a no, which spends the code, and under prompt=none', async () => {
    const agent = await signedIn('alice');
    const code = await codeFor('bob');
    expect((await use(code, agent, { prompt: 'none' })).params.error).toBe('interaction_required');
    expect((await agent.submit(await use(code, agent), { decision: 'deny' })).params.error).toBe(
      'access_denied',
    );
    expect((await whoIsIn(agent)).sub).toBe('alice');
    expect((await use(code)).params.error).toBe('login_required');
  });

  it('is asked again if a third user signed in meanwhile', async () => {
    const agent = await signedIn('alice');
    const question = await use(await codeFor('bob'), agent);
    await server.authorize({ prompt: 'login' }, { agent, username: 'root' });
    expect((await agent.submit(question, { decision: 'allow' })).text).toMatch(/Switch accounts.*Ruth Root/s);
  });
});
