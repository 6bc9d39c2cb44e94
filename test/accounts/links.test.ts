// Sign-up, password reset and the mail that carries their links.
import { afterEach, describe, expect, onTestFinished, test } from 'vitest';
import { passwordProblem } from '../../src/accounts/password-policy.js';
import { readerOf, toProfile } from '../../src/federation/profile.js';
import { createSmtp, needsTls } from '../../src/mail/smtp.js';
import { findByEmail } from '../../src/users/store.js';
import { BASE, MANAGER, startSlapd } from '../federation/slapd.js';
import { startStandIns } from '../federation/stand-ins.js';
import { dataUri, PNG } from '../pages/samples.js';
import { Agent, formOn } from '../support/agent.js';
import { CALLBACK, client, config, PASSWORD } from '../support/config.js';
import { describeWith } from '../support/programs.js';
import { startServer } from '../support/server.js';
import { hrefOn, NEW_PASSWORD, useWorld, wordsOn } from './world.js';

const RESTART = 'https://app.test/login';
const CORP = {
  name: 'corp',
  type: 'oidc',
  issuer: 'https://corp.test',
  client_id: 'id',
  email_domains: ['corp.example'],
  create_users: true,
};
const configuration = (accounts = {}, providers = []) =>
  config({
    accounts: { registration: true, lockout: { attempts_per_address: 10_000 }, ...accounts },
    mail: { from: 'Example ID <id@example.com>' },
    branding: {
      name: 'Example ID',
      logo: dataUri('image/svg+xml', '<svg xmlns="http://www.w3.org/2000/svg"/>'),
    },
    texts: { fr: { 'mail.reset.subject': 'Nouveau sésame' } },
    tenants: [
      {
        name: 'acme',
        display_name: 'Acme & <Sons>',
        branding: { color: '#003087', logo: dataUri('image/png', PNG) },
      },
      { name: 'closed', registration: false },
    ],
    providers: [{ name: 'google', type: 'google', client_id: 'id', client_secret: 'secret' }, ...providers],
    clients: [
      client('app', { client_name: 'Shop', tenants: 'all', initiate_login_uri: RESTART }),
      client('staff', { required_roles: ['Manager'] }),
    ],
  });
const world = useWorld(() => ({ config: configuration() }));

async function configure(accounts: object, providers = []) {
  await world.apply(configuration(accounts, providers));
  onTestFinished(() => world.apply(configuration()));
}

/** A second instance on the same database. */
async function startInstance(options = {}) {
  const { databaseUrl, clock } = world;
  const instance = await startServer({ config: null, databaseUrl, clock, ...options });
  onTestFinished(() => instance.close());
  return instance;
}

async function resetLinkFor(username: string, agent = world.agent(), fields = {}) {
  await world.askForReset(username, agent, fields);
  return (await world.onlyMail()).link;
}

async function signUpLinkFor(email: string, agent = world.agent(), fields = {}) {
  await world.askToSignUp(email, agent, fields);
  return (await world.onlyMail()).link;
}

const signsIn = async (username: string, password: string) =>
  (await world.passwordGrant({ username, password })).status === 200;
const hasSession = (agent) => [...agent.cookies.keys()].some((name) => name.includes('session'));
const prompts = async (at) =>
  (await at.get('/.well-known/openid-configuration')).body.prompt_values_supported;

describe('sign-up', () => {
  test('prompt=create leads through the mail to the app, with a verified address and no claim of choice', async () => {
    const agent = world.agent();
    const page = await agent.open(
      world.authorizeUrl({ prompt: 'create', scope: 'openid profile email roles' }),
    );
    expect(page.path).toBe('/signup');
    const extras = { role: 'Manager', admin: 'true', sub: 'root', tenant: 'acme', 'claims[role]': 'Manager' };
    await agent.submit(page, { email: 'Nina@example.com', ...extras });
    const mail = await world.onlyMail();
    expect(mail.to).toBe('Nina@example.com');

    const landing = await world.follow(
      mail.link,
      { username: 'nina', email: 'ceo@example.com', ...extras },
      agent,
    );
    expect(landing.leftTo).toContain(CALLBACK);
    expect(landing.params.state).toBe('the state');
    const { sub, amr } = await world.claims((await world.redeem(landing.params.code)).body.id_token);
    expect(amr).toEqual(['pwd']);
    const user = await world.user(sub);
    expect(user).toMatchObject({
      username: 'nina',
      email: 'Nina@example.com',
      emailVerified: true,
      admin: false,
      tenant: 'default',
    });
    expect([user.claims, sub.length]).toEqual([{}, 36]);
    expect(await signsIn('nina@example.com', NEW_PASSWORD)).toBe(true);
  });

  test('someone who has an account gets from prompt=create to the sign-in', async () => {
    const agent = world.agent();
    const page = await agent.open(world.authorizeUrl({ prompt: 'create' }));
    expect((await agent.signIn(await agent.open(hrefOn(page, '/signin')))).params).toHaveProperty('code');
  });

  test('is offered per tenant, in discovery, on the page and at authorize', async () => {
    const closed = world.atTenant('closed');
    expect(await prompts(world.atTenant('acme'))).toContain('create');
    expect(await prompts(closed)).not.toContain('create');
    expect((await closed.authorize({ prompt: 'create' })).params.error).toBe('invalid_request');

    const agent = world.agent();
    const signIn = await agent.open(closed.authorizeUrl());
    expect(hrefOn(signIn, '/signup')).toBeUndefined();
    const forced = await agent.post(`${world.url}/signup`, {
      ...formOn(signIn).fields,
      email: 'in@example.com',
    });
    expect(world.why(forced).cause).toBe('sign_up_closed');
    expect(await world.mails()).toEqual([]);
  });

  test('is off unless it is turned on, and closing it stops the links that are out', async () => {
    const link = await signUpLinkFor('late@example.com');
    await configure({ registration: undefined });
    expect(await prompts(world)).not.toContain('create');
    expect(world.why(await world.agent().open(link)).cause).toBe('sign_up_closed');
  });

  test('makes the user in the tenant of the flow, where the address may be free', async () => {
    const agent = world.agent();
    const link = await signUpLinkFor('alice@example.com', agent, { acr_values: 'tenant:acme' });
    expect((await world.follow(link, { username: 'alice' }, agent)).params).toHaveProperty('code');
    expect((await findByEmail(world.db, 'acme', 'alice@example.com')).sub).not.toBe('alice');
  });

  test('an unverified one holds no address and plants no password', async () => {
    const users = await world.rowsIn('users');
    const stranger = world.agent();
    const form = await stranger.open(world.authorizeUrl({ prompt: 'create' }));
    await stranger.submit(form, { email: 'owner@example.com', username: 'owner', password: PASSWORD });
    const strangers = (await world.onlyMail()).link;
    expect(await world.rowsIn('users')).toBe(users);

    await world.follow(await signUpLinkFor('owner@example.com'), { username: 'owner' });
    expect([await signsIn('owner', NEW_PASSWORD), await signsIn('owner', PASSWORD)]).toEqual([true, false]);
    expect((await world.follow(strangers, { username: 'twin' })).status).toBe(410);
    expect(await world.rowsIn('users')).toBe(users + 1);
    expect(hasSession(stranger)).toBe(false);
  });

  test('a user who only claims an address does not keep its owner out', async () => {
    const squatter = await world.newUser({ email: 'real@example.com', email_verified: false });
    await world.follow(await signUpLinkFor('real@example.com'), { username: 'real' });
    expect((await findByEmail(world.db, 'default', 'real@example.com')).username).toBe('real');
    expect(await signsIn(squatter.username, PASSWORD)).toBe(true);
  });

  test('the owner of a known address is told so, and can go on with a new password', async () => {
    const { email, username } = await world.newUser();
    const agent = world.agent();
    await world.askToSignUp(email.toUpperCase(), agent);
    const mail = await world.onlyMail();
    expect([mail.to, mail.subject]).toEqual([email, 'You already have an account']);
    expect((await world.follow(mail.link, {}, agent)).params).toHaveProperty('code');
    expect(await signsIn(username, NEW_PASSWORD)).toBe(true);
  });

  test("a user name cannot pose as someone's name, address, phone or member number", async () => {
    await configure({ identifiers: ['username', 'email', 'phone_number', 'member'] });
    await world.newUser({ claims: { member: 'GOLD-AB' } });
    const link = await signUpLinkFor('poser@example.com');
    const answerTo = async (username: string) => wordsOn(await world.follow(link, { username }));
    for (const name of [
      'ceo@example.com',
      '+49 30 1234',
      '10042',
      'm-1001',
      '\u0430lice',
      'al ice',
      '',
      'x'.repeat(65),
    ])
      expect(await answerTo(name), name).toContain('does not follow the rule');
    for (const name of ['ALICE', 'gold-ab']) expect(await answerTo(name), name).toContain('is taken');
    expect(await answerTo('poser')).toContain('Your account is ready');
  });

  test("an address in a provider's email_domains signs up there", async () => {
    const standIns = await startStandIns();
    onTestFinished(standIns.close);
    const corp = {
      ...standIns.plain,
      name: 'corp',
      subject_claim: 'id',
      email_domains: ['corp.example'],
      create_users: true,
    };
    await configure({}, [corp]);
    standIns.expect({ id: 'new-hire' });
    const landing = await world.askToSignUp('hire@corp.example', new Agent(world.url, standIns.url));
    expect((await world.claims((await world.redeem(landing.params.code)).body.id_token)).idp).toBe('corp');
    expect(await world.mails()).toEqual([]);
  });

  test("an address in a provider's email_domains is had neither by idp:local nor by a change", async () => {
    await configure({}, [CORP]);
    const page = await world.askToSignUp('hire@corp.example', world.agent(), { acr_values: 'idp:local' });
    expect(world.why(page)?.cause).toBe('email_managed_elsewhere');
    const link = { url: world.url, language: 'en' };
    await expect(
      world.services.accounts.requestEmail(await world.newUser(), 'hire@corp.example', link, {}),
    ).rejects.toMatchObject({ id: 'email_managed_elsewhere' });
    expect(await world.mails()).toEqual([]);
  });

  describeWith('/usr/sbin/slapd', '/etc/ldap/schema/core.schema')('beside a directory', () => {
    test('the name of someone there is taken, before they have ever signed in', async () => {
      const slapd = await startSlapd();
      onTestFinished(slapd.close);
      await slapd.manager.add(`cn=jsmith,${BASE}`, {
        objectClass: 'inetOrgPerson',
        cn: 'jsmith',
        sn: 'S',
        uid: 'jsmith',
      });
      const bind = { bind_dn: MANAGER.dn, bind_password: MANAGER.password };
      await configure({}, [{ name: 'staff', type: 'ldap', url: slapd.url, base_dn: BASE, ...bind }]);
      const link = await signUpLinkFor('namesake@example.com');
      expect(wordsOn(await world.follow(link, { username: 'JSmith' }))).toContain('is taken');
      expect(wordsOn(await world.follow(link, { username: 'jsmith2' }))).toContain('Your account is ready');
    });
  });

  test('asks for no user name where people sign in by address alone', async () => {
    await configure({ identifiers: ['email'] });
    const link = await signUpLinkFor('plain@example.com');
    expect((await world.agent().open(link)).text).not.toContain('name="username"');
    await world.follow(link, { username: 'ignored' });
    expect((await findByEmail(world.db, 'default', 'plain@example.com')).username).toBe('plain@example.com');
  });

  test('of two who choose one name at once, one gets it and the other keeps their link', async () => {
    const links = [await signUpLinkFor('one@example.com'), await signUpLinkFor('two@example.com')];
    const pages = await Promise.all(
      links.map((link, n) => world.follow(link, { username: ['sam1', 'Sam1'][n] })),
    );
    const loser = pages.findIndex((page) => wordsOn(page).includes('is taken'));
    expect(wordsOn(pages[1 - loser])).toContain('Your account is ready');
    expect(wordsOn(await world.follow(links[loser], { username: 'sam2' }))).toContain(
      'Your account is ready',
    );
  });

  test.each([
    'nobody',
    'a@example.com, b@example.com',
    'a@example.com\r\nBcc: b@example.com',
    '\u212Aate@example.com',
    'a\u200Blice@example.com',
    `${'a'.repeat(300)}@example.com`,
  ])('%j is no address', async (email) => {
    expect(wordsOn(await world.askToSignUp(email))).toContain('Enter an address such as');
    expect(await world.mails()).toEqual([]);
  });

  test("the client's rules still bind the new user", async () => {
    const agent = world.agent();
    const link = await signUpLinkFor('hopeful@example.com', agent, { client_id: 'staff' });
    expect((await world.follow(link, { username: 'hopeful' }, agent)).params.error).toBe('access_denied');
  });
});

describe('asking for a link', () => {
  test.each(['askForReset', 'askToSignUp'])(
    '%s answers before it knows whether there is an account',
    async (ask) => {
      const { email } = await world.newUser();
      const before = [await world.rowsIn('tickets'), await world.rowsIn('audit')];
      const outcomes = [];
      for (const name of [email, `no-${email}`]) {
        const queued = await world.rowsIn('outbox');
        const page = await world[ask](name);
        const added = (await world.rowsIn('outbox')) - queued;
        outcomes.push({ status: page.status, words: wordsOn(page).replace(name, ''), added });
      }
      expect(outcomes[0]).toMatchObject({
        status: 200,
        words: expect.stringContaining('Check your email'),
        added: 1,
      });
      expect(outcomes[1]).toEqual(outcomes[0]);
      expect([await world.rowsIn('tickets'), await world.rowsIn('audit')]).toEqual(before);
    },
  );

  test("needs the form's token", async () => {
    const agent = world.agent();
    const page = await agent.open(world.authorizeUrl({ prompt: 'create' }));
    expect((await agent.submit(page, { email: 'forged@example.com', csrf: 'other' })).status).toBe(403);
  });

  test('is limited per address', async () => {
    world.clock.advance(601);
    await configure({ lockout: { attempts_per_address: 2 } });
    onTestFinished(() => world.clock.advance(601));
    const statuses = [];
    for (let n = 0; n < 3; n++) statuses.push((await world.askForReset(`nobody${n}`)).status);
    expect(statuses).toEqual([200, 200, 429]);
    expect(await world.rowsIn('outbox')).toBe(2);
  });

  test('is limited per instance, whatever the addresses', async () => {
    const now = world.clock.now();
    const { services } = await startInstance({ smtpUrl: world.mailbox.url, clock: { now: () => now } });
    onTestFinished(async () => void (await world.db.query('delete from outbox')));
    const request = { purpose: 'reset', name: 'nobody', journey: { tenant: 'default' }, origin: {} } as const;
    const outcomes = await Promise.allSettled(
      Array.from({ length: 210 }, () => services.accounts.requestLink(request)),
    );
    expect(outcomes.flatMap((each) => (each.status === 'rejected' ? each.reason.id : []))).toEqual(
      Array(10).fill('too_many_requests'),
    );
    expect(await world.rowsIn('outbox')).toBe(200);
  });
});

describe('a password reset', () => {
  test('returns to the app, ends the other sessions and grants, lifts a lockout and sends a notice', async () => {
    const { username, email } = await world.newUser();
    const other = world.agent();
    const tokens = await world.codeFlow({ scope: 'openid offline_access' }, { agent: other, username });
    for (let n = 0; n < 5; n++) await signsIn(username, 'a guess');

    const agent = world.agent();
    const landing = await world.follow(await resetLinkFor(username, agent), {}, agent);
    expect((await world.claims((await world.redeem(landing.params.code)).body.id_token)).sub).toBe(username);
    expect((await world.refresh(tokens.refresh_token)).body.error).toBe('invalid_grant');
    expect((await other.open(world.authorizeUrl({ prompt: 'none' }))).params.error).toBe('login_required');
    expect([await signsIn(username, NEW_PASSWORD), await signsIn(username, PASSWORD)]).toEqual([true, false]);
    expect(await world.onlyMail()).toMatchObject({ to: email, subject: 'Your password was changed' });
  });

  test('does not skip the second factor', async () => {
    const { sub } = await world.newUser();
    await world.enrolApp(sub);
    const agent = world.agent();
    const landing = await world.follow(await resetLinkFor(sub, agent), {}, agent);
    expect([landing.path, landing.leftTo]).toEqual(['/second-factor', undefined]);
    expect((await agent.open(`${world.url}/account`)).path).toBe('/second-factor');
    expect(await signsIn(sub, NEW_PASSWORD)).toBe(false);
  });

  test('its link is stored as a hash, is not logged, and outlives a scanner and a weak password', async () => {
    const link = await resetLinkFor((await world.newUser()).email);
    const token = new URL(link).searchParams.get('token');
    for (const method of ['HEAD', 'GET', 'GET']) expect((await fetch(link, { method })).status).toBe(200);
    expect(wordsOn(await world.follow(link, { password: 'short' }))).toContain('shorter than 12');
    expect(JSON.stringify(await world.db.query('select t::text from tickets t'))).not.toContain(token);
    expect(wordsOn(await world.follow(link))).toContain('Your password is changed');
    expect(JSON.stringify([world.logs, await world.db.query('select * from audit')])).not.toContain(token);
  });

  test("of a user's links, used at once and twice, one works", async () => {
    const { sub } = await world.newUser();
    const links = [await resetLinkFor(sub), await resetLinkFor(sub)];
    const agent = world.agent();
    const pages = [];
    for (const link of [...links, ...links]) pages.push(await agent.open(link));
    const answers = await Promise.all(pages.map((page) => agent.submit(page, { password: NEW_PASSWORD })));
    expect(answers.map(({ status }) => status).sort()).toEqual([200, 410, 410, 410]);
  });

  test('its link lasts an hour, and then still leads to the app', async () => {
    const link = await resetLinkFor((await world.newUser()).sub);
    world.clock.advance(3540);
    expect((await world.agent().open(link)).status).toBe(200);
    world.clock.advance(60);
    const page = await world.agent().open(link);
    expect([page.status, world.why(page).cause]).toEqual([410, 'link_expired']);
    expect(hrefOn(page, RESTART)).toBeDefined();
  });

  test.each([
    { email: 'moved@example.com' },
    { email_verified: false },
    { enabled: false },
    { password: 'set by an admin' },
  ])('its link ends with the change %j', async (change) => {
    const { sub } = await world.newUser();
    const agent = world.agent();
    const page = await agent.open(await resetLinkFor(sub));
    await world.services.users.update(sub, change, {});
    expect((await agent.submit(page, { password: NEW_PASSWORD })).status).toBe(410);
  });

  test('is not mailed to an address that the user is leaving at that moment', async () => {
    const { sub } = await world.newUser();
    const waiting = `select 1 from pg_stat_activity where datname = current_database() and wait_event_type = 'Lock'`;
    let delivery;
    await world.db.transaction(async (tx) => {
      await world.services.users.update(sub, { email: 'safe@example.com', email_verified: true }, {}, { tx });
      await world.askForReset(sub);
      let isDelivered = false;
      delivery = world.mails().finally(() => (isDelivered = true));
      await expect
        .poll(async () => isDelivered || (await world.db.query(waiting)).length > 0, { timeout: 20_000 })
        .toBe(true);
    });
    expect([...(await delivery), ...(await world.mails())].map(({ to }) => to)).toEqual(['safe@example.com']);
  });

  test('a link of another kind, or none, is of no use', async () => {
    const link = (await signUpLinkFor('kind@example.com')).replace('/signup/confirm', '/reset-password');
    for (const url of [
      link,
      `${world.url}/reset-password`,
      `${world.url}/reset-password?token=%22&client_id=%3C`,
    ])
      expect((await world.agent().open(url)).status).toBe(410);
  });

  test('in another browser it signs nobody in or out, and offers the app', async () => {
    const { sub } = await world.newUser();
    const [asker, reader] = [world.agent(), world.agent()];
    await world.authorize({}, { agent: reader, username: 'bob' });
    const sent = await world.askForReset(sub, asker);
    const page = await world.follow((await world.onlyMail()).link, {}, reader);
    expect(hrefOn(page, RESTART)).toBe(`${RESTART}?iss=${encodeURIComponent(world.issuer)}`);
    expect(
      (await world.claims((await world.codeFlow({ prompt: 'none' }, { agent: reader })).id_token)).sub,
    ).toBe('bob');

    expect(hasSession(asker)).toBe(false);
    const signIn = await asker.open(hrefOn(sent, '/signin'));
    expect((await asker.signIn(signIn, sub, NEW_PASSWORD)).params.state).toBe('the state');
  });

  test('after the flow has expired it still works, and offers the app', async () => {
    const { sub } = await world.newUser();
    const agent = world.agent();
    const form = await agent.open(hrefOn(await agent.open(world.authorizeUrl()), '/forgot-password'));
    world.clock.advance(7000);
    await agent.submit(form, { username: sub });
    const { link } = await world.onlyMail();
    world.clock.advance(600);
    expect(hrefOn(await world.follow(link, {}, agent), RESTART)).toBeDefined();
    expect(await signsIn(sub, NEW_PASSWORD)).toBe(true);
  });

  test.each([{ email_verified: false }, { email: undefined }, { enabled: false }, { tenant: 'acme' }])(
    'is not mailed to a user with %o',
    async (overrides) => {
      await world.askForReset((await world.newUser(overrides)).username);
      expect(await world.mails()).toEqual([]);
    },
  );

  test('gives a first password to an invited user, but none to one who comes from a provider', async () => {
    const [invited, outsider] = [
      await world.newUser({ password: undefined }),
      await world.newUser({ password: undefined }),
    ];
    const early = await resetLinkFor(outsider.sub);
    await world.linkIdentity(outsider.sub, 'google');
    expect(world.why(await world.follow(early)).cause).toBe('password_managed_elsewhere');
    await world.askForReset(outsider.sub);
    const mail = await world.onlyMail();
    expect([mail.subject, mail.link.split('?')[0]]).toEqual(['How to sign in to your account', RESTART]);
    await expect(world.services.accounts.resetLink(outsider.sub, {})).rejects.toThrow('outlive');
    expect((await world.user(outsider.sub)).passwordHash).toBeUndefined();

    await world.follow(await resetLinkFor(invited.sub));
    expect(await signsIn(invited.sub, NEW_PASSWORD)).toBe(true);
  });

  test('where a plugin checks passwords, only an admin gives a user their first one', async () => {
    const { services } = await startInstance({
      plugins: [{ name: 'legacy', verifyPassword: () => undefined }],
    });
    const user = await world.newUser({ password: undefined });
    expect(await services.accounts.mayHavePassword(world.db, user)).toBe(false);
    const token = new URL((await services.accounts.resetLink(user.sub, {})).url).searchParams.get('token');
    await services.accounts.resetPassword(token, NEW_PASSWORD, {});
    expect(await signsIn(user.sub, NEW_PASSWORD)).toBe(true);
  });
});

describe('a new password', () => {
  test.each([
    ['elevenchars', 'too_short'],
    ['😀😁😂🤣😃😄', 'too_short'],
    ['ab'.repeat(512) + 'c', 'too_long'],
    ['1Qaz2wsx3edc', 'too_common'],
    ['passwordpassword', 'too_common'],
    ['            ', 'too_common'],
    ['abcdefghijklmn', 'too_common'],
    ['Sam@Example.com', 'too_personal'],
    ['only lower case words', undefined],
    ['830174629551', undefined],
    ['雨の日の古い図書館で本を読む', undefined],
  ])('is judged by its length and by how soon it is guessed: %#', async (password, problem) => {
    expect(await passwordProblem(password, 12, ['sam@example.com'])).toBe(problem);
  });

  test('has the configured length, at sign-up too', async () => {
    await configure({ min_password_length: 30 });
    const link = await signUpLinkFor('length@example.com');
    expect(wordsOn(await world.follow(link, { username: 'length' }))).toContain('shorter than 30');
    expect(wordsOn(await world.follow(link, { username: 'length', password: 'x'.repeat(5000) }))).toContain(
      'longer than 1024',
    );
  });
});

describe('mail', () => {
  afterEach(() => void (world.mailbox.refusal = undefined));

  test("has text and HTML, in the tenant's look, where names stay text", async () => {
    const { email } = await world.newUser({ tenant: 'acme', username: '<img src=x>' });
    await world.askForReset(email, world.agent(), { acr_values: 'tenant:acme' });
    const { headers, text, html, link } = await world.onlyMail();
    expect(headers).toMatchObject({
      from: 'Example ID <id@example.com>',
      'auto-submitted': 'auto-generated',
    });
    expect(text).toContain('your Acme & <Sons> account, <img src=x>');
    expect(html).toContain(`href="${link.replaceAll('&', '&amp;')}"`);
    expect(html).toContain('background:#003087');
    expect(html).not.toMatch(/<Sons>|<img src=x/);
    expect((await fetch(/<img src="(.*?)"/.exec(html)[1])).headers.get('content-type')).toBe('image/png');
  });

  test.each([
    ['de', 'Setzen Sie Ihr Passwort zurück'],
    ['fr', 'Nouveau sésame'],
    ['es', 'Restablece tu contraseña'],
    ['pt', 'Redefina sua senha'],
  ])(
    'and its link speak the language of the flow, as the operator has it: %s',
    async (ui_locales, subject) => {
      await world.askForReset((await world.newUser()).sub, world.agent(), { ui_locales });
      const mail = await world.onlyMail();
      expect([mail.subject, mail.headers['content-language']]).toEqual([subject, ui_locales]);
      expect((await world.agent().open(mail.link)).headers.get('content-language')).toBe(ui_locales);
    },
  );

  test('is limited per mailbox across instances, and a flood holds back neither its owner nor a notice', async () => {
    const other = await startInstance({ smtpUrl: world.mailbox.url });
    const user = await world.newUser({ email: 'flooded@example.com' });
    const tickets = await world.rowsIn('tickets');
    const ask = async ({ services }, n: number) => {
      await services.accounts.requestLink({
        purpose: 'sign_up',
        name: `Flooded+${n}@example.com`,
        journey: { tenant: 'default' },
        origin: {},
      });
      await services.outbox.dispatch();
      await services.outbox.settle();
    };
    await Promise.all(Array.from({ length: 8 }, (_, n) => ask(n % 2 ? world : other, n)));
    expect(await world.mails()).toHaveLength(5);
    expect(await world.rowsIn('tickets')).toBe(tickets + 5);

    await world.askToSignUp(user.email);
    expect((await world.onlyMail()).to).toBe(user.email);
    for (let n = 0; n < 6; n++) await world.askForReset(user.email);
    expect(await world.mails()).toHaveLength(5);
    await world.services.accounts.notify(world.db, user, 'passkey_added');
    expect((await world.onlyMail()).subject).toBe('A passkey was added');
    world.clock.advance(3601);
    await ask(world, 9);
    await world.onlyMail();
  });

  test('waits, sealed, while the server is not ready, and another instance delivers it', async () => {
    const { sub, email } = await world.newUser();
    world.mailbox.refusal = 451;
    await world.askForReset(sub);
    expect(await world.mails()).toEqual([]);
    const waiting = await world.db.query('select * from outbox');
    expect(waiting).toMatchObject([{ kind: 'mail', destination: world.mailbox.host }]);
    expect(JSON.stringify([waiting, world.logs])).not.toMatch(/token=|p%40ss|p@ss/);

    world.mailbox.refusal = undefined;
    world.clock.advance(60);
    const { outbox } = (await startInstance({ smtpUrl: world.mailbox.url })).services;
    await outbox.dispatch();
    await outbox.settle();
    expect(world.mailbox.received).toMatchObject([{ to: email }]);
  });

  test('is given up, with a log line, when the recipient does not exist', async () => {
    world.mailbox.refusal = 550;
    await world.askToSignUp('gone@example.com');
    await world.mails();
    expect(await world.rowsIn('outbox')).toBe(0);
    expect(world.logs.at(-1)).toMatchObject({ msg: 'the mail server refused a recipient' });
  });

  test('a notice goes only to a verified address, and only if its change is committed', async () => {
    const { notify } = world.services.accounts;
    await notify(world.db, await world.newUser({ email_verified: false }), 'totp_added');
    const user = await world.newUser({ claims: { locale: 'de-AT' } });
    const failing = world.db.transaction((tx) =>
      notify(tx, user, 'totp_added').then(() => Promise.reject(new Error('undone'))),
    );
    await expect(failing).rejects.toThrow('undone');
    await notify(world.db, user, 'provider_linked', {
      name: 'Corp\r\nBcc: x@example.com',
      languages: ['fr'],
    });
    const { to, subject, headers } = await world.onlyMail();
    expect([to, headers.bcc]).toEqual([user.email, undefined]);
    expect(subject).toContain('mit Ihrem Konto verknüpft');
  });

  test("the check passes, or gives the server's answer", async () => {
    await expect(createSmtp(world.mailbox.url).verify()).resolves.toBeUndefined();
    await expect(createSmtp(`smtp://id:wrong@${world.mailbox.host}`).verify()).rejects.toThrow('535');
    await expect(createSmtp(`${world.mailbox.url}?requireTLS=true`).verify()).rejects.toThrow('STARTTLS');
  });

  test('a password leaves the machine only under TLS', () => {
    const urls = [
      'smtp://id:pw@mail.example.com',
      'smtp://id:pw@127.0.0.1.example.com',
      'smtp://relay',
      'smtp://id:pw@localhost',
    ];
    expect(urls.map(needsTls)).toEqual([true, true, false, false]);
  });
});

describe('without mail', () => {
  test("what needs it is hidden, and an admin's link works", async () => {
    const bare = await startInstance();
    const agent = bare.agent();
    const signIn = await agent.open(bare.authorizeUrl());
    expect([hrefOn(signIn, '/signup'), hrefOn(signIn, '/forgot-password')]).toEqual([undefined, undefined]);
    expect(await prompts(bare)).not.toContain('create');
    const forced = await agent.post(`${bare.url}/forgot-password`, {
      ...formOn(signIn).fields,
      username: 'alice',
    });
    expect(bare.why(forced).cause).toBe('mail_not_configured');

    const { sub } = await world.newUser({ email: undefined });
    const { url } = await bare.services.accounts.resetLink(sub, { actor: 'user:alice' });
    const done = await world.follow(url, {}, agent);
    const account = await agent.signIn(await agent.open(hrefOn(done, '/account')), sub, NEW_PASSWORD);
    expect([account.path, hrefOn(account, '/account/email')]).toEqual(['/account', undefined]);
    expect((await agent.open(url)).status).toBe(410);
    const made = await world.db.query(
      `select actor from audit where sub = $1 and type = 'user.reset_link_made'`,
      [sub],
    );
    expect(made).toEqual([{ actor: 'user:alice' }]);
  });

  test('dev shows the mails on a page, which exists nowhere else', async () => {
    const dev = await startInstance({ dev: true });
    const agent = dev.agent();
    const sent = await agent.submit(await agent.open(dev.authorizeUrl({ prompt: 'create' })), {
      email: 'dev@example.com',
    });
    const mails = await agent.open(dev.url + hrefOn(sent, '/dev/mail'));
    expect((await world.follow(hrefOn(mails, 'token='), { username: 'dev' }, agent)).params).toHaveProperty(
      'code',
    );
    expect((await world.get('/dev/mail')).status).toBe(404);
  });
});

test('a self-registered client gets no link on the page after a reset', async () => {
  const app = world.services.registry.current.client('app');
  app.selfRegistered = true;
  onTestFinished(() => void (app.selfRegistered = false));
  const done = await world.follow(await resetLinkFor((await world.newUser()).username));
  expect([done.status, hrefOn(done, 'app.test')]).toEqual([200, undefined]);
});

describe('linking a provider oneself', () => {
  const link = (user) =>
    world.services.federation.identities
      .link(
        user,
        world.services.registry.current.provider('default', 'google'),
        {
          authority: 'https://accounts.google.com',
          subject: user.sub,
          importedKeys: [],
          mappedClaims: {},
          roles: [],
        },
        {},
      )
      .then(
        () => 'linked',
        (error) => error.id,
      );

  test.each([
    ['corp', {}, undefined, 'identity_managed_elsewhere'],
    ['social', { roles: ['Manager'] }, undefined, 'identity_managed_elsewhere'],
    ['social', {}, undefined, 'linked'],
    ['corp', {}, PASSWORD, 'linked'],
  ])('from %s with %j and the password %s: %s', async (provider, supplied, password, outcome) => {
    await configure({}, [
      CORP,
      { ...CORP, name: 'social', issuer: 'https://social.test', email_domains: [] },
    ]);
    const user = await world.newUser({ password });
    await world.linkIdentity(user.sub, provider, supplied);
    expect(await link(user)).toBe(outcome);
  });

  test.each([
    ['google', {}, undefined, 'identity_managed_elsewhere'],
    ['google', { email_domains: ['elsewhere.example'] }, undefined, 'identity_managed_elsewhere'],
    ['google', { allowed_domains: ['example.com'] }, undefined, 'linked'],
    ['oidc', { email_domains: ['example.com'] }, undefined, 'linked'],
    ['google', {}, PASSWORD, 'linked'],
  ])(
    "by the address of an organization's user, at %s with %j and the password %s: %s",
    async (type, keys, password, outcome) => {
      const other = { name: 'other', type, issuer: 'https://other.test', client_id: 'id' };
      await configure({}, [CORP, { ...other, link_by_email: true, ...keys }]);
      const { sub, email } = await world.newUser({ password });
      await world.linkIdentity(sub, 'corp');
      const provider = world.services.registry.current.provider('default', 'other');
      const profile = toProfile(provider, readerOf({ sub, email, email_verified: true, hd: 'example.com' }));
      const signedIn = await world.services.federation.identities.signIn(provider, profile, {}).then(
        (user) => user.sub === sub && 'linked',
        (error) => error.id,
      );
      expect(signedIn).toBe(outcome);
    },
  );

  test('does not commit after a password reset', async () => {
    const user = await world.newUser();
    world.clock.advance(1);
    await world.services.users.update(user.sub, { password: NEW_PASSWORD }, {});
    expect(await link(user)).toBe('user_changed');
  });
});
