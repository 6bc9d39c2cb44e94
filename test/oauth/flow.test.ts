import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { formOn } from '../support/agent.js';
import { CALLBACK, client, config, PASSWORD, publicClient, user } from '../support/config.js';
import { startServer, useServer } from '../support/server.js';

const server = useServer({
  config: config({
    api_scopes: [{ name: 'orders.read', required: true }],
    clients: [
      client('app', {
        client_uri: 'https://app.test/home',
        initiate_login_uri: 'https://app.test/login',
        redirect_uris: [CALLBACK, 'https://app.test/App/cb', 'http://127.0.0.1/cb', 'https://app.test/é'],
      }),
      client('asking', { require_consent: true }),
      client('hourly', { sso_lifetime: '1h' }),
      client('always', { sso_lifetime: 0 }),
      publicClient('spa-native', {
        application_type: 'native',
        redirect_uris: ['http://127.0.0.1/cb', 'http://[::1]:80/cb', 'myapp://cb', 'com.example.app:/cb'],
      }),
    ],
    users: ['alice', 'bob', 'Zoë', 'locked', 'parallel', 'consenting'].map((name, index) =>
      user(name, { sub: index === 2 ? 'zoe' : name }),
    ),
  }),
});

async function atSignIn(fields = {}) {
  const agent = server.agent();
  return { agent, page: await agent.open(server.authorizeUrl(fields)) };
}
async function signedIn(username = 'alice') {
  const agent = server.agent();
  const { id_token } = await server.codeFlow({}, { agent, username });
  return { agent, claims: await server.claims(id_token) };
}

describe('redirect URIs', () => {
  it.each(['http://127.0.0.1:51004/cb', 'http://[::1]:51004/cb', 'myapp://cb', 'com.example.app:/cb'])(
    'a native app may use %s',
    async (redirect_uri) => {
      const { leftTo } = await server.authorize({ client_id: 'spa-native', redirect_uri });
      expect(leftTo!.startsWith(`${redirect_uri}?code=`)).toBe(true);
    },
  );

  it.each([
    ['app', `${CALLBACK}/`, 'a trailing slash'],
    ['app', 'https://app.test/app/cb', 'letter case'],
    ['app', 'http://app.test/callback', 'its scheme'],
    ['app', `${CALLBACK}?a=b`, 'its query'],
    ['app', 'https://app.test:443/callback', 'its spelling'],
    ['app', 'http://127.0.0.1:51004/cb', 'its port'],
    ['spa-native', 'http://127.0.0.1:51004/cc', 'its port and path'],
    ['spa-native', 'http://127.0.0.1:1@evil.test/cb', 'its host'],
  ])(
    '%s with %s gets a page, and the log says that it differs by %s',
    async (client_id, redirect_uri, difference) => {
      const { page } = await atSignIn({ client_id, redirect_uri });
      expect([page.status, page.leftTo]).toEqual([400, undefined]);
      expect(page.text).toContain(page.headers.get('x-request-id'));
      expect(page.text).not.toContain('differs from');
      expect(server.why(page)?.detail).toContain(`differs from the registered one by ${difference}:`);
    },
  );

  it.each([
    { client_id: 'ap' },
    { client_id: undefined },
    { redirect_uri: undefined },
    { redirect_uri: [CALLBACK, CALLBACK] },
  ])('%j gets a page', async (fields) => {
    const { page } = await atSignIn(fields);
    expect([page.status, page.leftTo]).toEqual([400, undefined]);
  });

  it('one that is removed during a sign-in gets no code', async () => {
    const own = await startServer();
    onTestFinished(own.close);
    const agent = own.agent();
    const page = await agent.open(own.authorizeUrl());
    await own.apply(config({ clients: [client('app', { redirect_uris: ['https://new.test/callback'] })] }));
    const answer = await agent.signIn(page);
    expect([answer.leftTo, own.why(answer)?.detail]).toEqual([
      undefined,
      'its redirect URI is no longer registered',
    ]);
  });

  it('percent-encodes what a header cannot carry', async () => {
    expect((await server.authorize({ redirect_uri: 'https://app.test/é' })).leftTo).toMatch(
      /^https:\/\/app\.test\/%C3%A9\?code=/,
    );
  });
});

describe('the sign-in form', () => {
  it.each(['ALICE', ' alice ', 'Alice@Example.com', 'zoe\u0308'])('finds the user by "%s"', async (name) => {
    const { agent, page } = await atSignIn();
    expect((await agent.signIn(page, name)).params.code).toBeDefined();
  });

  it('returns a long state intact, through URLs that fit a proxy', async () => {
    const state = Buffer.from(crypto.getRandomValues(new Uint8Array(1500))).toString('base64');
    const { agent, page } = await atSignIn({ state });
    expect(page.url.length).toBeLessThan(3000);
    expect((await agent.signIn(page)).params.state).toBe(state);
  });

  it('lets two tabs both finish, even when they opened at the same moment', async () => {
    const agent = server.agent();
    const tabs = await Promise.all(['A', 'B'].map((state) => agent.open(server.authorizeUrl({ state }))));
    for (const [index, tab] of tabs.entries())
      expect((await agent.signIn(tab)).params).toMatchObject({
        code: expect.any(String),
        state: 'AB'[index],
      });
  });

  it('issues no second code when the user goes back or resends, and links to the app', async () => {
    const { agent, page } = await atSignIn();
    await agent.signIn(page);
    for (const again of [await agent.open(page.url), await agent.signIn(page)]) {
      expect([again.leftTo, server.why(again)?.cause]).toEqual([undefined, 'flow_finished']);
      expect(again.text).toContain('href="https://app.test/');
    }
  });

  it("offers the client's login URL from a bookmark, however old", async () => {
    const { agent, page } = await atSignIn();
    const elsewhere = await server.agent().open(page.url);
    server.clock.advance(30 * 86_400);
    const later = await agent.open(page.url);
    expect([server.why(elsewhere)?.cause, server.why(later)?.cause]).toEqual([
      'flow_other_browser',
      'flow_expired',
    ]);
    for (const { text } of [elsewhere, later])
      expect(text).toContain(`href="https://app.test/login?iss=${encodeURIComponent(server.issuer)}"`);
  });

  it('works only in the browser that opened it, from its own page, unchanged', async () => {
    const [first, second] = [await atSignIn(), await atSignIn()];
    const credentials = { username: 'alice', password: PASSWORD };
    const [flow] = formOn(first.page).fields.flow;
    const causes = [
      await second.agent.submit(first.page, credentials),
      await first.agent.submit(first.page, { ...credentials, csrf: undefined }),
      await first.agent.submit(first.page, { ...credentials, csrf: formOn(second.page).fields.csrf }),
      await first.agent.submit(first.page, {
        ...credentials,
        flow: `${flow.slice(0, 60)}AAAA${flow.slice(64)}`,
      }),
    ].map((answer) => server.why(answer)?.cause);
    expect(causes).toEqual(['flow_other_browser', 'form_forged', 'form_forged', 'flow_expired']);
    first.agent.headers['sec-fetch-site'] = 'same-site';
    expect((await first.agent.signIn(first.page)).status).toBe(403);
  });

  it('cancels back to the client', async () => {
    const { agent, page } = await atSignIn();
    expect((await agent.submit(page, { cancel: 'yes' })).params).toMatchObject({
      error: 'access_denied',
      state: 'the state',
    });
  });

  it('stores nothing for an anonymous visitor', async () => {
    const size = () =>
      server.db.query(
        `select (select count(*) from tickets) + (select count(*) from spent_values) + (select count(*) from sessions) + (select count(*) from grants) as rows`,
      );
    const before = await size();
    await atSignIn();
    expect(await size()).toEqual(before);
  });
});

describe('the session', () => {
  const silently = async (agent, client_id = 'app') =>
    (await agent.open(server.authorizeUrl({ client_id, prompt: 'none' }))).params.error;

  it('gets a new cookie and keeps its sid when the same user signs in again', async () => {
    const { agent, claims } = await signedIn();
    const old = server.agent();
    old.cookies.set('gatehouse.session', agent.cookies.get('gatehouse.session')!);
    const { id_token } = await server.codeFlow({ prompt: 'login' }, { agent });
    expect((await server.claims(id_token)).sid).toBe(claims.sid);
    expect(await silently(old)).toBe('login_required');
  });

  it('ends when another user signs in, here through select_account', async () => {
    const { agent, claims } = await signedIn();
    const choose = async (account: string) =>
      agent.submit(await agent.open(server.authorizeUrl({ prompt: 'select_account' })), { account });
    expect((await choose('current')).params.code).toBeDefined();
    const { params } = await agent.signIn(await choose('other'), 'bob');
    expect(await server.claims((await server.redeem(params.code)).body.id_token)).toMatchObject({
      sub: 'bob',
    });
    expect(await server.db.query('select 1 from sessions where sid = $1', [claims.sid])).toEqual([]);
  });

  it('lasts 12 hours, or 30 days in a lasting cookie with "remember me"', async () => {
    const short = await signedIn();
    const { agent, page } = await atSignIn();
    const { headers } = await agent.submit(page, { username: 'alice', password: PASSWORD, remember: 'yes' });
    expect(headers.getSetCookie()[0]).toMatch(
      /^gatehouse\.session=[\w-]{43}; Max-Age=259\d{4}; Path=\/; HttpOnly; SameSite=Lax$/,
    );
    server.clock.advance(12 * 3600);
    expect([await silently(short.agent), await silently(agent)]).toEqual(['login_required', undefined]);
    server.clock.advance(30 * 86_400);
    expect(await silently(agent)).toBe('login_required');
  });

  it("counts only within a client's sso_lifetime", async () => {
    const { agent } = await signedIn();
    expect([await silently(agent, 'hourly'), await silently(agent, 'always')]).toEqual([
      undefined,
      'login_required',
    ]);
    server.clock.advance(3601);
    expect([await silently(agent, 'hourly'), await silently(agent, 'app')]).toEqual([
      'login_required',
      undefined,
    ]);
    expect((await server.authorize({ client_id: 'always' }, { agent })).params.code).toBeDefined();
  });
});

describe('consent', () => {
  const ask = (agent, scope: string, prompt?: string) =>
    agent.open(server.authorizeUrl({ client_id: 'asking', scope, prompt }));
  const granted = async ({ params }) =>
    (await server.redeem(params.code, { client_id: 'asking' })).body.scope;

  it('grants the ticked and required scopes, is remembered, and is asked again for more', async () => {
    const { agent } = await signedIn('consenting');
    const scope = 'openid profile email orders.read';
    expect((await ask(agent, scope, 'none')).params.error).toBe('consent_required');
    expect((await agent.submit(await ask(agent, scope), { decision: 'deny' })).params.error).toBe(
      'access_denied',
    );

    const allowed = await agent.submit(await ask(agent, scope), {
      decision: 'allow',
      scope: ['profile', 'orders.write'],
    });
    expect(await granted(allowed)).toBe('openid profile orders.read');
    expect(await granted(await ask(agent, 'openid profile'))).toBe('openid profile');
    expect(await granted(await ask(agent, scope, 'none'))).toBe('openid profile orders.read');
    for (const [more, prompt] of [[scope], ['openid phone'], ['openid', 'consent']])
      expect((await ask(agent, more, prompt)).path).toBe('/consent');
  });

  it('is not given in the name of a user who signed in after the page was shown', async () => {
    const { agent } = await signedIn();
    const page = await ask(agent, 'openid');
    await server.authorize({ prompt: 'login' }, { agent, username: 'bob' });
    const again = await agent.submit(page, { decision: 'allow' });
    expect([again.path, again.status, again.leftTo]).toEqual(['/consent', 200, undefined]);
  });

  it('cannot be used to skip the sign-in', async () => {
    const { agent, page } = await atSignIn({ client_id: 'asking' });
    const next = await agent.post(`${server.issuer}/consent`, { ...formOn(page).fields, decision: 'allow' });
    expect([next.path, next.status, next.leftTo]).toEqual(['/signin', 200, undefined]);
  });
});

describe('a password with accents', () => {
  const [composed, decomposed] = ['NFC', 'NFD'].map((form) => 'crème brûlée à volonté'.normalize(form));
  const statusWith = async (password: string) =>
    (await server.passwordGrant({ username: 'zoë', password })).status;

  it.each([composed, decomposed])('works however the keyboard composes them', async (password) => {
    await server.services.users.update('zoe', { password }, {});
    expect([await statusWith(composed), await statusWith(decomposed)]).toEqual([200, 200]);
  });

  it('works as another system hashed it, and in either form from then on', async () => {
    const { default: argon2 } = await import('argon2');
    const password_hash = await argon2.hash(decomposed, { memoryCost: 2048, timeCost: 1 });
    await server.services.users.update('zoe', { password_hash }, {});
    expect([await statusWith(decomposed), await statusWith(composed)]).toEqual([200, 200]);
  });
});

describe('lockout', () => {
  it('counts the page and the password grant together, answers as for an unknown user, and signs nobody out', async () => {
    const session = await signedIn('locked');
    const { refresh_token } = await server.tokens({ username: 'locked' });
    const { agent, page } = await atSignIn();
    for (const name of ['locked', 'LOCKED', 'locked@example.com']) await agent.signIn(page, name, 'wrong');
    for (const password of ['wrong', 'wrong again'])
      await server.passwordGrant({ username: 'locked', password });

    const answers = [
      await server.passwordGrant({ username: 'locked' }),
      await server.passwordGrant({ username: 'nobody' }),
      await server.passwordGrant({ password: 'wrong' }),
    ];
    expect(answers.map((answer) => server.why(answer)?.cause)).toEqual([
      'user_locked_out',
      'user_unknown',
      'password_wrong',
    ]);
    for (const { status, body } of answers)
      expect([status, body.error, body.error_description]).toEqual([
        400,
        'invalid_grant',
        'invalid_username_or_password',
      ]);
    const alertFor = async (name: string) =>
      /role="alert".*?<\/div>/s.exec((await agent.signIn(page, name)).text)![0];
    expect(await alertFor('locked')).toBe(await alertFor('nobody'));

    expect((await server.refresh(refresh_token)).status).toBe(200);
    expect((await session.agent.open(server.authorizeUrl())).params.code).toBeDefined();
    server.clock.advance(20 * 60);
    expect((await server.passwordGrant({ username: 'locked' })).status).toBe(200);
  });

  it('starts again after a success, and never counts parallel right passwords', async () => {
    for (let round = 0; round < 2; round += 1) {
      for (let tries = 0; tries < 4; tries += 1)
        await server.passwordGrant({ username: 'parallel', password: 'wrong' });
      const answers = await Promise.all(
        Array.from({ length: 8 }, () => server.passwordGrant({ username: 'parallel', scope: 'roles' })),
      );
      expect(answers.map(({ status }) => status)).toEqual(Array(8).fill(200));
    }
  });

  it('hashes once for a known and an unknown user alike, so the time tells nothing', async () => {
    const { default: argon2 } = await import('argon2');
    const spies = [vi.spyOn(argon2, 'hash'), vi.spyOn(argon2, 'verify')];
    const hashes = () => spies[0].mock.calls.length + spies[1].mock.calls.length;
    await server.passwordGrant({ username: 'bob', password: 'wrong' });
    expect(hashes()).toBe(1);
    await server.passwordGrant({ username: 'nobody else', password: 'wrong' });
    expect(hashes()).toBe(2);
    vi.restoreAllMocks();
  });
});

it.each(['the page', 'the password grant'])(
  'a sign-in through %s that is in flight does not outlive a new password',
  async (way) => {
    const { hasher, users } = server.services;
    await users.update('bob', { password: PASSWORD }, {});
    const { verify } = hasher;
    vi.spyOn(hasher, 'verify').mockImplementationOnce(async (hash, password) => {
      server.clock.advance(1);
      await users.update('bob', { password: 'changed just now' }, {});
      return verify(hash, password);
    });
    const answer = await (way === 'the page'
      ? server.authorize({}, { username: 'bob' })
      : server.passwordGrant({ username: 'bob' }));
    expect(server.why(answer)?.error).toBe('invalid_grant');
    expect(
      await server.db.query(
        `select 1 from sessions where sub = 'bob' union select 1 from grants where sub = 'bob' and revoked_at is null`,
      ),
    ).toEqual([]);
  },
);
