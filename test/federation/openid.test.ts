import { generateKeyPairSync } from 'node:crypto';
import { SignJWT, UnsecuredJWT } from 'jose';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { linkUrl } from '../../src/pages/federation/linking.js';
import { randomToken } from '../../src/crypto/secrets.js';
import { MAIN_REALM } from '../../src/tenants/realm.js';
import { Agent } from '../support/agent.js';
import { launchBrowser, openPage } from '../support/browser.js';
import { CALLBACK, SIGNED_OUT, user } from '../support/config.js';
import { listenOnLoopback } from '../support/loopback.js';
import { describeWith } from '../support/programs.js';
import { startServer } from '../support/server.js';
import { startRealProvider, UPSTREAM_CLIENT } from './real-provider.js';
import { startWorld } from './world.js';

let real, world, app;

/** A new account at the provider. */
function account(claims = {}) {
  const sub = `id-${Object.keys(real.accounts).length}`;
  real.accounts[sub] = claims;
  return sub;
}
const via = (idp, account, more = {}) => world.signIn({ idp, form: { account }, ...more });
const lastAuthorization = () =>
  Object.fromEntries(real.state.requests.findLast((url) => url.pathname === '/auth').searchParams);
const addUser = (name, more) => world.services.users.create(user(name, more), {});

/** Signs in at the provider, and stops before the callback. */
async function callbackFor(browser, sub, fields = {}) {
  const page = await browser.open(world.authorizeUrl({ acr_values: 'idp:corp', ...fields }));
  const there = Object.assign(new Agent(real.issuer), { cookies: browser.cookies });
  return (await there.submit(page, { account: sub })).leftTo;
}

beforeAll(async () => {
  real = await startRealProvider();
  app = await listenOnLoopback((_request, response) => response.end('the app'));
  const oidc = { type: 'oidc', issuer: real.issuer, ...UPSTREAM_CLIENT, create_users: true };
  const providers = [
    { ...oidc, name: 'corp', email_domains: ['corp.example'] },
    { ...oidc, name: 'closed', create_users: false },
    { ...oidc, name: 'linking', link_by_email: true, issuer: `${real.issuer}/` },
    {
      ...oidc,
      name: 'mapped',
      claim_map: { department: 'department', role: 'realm_access.roles' },
      group_roles: { staff: 'User' },
    },
    { ...oidc, name: 'posting', display_name: 'Head <Office>', response_mode: 'form_post', sign_out: true },
    { ...oidc, name: 'late' },
    { ...oidc, name: 'wrong-secret', client_secret: 'not the secret' },
    {
      ...oidc,
      name: 'wrong-issuer',
      issuer: `${real.issuer}/other`,
      discovery_url: `${real.issuer}/.well-known/openid-configuration`,
    },
    { ...oidc, name: 'corp', tenant: 'acme' },
    { ...oidc, name: 'google', type: 'google', audiences: ['android-app'] },
    {
      ...oidc,
      name: 'workspace',
      type: 'google',
      client_id: 'workspace-app',
      allowed_domains: ['corp.example'],
    },
  ];
  // On localhost, which is another site than the provider's 127.0.0.1.
  world = await startWorld(
    {
      providers,
      origins: [real.issuer],
      tenants: [{ name: 'acme' }],
      clients: [
        { client_id: 'only-corp', providers: ['corp'], local_login: false },
        { client_id: 'everywhere', tenants: 'all' },
        { client_id: 'web', redirect_uris: [`${app.url}/in`], post_logout_redirect_uris: [`${app.url}/out`] },
      ],
    },
    { host: 'localhost' },
  );
  const issuers = [world.issuer, `${world.issuer}/t/acme`];
  real.serve(
    issuers.flatMap((issuer) => [
      ...new Set(providers.map(({ name }) => `${issuer}/signin/${name}/callback`)),
    ]),
  );
});

afterAll(() => Promise.all([world, real, app].map((each) => each?.close())));

describe('sign-in through a real OpenID provider', () => {
  test('the first sign-in creates a user, and later ones find it', async () => {
    const sub = account({
      name: 'Sam Example',
      preferred_username: 'sam',
      email: 'sam@corp.example',
      email_verified: true,
    });
    const first = await via('corp', sub);
    expect(first.user).toMatchObject({
      idp: 'corp',
      amr: ['external'],
      name: 'Sam Example',
      preferred_username: 'sam',
      email_verified: true,
    });
    expect(first.user.sub).not.toBe(sub);
    expect(lastAuthorization()).toMatchObject({
      nonce: expect.any(String),
      code_challenge_method: 'S256',
      redirect_uri: `${world.issuer}/signin/corp/callback`,
    });
    expect((await via('corp', sub)).user.sub).toBe(first.user.sub);
    expect((await via('linking', sub)).user.sub, 'the same issuer under another name').toBe(first.user.sub);
  });

  test('local_login: false and email_domains go straight there, with the hints', async () => {
    expect((await world.signIn({ client: 'only-corp', form: { account: account() } })).user.idp).toBe('corp');
    const hints = { login_hint: 'kim@CORP.example', domain_hint: 'corp.example' };
    expect((await world.signIn({ ...hints, form: { account: account() } })).user.idp).toBe('corp');
    expect(lastAuthorization()).toMatchObject(hints);
    expect((await world.signIn({ login_hint: 'kim@notcorp.example' })).path).toBe('/signin');
  });

  test("prompt=login and max_age go upstream, and auth_time is the provider's", async () => {
    const browser = world.agent();
    const first = await via('corp', account(), { browser, max_age: 3000 });
    expect(lastAuthorization().max_age).toBe('3000');
    browser.cookies.delete('gatehouse.session');
    await world.later(600, async () => {
      expect((await world.signIn({ idp: 'corp', browser })).user.auth_time).toBe(first.user.auth_time);
      // The provider's clock has not moved, so it takes its session for a recent one.
      expect((await world.signIn({ idp: 'corp', browser, max_age: 300 })).cause).toBe(
        'provider_sign_in_stale',
      );
    });
    expect((await world.signIn({ idp: 'corp', browser, prompt: 'login' })).path).toMatch(/^\/interaction/);
  });

  test('a provider that the client does not allow neither starts nor counts', async () => {
    const browser = world.agent();
    await via('mapped', account(), { browser });
    expect((await world.signIn({ client: 'only-corp', browser, prompt: 'none' })).params.error).toBe(
      'login_required',
    );
    const start = (await browser.request(world.authorizeUrl({ client_id: 'only-corp' }))).headers.get(
      'location',
    );
    const refused = await browser.open(start.replace('/signin/corp', '/signin/mapped'));
    expect(world.why(refused).cause).toBe('provider_not_offered');
  });

  test('a callback counts once, for half an hour, in its own browser and at its own provider', async () => {
    const browser = world.agent();
    const url = await callbackFor(browser, account());
    const copy = () => Object.assign(world.agent(), { cookies: new Map(browser.cookies) });
    const causeOf = async (agent, url) => world.why(await agent.open(url))?.cause;
    expect(await causeOf(world.agent(), url)).toBe('provider_attempt_unknown');
    expect(await causeOf(copy(), url.replace('/corp/', '/mapped/'))).toBe('provider_attempt_unknown');
    expect(await causeOf(copy(), url.replace(/state=[^&]+/, 'state=a%3Bb'))).toBe('provider_attempt_unknown');
    expect(await causeOf(copy(), url.replace(/iss=[^&]+/, 'iss=https://other.test'))).toBe(
      'provider_answer_invalid',
    );
    expect(await causeOf(copy(), url.replace(/&iss=[^&]+/, ''))).toBe('provider_answer_invalid');
    await world.later(1800, async () => expect(await causeOf(copy(), url)).toBe('provider_attempt_unknown'));
    expect((await browser.open(url)).params.code).toBeDefined();
    expect(await causeOf(browser, url)).toBe('provider_attempt_unknown');
  });

  test("another browser's code does not work under this one's state", async () => {
    const browser = world.agent();
    const [own, other] = [await callbackFor(browser, account()), await callbackFor(world.agent(), account())];
    const landing = await browser.open(own.replace(/code=[^&]+/, /code=[^&]+/.exec(other)[0]));
    expect(world.why(landing).cause).toBe('provider_refused');
  });

  test('two tabs both finish, one on another instance, and a long state survives', async () => {
    const second = await startServer({
      config: null,
      databaseUrl: world.databaseUrl,
      issuer: world.issuer,
      clock: world.clock,
    });
    const browser = world.agent();
    const sub = account();
    const first = await callbackFor(browser, sub, { state: 'first' });
    const state = randomToken(3000);
    browser.route = (url) => url.replace(world.url, second.url);
    expect((await browser.open(world.authorizeUrl({ acr_values: 'idp:corp', state }))).params.state).toBe(
      state,
    );
    expect((await browser.open(first)).params).toMatchObject({ state: 'first', code: expect.any(String) });
    await second.close();
  });

  test('abandoned attempts do not pile up in the browser', async () => {
    const browser = new Agent(world.url);
    for (let count = 0; count < 15; count++)
      await browser.open(world.authorizeUrl({ acr_values: 'idp:corp' }));
    expect([...browser.cookies].join().length).toBeLessThan(6500);
  });

  test('cancelling there returns to the sign-in page, or to the app if there is no other way', async () => {
    expect((await via('corp', '')).params.error).toBe('access_denied');
    const page = await world.signIn({ login_hint: 'kim@corp.example', form: { account: '' } });
    expect(page).toMatchObject({
      status: 200,
      cause: 'provider_denied',
      text: expect.stringContaining('name="password"'),
    });
  });

  test('a provider that is down gives a 503, and works again once it is back', async () => {
    real.state.down = true;
    const outcome = await world.signIn({ idp: 'late' }).finally(() => (real.state.down = false));
    expect(outcome).toMatchObject({ status: 503, cause: 'provider_unavailable' });
    await world.later(5, async () => expect((await via('late', account())).user.idp).toBe('late'));
  });

  test('a wrong secret or issuer is named, and no secret is logged', async () => {
    expect((await via('wrong-secret', account())).detail).toContain('invalid_client');
    expect((await world.signIn({ idp: 'wrong-issuer' })).detail).toContain(`says "${real.issuer}"`);
    await expect(world.services.federation.check(world.provider('posting'))).resolves.toBeUndefined();
    expect(JSON.stringify(world.logs)).not.toMatch(/not the secret|upstream.secret|eyJ/);
  });

  test('one outside account is a different user in each tenant', async () => {
    const sub = account();
    const main = await via('corp', sub);
    const byHint = await world.signIn({
      client: 'everywhere',
      acr_values: 'tenant:acme idp:corp',
      form: { account: sub },
    });
    expect(byHint.user.tenant).toBe('acme');
    expect(byHint.user.sub).not.toBe(main.user.sub);
    const browser = world.agent();
    const page = await browser.open(
      world.atTenant('acme').authorizeUrl({ client_id: 'everywhere', acr_values: 'idp:corp' }),
    );
    expect((await browser.submit(page, { account: sub })).params).toMatchObject({
      iss: `${world.issuer}/t/acme`,
      code: expect.any(String),
    });
    expect(lastAuthorization().redirect_uri).toBe(`${world.issuer}/t/acme/signin/corp/callback`);
  });
});

describe('which user an identity is', () => {
  const verified = (name) => ({ email: `${name}@Example.com`, email_verified: true });

  test('without create_users a stranger is refused', async () => {
    expect(await via('closed', account())).toMatchObject({ status: 403, cause: 'identity_not_linked' });
  });

  test('an address links only under link_by_email, when both sides have verified it, and only once', async () => {
    await addUser('lee');
    expect(await via('corp', account(verified('Lee')))).toMatchObject({
      cause: 'identity_email_taken',
      text: expect.stringContaining('exists already'),
    });
    expect((await via('linking', account({ ...verified('Lee'), email_verified: false }))).cause).toBe(
      'identity_email_taken',
    );
    expect((await via('linking', account(verified('Lee')))).user.sub).toBe('lee');
    expect((await via('linking', account(verified('Lee')))).detail).toContain(
      'another account of this provider',
    );
  });

  test('someone who only claims an address never gets its owner as a link', async () => {
    await addUser('claimant', { email: 'owner@example.com', email_verified: false });
    expect((await via('linking', account({ email: 'owner@example.com' }))).user.email).toBeUndefined();
    const { user } = await via('linking', account(verified('owner')));
    expect(user.email_verified).toBe(true);
    expect(user.sub).not.toBe('claimant');
  });

  test('a taken name, our sub as theirs, or an address as a name takes nothing over', async () => {
    real.accounts.alice = { preferred_username: 'ALICE' };
    expect((await via('linking', 'alice')).user).toMatchObject({
      sub: expect.not.stringMatching(/^alice$/),
      preferred_username: 'ALICE-linking',
    });
    expect((await via('linking', account({ preferred_username: 'alice' }))).user.preferred_username).toMatch(
      /^alice-[0-9a-f]{8}$/,
    );
    expect(
      (await via('corp', account({ preferred_username: 'boss@example.com' }))).user.preferred_username,
    ).toBe('boss');
  });

  test('mapped claims and roles follow the provider, and local ones stay', async () => {
    const id = account({
      name: 'First',
      department: 'Sales',
      groups: ['staff'],
      realm_access: { roles: ['Editor'] },
    });
    const { user } = await via('mapped', id);
    expect(user).toMatchObject({ department: 'Sales', role: ['User', 'Editor'] });
    await world.services.users.update(
      user.sub,
      { claims: { name: 'Chosen', department: 'Sales', role: ['User', 'Editor', 'Auditor'] } },
      {},
    );
    real.accounts[id] = { name: 'Second', groups: ['staff'] };
    await via('mapped', id);
    expect((await world.user(user.sub)).claims).toEqual({ name: 'Chosen', role: ['Auditor', 'User'] });
  });

  test('a disabled user stays out, and claims that cannot be stored are refused', async () => {
    const id = account();
    await world.services.users.update((await via('corp', id)).user.sub, { enabled: false }, {});
    expect((await via('corp', id)).cause).toBe('user_disabled');
    expect((await via('corp', account({ name: 'a\0b' }))).cause).toBe('provider_answer_invalid');
  });

  test('a signed-in user links a provider, and can unlink it', async () => {
    const { identities } = world.services.federation;
    async function linkAs(username) {
      await addUser(username);
      const browser = world.agent();
      const { sid } = await world.claims((await world.codeFlow({}, { agent: browser, username })).id_token);
      return { browser, url: linkUrl(world.services, MAIN_REALM, { sid }, 'mapped', '/health/live') };
    }
    const id = account({ email: 'elsewhere@corp.example', groups: ['staff'] });
    const [max, nia] = [await linkAs('max'), await linkAs('nia')];
    expect(world.why(await nia.browser.open(max.url)).cause).toBe('identity_link_session_changed');
    expect((await max.browser.submit(await max.browser.open(max.url), { account: id })).url).toBe(
      `${world.issuer}/health/live?done=provider_linked`,
    );
    expect((await via('mapped', id)).user).toMatchObject({ sub: 'max', role: ['User'] });
    expect(world.why(await nia.browser.submit(await nia.browser.open(nia.url), { account: id })).cause).toBe(
      'identity_linked_elsewhere',
    );

    const [identity] = await identities.list('max');
    expect(identity).toMatchObject({ provider: 'mapped', label: 'elsewhere@corp.example' });
    await expect(identities.unlink('nia', identity, {})).rejects.toThrow(/no such/);
    await identities.unlink('max', identity, {}, { byUser: true });
    expect((await world.user('max')).claims).toEqual({});
    expect((await via('closed', id)).cause).toBe('identity_not_linked');
  });
});

describe('google_auth', () => {
  const exchange = async (id_token, more = {}) =>
    world.token({ grant_type: 'google_auth', id_token: await id_token, ...more });

  test('it is in discovery, and gives tokens that refresh for the user of the browser sign-in', async () => {
    expect((await world.get('/.well-known/openid-configuration')).body.grant_types_supported).toContain(
      'google_auth',
    );
    const sub = account();
    const { user, tokens } = await exchange(real.idToken(sub));
    expect(user).toMatchObject({ idp: 'google', sub: (await via('google', sub)).user.sub });
    expect((await world.refresh(tokens.refresh_token)).status).toBe(200);
  });

  test('both spellings of the issuer are one user, and further audiences count', async () => {
    const { user } = await exchange(real.sign({ sub: 'spelled' }));
    const other = await exchange(
      real.sign({ sub: 'spelled', iss: new URL(real.issuer).host, aud: 'android-app', azp: 'another' }),
    );
    expect(other.user.sub).toBe(user.sub);
  });

  test('parallel first sign-ins make one user, and parallel namesakes one each', async () => {
    const subsOf = async (claimsOf) =>
      new Set(
        await Promise.all(
          [1, 2, 3, 4, 5, 6].map(async (n) => (await exchange(real.sign(claimsOf(n)))).user.sub),
        ),
      );
    expect(
      (await subsOf(() => ({ sub: 'racer', email: 'racer@gmail.com', email_verified: true }))).size,
    ).toBe(1);
    expect((await subsOf((n) => ({ sub: `namesake-${n}`, preferred_username: 'namesake' }))).size).toBe(6);
  });

  const sub = 'refused';
  const stranger = generateKeyPairSync('rsa', { modulusLength: 2048 }).privateKey;
  const plausible = () => ({ sub, iss: real.issuer, aud: UPSTREAM_CLIENT.client_id, iat: 1, exp: 2 ** 32 });
  test.each([
    ['another key', 'provider_token_invalid', () => real.sign({ sub }, {}, stranger)],
    ['an unknown key', 'provider_token_invalid', () => real.sign({ sub }, { kid: 'other' }, stranger)],
    ['no signature', 'provider_token_invalid', () => new UnsecuredJWT(plausible()).encode()],
    [
      'a shared secret',
      'provider_token_invalid',
      () =>
        new SignJWT(plausible())
          .setProtectedHeader({ alg: 'HS256' })
          .sign(Buffer.from(UPSTREAM_CLIENT.client_secret)),
    ],
    ['another issuer', 'provider_token_invalid', () => real.sign({ sub, iss: `${real.issuer}.other.test` })],
    ['no expiry', 'provider_token_invalid', () => real.sign({ sub, exp: undefined })],
    ['the type of an access token', 'provider_token_invalid', () => real.sign({ sub }, { typ: 'at+jwt' })],
    ['the events of a logout token', 'provider_token_invalid', () => real.sign({ sub, events: {} })],
    ['no JWT at all', 'provider_token_invalid', () => 'a.b.c'],
    [
      'a past expiry',
      'provider_token_expired',
      () => real.sign({ sub, exp: Math.floor(Date.now() / 1000) - 61 }),
    ],
    ['another audience', 'provider_token_audience', () => real.sign({ sub, aud: 'another-app' })],
    [
      'ours beside its own audience',
      'provider_token_audience',
      () => real.sign({ sub, aud: ['android-app', 'another-app'], azp: 'another-app' }),
    ],
    ['an empty sub', 'provider_answer_invalid', () => real.sign({ sub: '' })],
    [
      'a domain that is not allowed',
      'provider_organization_refused',
      () => real.sign({ sub, aud: 'workspace-app', email: 'a@corp.example' }),
    ],
  ])('a token with %s is invalid_grant', async (_name, cause, token) => {
    expect(await exchange(token())).toMatchObject({ status: 400, cause, body: { error: 'invalid_grant' } });
  });

  test("the audience picks the provider, within the client's providers and the tenant's", async () => {
    expect(
      (await exchange(real.sign({ sub: 'staff', aud: 'workspace-app', hd: 'corp.example' }))).user.idp,
    ).toBe('workspace');
    for (const fields of [
      { client_id: 'only-corp' },
      { client_id: 'everywhere', acr_values: 'tenant:acme' },
    ]) {
      expect(await exchange(real.sign({ sub }), fields)).toMatchObject({
        cause: 'provider_not_offered',
        body: { error: 'invalid_grant' },
      });
    }
  });
});

describe('sign-out at the provider', () => {
  test('without sign_out the browser returns straight to the app', async () => {
    const browser = world.agent();
    const { tokens } = await via('corp', account(), { browser });
    const landing = await browser.open(
      world.endSessionUrl({ id_token_hint: tokens.id_token, post_logout_redirect_uri: SIGNED_OUT }),
    );
    expect(landing.leftTo).toBe(SIGNED_OUT);
  });

  test('the way back leads nowhere that a visitor names', async () => {
    expect(
      (await world.agent().open(`${world.issuer}/signin/posting/signed-out?state=${CALLBACK}`)).path,
    ).toBe('/connect/endsession');
  });
});

describeWith('chromium')('in Chromium', () => {
  test('a button, a cross-site form_post, and sign-out on both sides', async ({ onTestFinished }) => {
    const browser = await launchBrowser();
    onTestFinished(() => browser.close());
    const page = await openPage(browser);
    const fields = { client_id: 'web', redirect_uri: `${app.url}/in` };
    async function pressButton() {
      await page.goto(world.authorizeUrl(fields));
      await page.getByRole('button', { name: 'Continue with Head <Office>' }).click();
      await page.waitForURL(`${real.issuer}/interaction/*`);
    }
    await pressButton();
    await page.fill('[name=account]', account());
    await page.click('button');
    await page.waitForURL(`${app.url}/in?*`);
    const { id_token } = (await world.redeem(new URL(page.url()).searchParams.get('code'), fields)).body;
    expect((await world.claims(id_token)).idp).toBe('posting');

    await page.goto(
      world.endSessionUrl({
        id_token_hint: id_token,
        post_logout_redirect_uri: `${app.url}/out`,
        state: 'bye',
      }),
    );
    expect(new URL(page.url()).searchParams.get('id_token_hint')).toMatch(/^eyJ/);
    await page.getByRole('button', { name: 'Sign out there' }).click();
    await page.waitForURL(`${app.url}/out?state=bye`);
    await pressButton();
  });
});
