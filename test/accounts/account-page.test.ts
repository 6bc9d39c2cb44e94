import { afterAll, describe, expect, onTestFinished, test } from 'vitest';
import { personalData } from '../../src/accounts/personal-data.js';
import { toSeconds } from '../../src/db/clock.js';
import { deviceName } from '../../src/pages/account/device-name.js';
import { startStandIns } from '../federation/stand-ins.js';
import { Agent, formOn } from '../support/agent.js';
import { client, config, PASSWORD } from '../support/config.js';
import { hrefOn, NEW_PASSWORD, SEED, useWorld, wordsOn } from './world.js';

const OFFLINE = { scope: 'openid profile offline_access' };
const IMPERSONATION = { actor_roles: ['Manager'], target_roles: ['User'], confirm: false };
let standIns;
const configuration = (overrides = {}) =>
  config({
    tenants: [{ name: 'acme' }],
    impersonation: IMPERSONATION,
    providers: ['corp', 'club'].map((name) => ({
      ...standIns.plain,
      name,
      display_name: name.toUpperCase(),
      subject_claim: 'id',
      create_users: true,
    })),
    clients: [
      client('app', { client_name: 'Shop', client_uri: 'https://app.test/home', allow_impersonation: true }),
      client('partner', { client_name: 'Partner <b>', require_consent: true }),
    ],
    ...overrides,
  });
const world = useWorld(async () => {
  standIns = await startStandIns();
  return { config: configuration() };
});
afterAll(() => standIns?.close());

async function configure(overrides: object) {
  await world.apply(configuration(overrides));
  onTestFinished(() => world.apply(configuration()));
}

function browser() {
  const agent = new Agent(world.url, standIns.url);
  const open = (path = '') => agent.open(`${world.url}/account${path}`);
  /** Posts with the session's form token, whatever the page offers. */
  const post = async (path: string, fields: object) =>
    agent.post(`${world.url}/account${path}`, { csrf: formOn(await open()).fields.csrf, ...fields });
  return { agent, open, post };
}

async function signedIn(overrides = {}) {
  const user = await world.newUser(overrides);
  const visitor = browser();
  await visitor.agent.signIn(await visitor.open(), user.username);
  return { ...visitor, user, sub: user.sub };
}

async function signedInThrough(provider: string, id: string) {
  const visitor = browser();
  standIns.expect({ id });
  return { ...visitor, page: await visitor.agent.submit(await visitor.open(), { provider }) };
}

const isSignedIn = async (agent) =>
  'code' in (await agent.open(world.authorizeUrl({ prompt: 'none' }))).params;
const refreshes = async ({ refresh_token }, fields = {}) =>
  (await world.refresh(refresh_token, fields)).status === 200;
const SENSITIVE = ['/password', '/email', '/link?provider=corp', '/unlink', '/data'];

describe('the account page', () => {
  test("belongs to its tenant's users", async () => {
    const { username } = await world.newUser({ tenant: 'acme' });
    const { agent } = await signedIn();
    const signIn = await agent.open(`${world.url}/t/acme/account`);
    expect((await agent.signIn(signIn, 'alice')).path).toBe('/signin');
    const page = await agent.signIn(signIn, username);
    expect([page.path, wordsOn(page)]).toEqual([
      '/t/acme/account',
      expect.stringContaining(`Signed in as ${username}`),
    ]);
    expect((await agent.submit(page, { name: 'Ada' })).path).toBe('/t/acme/account');
    expect((await world.user(username)).claims).toEqual({ name: 'Ada' });
    expect((await agent.open(`${world.url}/t/nowhere/account`)).status).toBe(404);
  });

  test('shows the real user, not the one whom they act as', async () => {
    const { agent, open } = await signedIn({ claims: { name: 'The Manager', role: 'Manager' } });
    const { id_token } = await world.codeFlow({ acr_values: 'impersonate:bob' }, { agent });
    expect((await world.claims(id_token)).sub).toBe('bob');
    const words = wordsOn(await open('?client_id=app'));
    expect(words).toContain('Signed in as The Manager');
    expect(words).not.toMatch(/bob/i);
  });

  test('keeps the language of the app that sent the user, and the way back to it, through a sign-in', async () => {
    const { agent, open } = browser();
    const signIn = await open('?client_id=app&ui_locales=de');
    expect(wordsOn(signIn)).toContain('Anmelden');
    const page = await agent.submit(await agent.signIn(signIn, (await world.newUser()).sub), { name: 'Udo' });
    expect(page.text).toContain('<a href="https://app.test/home">Zurück zu Shop</a>');
    expect(hrefOn(await open('?client_id=unknown&done=%3Cb%3E'), 'app.test')).toBeUndefined();
  });

  test.each([
    '/profile',
    '/password',
    '/email',
    '/email/confirm',
    '/link',
    '/unlink',
    '/devices',
    '/apps',
    '/data',
  ])("a POST to %s needs this session's form token", async (path) => {
    const { agent, open } = await signedIn();
    const { csrf } = formOn(await open()).fields;
    await agent.signIn(await agent.open(world.authorizeUrl({ prompt: 'login' })), 'bob');
    expect(world.why(await agent.post(`${world.url}/account${path}`, { csrf })).cause).toBe('form_forged');
  });

  test('sensitive pages ask for a recent sign-in, and go on after it', async () => {
    const { agent, open, sub } = await signedIn();
    const form = await open('/password');
    world.clock.advance(301);
    expect((await open()).path).toBe('/account');
    for (const path of SENSITIVE) expect((await open(path)).path, path).toBe('/signin');
    expect(wordsOn(await agent.submit(form, { password: 'short' }))).toContain('shorter than');

    world.clock.advance(600);
    expect((await agent.submit(form, { password: NEW_PASSWORD })).path).toBe('/signin');
    expect(wordsOn(await agent.signIn(await open('/link?provider=corp'), sub, PASSWORD))).toContain(
      'Link CORP',
    );
  });

  test('a session from a one-time code opens no sensitive page', async () => {
    const authentication = {
      authTime: toSeconds(world.clock.now()),
      amr: ['otp'],
      idp: 'local',
      signInCodeFor: 'app',
    };
    const { cookie } = await world.services.sessions.start(
      { user: await world.newUser(), authentication },
      undefined,
      {},
    );
    const { agent, open } = browser();
    agent.cookies.set(`${world.services.cookies.prefix}session`, cookie);
    expect((await open()).path).toBe('/account');
    for (const path of SENSITIVE) expect((await open(path)).path, path).toBe('/signin');
  });
});

describe('the profile', () => {
  test('changes and clears harmless claims, and no others', async () => {
    const kept = { role: 'User', phone_number: '+1 555 0100', note: '' };
    const { post, sub } = await signedIn({ claims: { ...kept, given_name: 'Old' } });
    const page = await post('/profile', {
      name: ' <i>Zoë</i> ',
      locale: 'fr',
      role: 'Manager',
      phone_number: '1',
      admin: 'true',
      username: 'x',
    });
    expect(page.text).not.toContain('<i>');
    const user = await world.user(sub);
    expect(user.claims).toEqual({ ...kept, name: '<i>Zoë</i>', locale: 'fr' });
    expect(user).toMatchObject({ admin: false, username: sub });
  });

  test("leaves alone an identifier, impersonation's claim and what a provider supplies", async () => {
    await configure({
      accounts: { identifiers: ['username', 'name'] },
      impersonation: { ...IMPERSONATION, same_claim: 'family_name' },
    });
    const claims = { name: 'N', family_name: 'F', given_name: 'G' };
    const { post, sub } = await signedIn({ claims });
    await world.linkIdentity(sub, 'corp', { claims: ['given_name'] });
    const page = await post('/profile', { name: 'x', family_name: 'x', given_name: 'x', locale: 'es' });
    expect((await world.user(sub)).claims).toEqual({ ...claims, locale: 'es' });
    expect(page.text).not.toMatch(/name="(given_|family_)?name"/);
  });

  test.each([{ name: 'two\nlines' }, { name: 'a\u202Eb' }, { name: 'x'.repeat(201) }, { locale: 'klingon' }])(
    'refuses bad input whole: %#',
    async (fields) => {
      const { post, sub } = await signedIn();
      const page = await post('/profile', { given_name: 'Typed', ...fields });
      expect(page.text).toMatch(/aria-invalid="true"/);
      expect(page.text).toContain('value="Typed"');
      expect((await world.user(sub)).claims).toEqual({});
    },
  );
});

describe('a password change', () => {
  test('keeps this device, signs out the others and sends a notice', async () => {
    const { agent, post, sub, user } = await signedIn();
    const other = world.agent();
    const [here, there] = [
      await world.codeFlow(OFFLINE, { agent }),
      await world.codeFlow(OFFLINE, { agent: other, username: sub }),
    ];
    expect(wordsOn(await post('/password', { password: user.email }))).toContain('Do not use your username');
    expect(wordsOn(await post('/password', { password: NEW_PASSWORD }))).toContain(
      'Your password is changed',
    );

    expect([await isSignedIn(agent), await refreshes(here)]).toEqual([true, true]);
    expect([await isSignedIn(other), await refreshes(there)]).toEqual([false, false]);
    expect((await world.passwordGrant({ username: sub, password: NEW_PASSWORD })).status).toBe(200);
    expect(await world.onlyMail()).toMatchObject({ to: user.email, subject: 'Your password was changed' });
  });

  test('that is under way does not undo a reset', async () => {
    const { agent, sub } = await signedIn();
    const { sessions, accounts, cookies } = world.services;
    const intruder = await sessions.find(agent.cookies.get(`${cookies.prefix}session`), 'default');
    await world.follow((await accounts.resetLink(sub, {})).url);
    await expect(
      accounts.changePassword(intruder, 'what the intruder chose', 'en', {}),
    ).rejects.toMatchObject({ id: 'account_changed' });
    expect((await world.passwordGrant({ username: sub, password: NEW_PASSWORD })).status).toBe(200);
  });

  test('is not for a user who comes from a provider', async () => {
    const { page, post } = await signedInThrough('corp', 'no-password');
    expect([page.path, hrefOn(page, '/account/password')]).toEqual(['/account', undefined]);
    expect(world.why(await post('/password', { password: NEW_PASSWORD })).cause).toBe(
      'password_managed_elsewhere',
    );
  });
});

describe('a new address', () => {
  test('takes effect once confirmed, after a sign-in in another browser, and the old one is told', async () => {
    const { post, sub, user } = await signedIn();
    await post('/email', { email: 'fresh@example.com' });
    const { to, link } = await world.onlyMail();
    const phone = world.agent();
    const question = await phone.signIn(await phone.open(link), sub);
    expect([to, (await world.user(sub)).email]).toEqual(['fresh@example.com', user.email]);

    await phone.submit(question, {});
    expect(await world.user(sub)).toMatchObject({ email: 'fresh@example.com', emailVerified: true });
    expect(await world.onlyMail()).toMatchObject({
      to: user.email,
      subject: 'Your email address was changed to fresh@example.com',
    });
    expect((await phone.open(link)).status).toBe(410);
  });

  test("cannot be confirmed for a stranger's account by the address's owner", async () => {
    const [stranger, owner] = [await signedIn(), await signedIn()];
    await stranger.post('/email', { email: 'wanted@example.com' });
    const token = new URL((await world.onlyMail()).link).searchParams.get('token');
    expect(world.why(await owner.post('/email/confirm', { token })).cause).toBe('link_of_other_user');
    expect([await world.user(stranger.sub), await world.user(owner.sub)]).toEqual([
      stranger.user,
      owner.user,
    ]);
  });

  test('that is taken is said to be so only to whoever reads its mail', async () => {
    const { agent, post, sub, user } = await signedIn();
    expect(wordsOn(await post('/email', { email: 'BOB@example.com' }))).toContain('A link is on its way');
    const answer = await agent.submit(await agent.open((await world.onlyMail()).link), {});
    expect(wordsOn(answer)).toContain('Another account already has this address');
    expect(await world.user(sub)).toEqual(user);
  });

  test('an unverified address can be confirmed as it is', async () => {
    const { agent, open, sub, user } = await signedIn({ email_verified: false });
    const form = await open('/email');
    expect(form.text).toContain(`value="${user.email}"`);
    await agent.submit(form, { email: user.email });
    await agent.submit(await agent.open((await world.onlyMail()).link), {});
    expect([(await world.user(sub)).emailVerified, await world.mails()]).toEqual([true, []]);
  });

  test('replaces the old one as the user name too, so that it poses as nobody', async () => {
    const { agent, post, sub } = await signedIn({ username: 'Was@example.com', email: 'was@example.com' });
    await post('/email', { email: 'is@example.com' });
    await agent.submit(await agent.open((await world.onlyMail()).link), {});
    expect((await world.user(sub)).username).toBe('is@example.com');
  });

  test('one user cannot mail the world', async () => {
    const { agent, open } = await signedIn();
    const form = await open('/email');
    const statuses = [];
    for (let n = 0; n < 11; n++)
      statuses.push((await agent.submit(form, { email: `spam${n}@example.com` })).status);
    expect(statuses).toEqual([...Array(10).fill(200), 429]);
    expect(await world.mails()).toHaveLength(10);
  });
});

describe('a provider', () => {
  test('is linked, signs the user in, and is unlinked, each time with a notice', async () => {
    const { agent, open, sub } = await signedIn();
    standIns.expect({ id: 'linked' });
    const linked = await agent.submit(await agent.open(hrefOn(await open(), 'provider=corp')), {});
    expect(wordsOn(linked)).toContain('The account is linked');
    expect((await world.onlyMail()).subject).toBe('CORP was linked to your account');
    expect(wordsOn((await signedInThrough('corp', 'linked')).page)).toContain(`Signed in as ${sub}`);

    await agent.submit(await agent.open(hrefOn(linked, '/unlink')), {});
    expect(await world.services.federation.identities.list(sub)).toEqual([]);
    expect((await world.onlyMail()).subject).toBe('CORP was unlinked from your account');
  });

  test('that is the last way in stays, also when the last two go at once', async () => {
    const { agent, page, open } = await signedInThrough('corp', 'only');
    const first = await agent.open(hrefOn(page, '/unlink'));
    const refused = await agent.submit(first, {});
    expect([refused.status, wordsOn(refused)]).toEqual([
      409,
      expect.stringContaining('your only way to sign in'),
    ]);

    const [{ sub }] = await world.db.query<{ sub: string }>(
      `select sub from outside_identities where subject = 'only'`,
    );
    await world.linkIdentity(sub, 'club');
    await world.linkIdentity(sub, 'gone');
    const second = await open(`/unlink?authority=club&subject=${sub}`);
    const answers = await Promise.all([first, second].map((form) => agent.submit(form, {})));
    expect(answers.map(({ status }) => status).sort()).toEqual([200, 409]);
    expect(await world.services.federation.identities.list(sub)).toHaveLength(2);
  });

  test('of another user is out of reach', async () => {
    const { sub } = await world.newUser();
    await world.linkIdentity(sub, 'corp');
    expect((await (await signedIn()).post('/unlink', { authority: 'corp', subject: sub })).path).toBe(
      '/account',
    );
    expect(await world.services.federation.identities.list(sub)).toHaveLength(1);
  });
});

describe('devices and apps', () => {
  test("signing a device out ends its session and its refresh tokens, and nobody else's", async () => {
    const { agent, open, post, sub } = await signedIn();
    const [lost, spare, bobs] = [world.agent(), world.agent(), world.agent()];
    const lostTokens = await world.codeFlow(OFFLINE, { agent: lost, username: sub });
    const spareTokens = await world.codeFlow(OFFLINE, { agent: spare, username: sub });
    const bobsTokens = await world.codeFlow(OFFLINE, { agent: bobs, username: 'bob' });
    const sidOf = async ({ id_token }) => (await world.claims(id_token)).sid;

    await post('/devices', { sid: await sidOf(bobsTokens) });
    expect((await post('/devices', {})).status).toBe(400);
    const page = await open();
    await agent.submit(page, {}, await sidOf(lostTokens));
    expect([await isSignedIn(lost), await refreshes(lostTokens), await isSignedIn(spare)]).toEqual([
      false,
      false,
      true,
    ]);

    await agent.submit(page, {}, 'value="others"');
    expect([await isSignedIn(spare), await refreshes(spareTokens), await isSignedIn(agent)]).toEqual([
      false,
      false,
      true,
    ]);
    expect([await isSignedIn(bobs), await refreshes(bobsTokens)]).toEqual([true, true]);
  });

  test('revoking an app ends its tokens and its consent, and no other app', async () => {
    const { agent, open, sub } = await signedIn();
    const partner = { client_id: 'partner' };
    const consent = await agent.open(world.authorizeUrl({ ...OFFLINE, ...partner }));
    const { body: partners } = await world.redeem(
      (await agent.submit(consent, { decision: 'allow' })).params.code,
      partner,
    );
    const shops = await world.tokens({ ...OFFLINE, username: sub });
    const page = await open();
    expect(wordsOn(page)).toMatch(/Shop .* Partner &lt;b/);

    expect(wordsOn(await agent.submit(page, {}, 'value="partner"'))).not.toContain('Partner');
    expect([await refreshes(partners, partner), await refreshes(shops)]).toEqual([false, true]);
    expect((await agent.open(world.authorizeUrl(partner))).path).toBe('/consent');
  });

  test.each([
    [
      'Mozilla/5.0 (Windows NT 10.0) AppleWebKit/537.36 Chrome/130.0 Safari/537.36 Edg/130.0',
      'Edge · Windows',
    ],
    [
      'Mozilla/5.0 (iPhone; CPU iPhone OS 18_0 like Mac OS X) Version/18.0 Mobile Safari/604.1',
      'Safari · iPhone',
    ],
    ['Mozilla/5.0 (Linux; Android 14) Chrome/130.0 Mobile Safari/537.36', 'Chrome · Android'],
    ['This is your own device, keep it', undefined],
  ])('%s is named %s', (userAgent, name) => {
    expect(deviceName(userAgent)).toBe(name);
  });
});

test("the download has the user's data, and no hash, secret or address of an admin", async () => {
  const { agent, open, sub, user } = await signedIn({ claims: { name: 'Dora' } });
  const { refresh_token } = await world.codeFlow(OFFLINE, { agent });
  await world.services.users.unlock(sub, { actor: 'user:alice', address: '192.0.2.7' });
  await world.linkIdentity(sub, 'corp');
  const file = await agent.submit(await open('/data'), {});
  expect(file.headers.get('content-disposition')).toContain('attachment');
  expect(file.body).toMatchObject({
    user: { sub, email: user.email, has_password: true, claims: { name: 'Dora' } },
    providers: [{ provider: 'corp', subject: sub }],
    devices: [{ address: '127.0.0.1', amr: ['pwd'] }],
    apps: [{ client_id: 'app', scopes: OFFLINE.scope.split(' ') }],
    activity: expect.arrayContaining([
      expect.objectContaining({ type: 'user.signed_in', address: '127.0.0.1' }),
    ]),
  });

  await world.enrolApp(sub);
  const data = await personalData(world.db, user, world.clock.now());
  expect(data).toHaveProperty('second_factors.authenticator_app.created_at');
  const [{ sealed_seed }] = await world.db.query(
    'select sealed_seed from authenticator_apps where sub = $1',
    [sub],
  );
  for (const secret of ['argon2', SEED, sealed_seed, refresh_token, '192.0.2.7', ...agent.cookies.values()])
    expect(file.text + JSON.stringify(data)).not.toContain(secret);
});

describe('signing in by', () => {
  const subOf = async (username: string) => {
    const { body } = await world.passwordGrant({ username, scope: 'orders.read' });
    return body.access_token && (await world.claims(body.access_token)).sub;
  };
  const identifiers = ['email', 'phone_number', 'member_number'];

  test('phone or member number works only once it is listed, and what is not listed no longer does', async () => {
    const { sub, email } = await world.newUser({
      claims: { phone_number: '+49 (30) 123-456', member_number: 'M-7' },
    });
    const subs = () => Promise.all([sub, email.toUpperCase(), '+4930123456', ' M-7 '].map(subOf));
    expect(await subs()).toEqual([sub, sub, undefined, undefined]);
    await configure({ accounts: { identifiers } });
    expect(await subs()).toEqual([undefined, sub, sub, sub]);

    const { agent, open } = browser();
    const signIn = await open();
    expect(wordsOn(signIn)).toContain('Email, phone number or member number');
    expect(wordsOn(await agent.signIn(signIn, '49 30 / 12 34 56'))).toContain('Member number M-7');
    await world.askForReset('M-7');
    expect((await world.onlyMail()).to).toBe(email);
  });

  test('a number works as stored, in its tenant, and one that two users share names neither', async () => {
    await configure({ accounts: { identifiers } });
    const { sub } = await world.newUser({ claims: { member_number: 1042 } });
    await world.newUser({ tenant: 'acme', claims: { member_number: 1042, phone_number: '+33 1 00' } });
    for (const phone_number of ['+1 555 0199', '1-555-0199'])
      await world.newUser({ claims: { phone_number, member_number: 'twice' } });
    expect(await subOf('1042')).toBe(sub);
    for (const name of ['01042', '1042.0', '+33100', '+15550199', 'twice', '+', '"}', '1e999'])
      expect((await world.passwordGrant({ username: name })).body.error, name).toBe('invalid_grant');
  });

  test("a name from a provider does not hide a member's number in another letter case", async () => {
    await configure({ accounts: { identifiers: ['username', 'member_number'] } });
    const { sub } = await world.newUser({ claims: { member_number: 'M-9' } });
    const { agent, open } = browser();
    standIns.expect({ id: 'namesake', username: 'm-9' });
    const page = await agent.submit(await open(), { provider: 'corp' });
    expect(await subOf('M-9')).toBe(sub);
    expect(wordsOn(page)).toContain('Signed in as m-9-corp');
  });

  test("all of a user's names share one lockout", async () => {
    await configure({ accounts: { identifiers, lockout: { attempts: 2 } } });
    const { email } = await world.newUser({ claims: { phone_number: '+44 20 7946', member_number: 'M-8' } });
    for (const username of ['M-8', '+44207946']) await world.passwordGrant({ username, password: 'a guess' });
    expect(world.why(await world.passwordGrant({ username: email })).cause).toBe('user_locked_out');
  });
});
