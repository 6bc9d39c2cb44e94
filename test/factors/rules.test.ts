import fc from 'fast-check';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { mailTexts } from '../../src/accounts/mail-texts.js';
import { issueSignInCode } from '../../src/admin/sign-in-codes.js';
import { createRelyingParty } from '../../src/factors/relying-party.js';
import { replaceRecoveryCodes, writeAuthenticatorApp } from '../../src/factors/store.js';
import { hashRecoveryCode, sealSeed } from '../../src/factors/stored-forms.js';
import { setUpUri, stepOfCode } from '../../src/factors/totp.js';
import { saveIdentity } from '../../src/federation/store.js';
import { listSessions } from '../../src/sessions/store.js';
import { lockedUntil } from '../../src/users/lockout.js';
import { findUser } from '../../src/users/store.js';
import { startStandIns } from '../federation/stand-ins.js';
import { formOn } from '../support/agent.js';
import { client, config, PASSWORD } from '../support/config.js';
import { startServer } from '../support/server.js';
import { softKey, totp } from './devices.js';
import {
  idTokenOf,
  newPerson,
  passkeyOptionsOn,
  recoveryCodesOn,
  seedOn,
  signInWithPasskey,
} from './people.js';

const STEP = '/second-factor';
const DIRECTORY = '3f1c2a9e-0000-4000-8000-000000000000';
const plugin = {
  name: 'badges',
  grants: [
    {
      type: 'badge',
      parameters: ['sub'],
      authorize: ({ params }) => ({ sub: params.sub, amr: ['otp', 'mfa'] }),
    },
  ],
};

let server, twin, standIns;

beforeAll(async () => {
  standIns = await startStandIns();
  const grant_types = ['authorization_code', 'refresh_token', 'password', 'badge', 'entra_auth'];
  const shared = { plugins: [plugin], dev: true, trustedProxies: ['127.0.0.1/32'] };
  server = await startServer({
    ...shared,
    host: 'localhost',
    config: config({
      accounts: { lockout: { attempts_per_address: 1000 } },
      tenants: [{ name: 'acme' }],
      providers: [
        { ...standIns.github, name: 'github' },
        {
          ...standIns.entra,
          name: 'entra',
          allowed_directories: [DIRECTORY],
          grant_type: 'entra_auth',
          create_users: true,
        },
      ],
      clients: [
        client('app', { grant_types, tenants: 'all' }),
        client('strict', { grant_types, require_mfa: true }),
        client('staff', { local_login: false }),
      ],
    }),
  });
  const { databaseUrl, issuer, clock } = server;
  twin = await startServer({ ...shared, config: null, databaseUrl, issuer, clock });
});
afterAll(async () => {
  await twin?.close();
  await Promise.all([server?.close(), standIns?.close()]);
});

const causeOf = (answer) => (server.why(answer) ?? twin.why(answer))?.cause;
const outcomeOf = (answer) => (answer.params.code ? 'signed in' : causeOf(answer));
const subjects = (...kinds) => kinds.map((kind) => mailTexts.languages.en[`notice.${kind}`]).sort();
const times = (count, make) => Promise.all(Array.from({ length: count }, (_, index) => make(index)));

async function withApp(overrides?) {
  const person = await newPerson(server, overrides);
  await person.addApp();
  return person;
}

/** Sign-ins that wait at the step; every other one goes on at the second instance. */
const waiting = (person, count) =>
  times(count, async (index) => {
    const attempt = await person.begin();
    if (index % 2) attempt.agent.route = (url) => url.replace(server.url, twin.url);
    return attempt;
  });

/** The session that a back end's one-time code leaves. */
async function fromSignInCode(person) {
  const agent = server.agent();
  const caller = server.services.registry.current.client('app');
  const code = await issueSignInCode(server.services, { caller, sub: person.name, clientId: 'app' }, {});
  expect(outcomeOf(await agent.open(server.authorizeUrl({ acr_values: `otac:${code}` })))).toBe('signed in');
  return agent;
}

describe('an authenticator app', () => {
  test.each([
    [59, '287082'],
    [1111111109, '081804'],
    [1234567890, '005924'],
    [20000000000, '353130'],
  ])("agrees with RFC 6238's vector at %i", async (seconds, code) => {
    expect(await stepOfCode('GEZDGNBVGY3TQOJQGEZDGNBVGY3TQOJQ', code, seconds * 1000)).toBe(
      Math.floor(seconds / 30),
    );
  });

  test('gets a label that no name can break', () => {
    const uri = new URL(setUpUri('ABCD', 'R&D: ID', `a/b?${'😀'.repeat(300)}`));
    expect(decodeURIComponent(uri.pathname)).toBe(`/R&D  ID:a/b?${'😀'.repeat(60)}`);
    expect(Object.fromEntries(uri.searchParams)).toEqual({ secret: 'ABCD', issuer: 'R&D  ID' });
  });

  test('is asked for after the password, and amr and acr say so', async () => {
    const person = await withApp();
    const { page, answer, agent } = await person.begin();
    expect(page.path).toBe(STEP);
    const before = new Map(agent.cookies);
    const landing = await answer({ code: person.code().replace(/.../, '$& ') });
    expect(await idTokenOf(server, landing)).toMatchObject({ amr: ['pwd', 'otp', 'mfa'], acr: 'mfa' });

    const thief = server.agent();
    for (const cookie of before) thief.cookies.set(...cookie);
    expect((await thief.open(server.authorizeUrl())).path).toBe('/signin');
  });

  test('is asked for again in a fresh sign-in, which meanwhile costs the other apps nothing', async () => {
    const person = await withApp();
    const { answer, agent } = await person.begin();
    const first = await idTokenOf(server, await answer({ code: person.code() }));
    server.clock.advance(120);
    const step = await server.authorize({ prompt: 'login' }, { agent, username: person.name });
    expect([step.path, (await agent.open(step.url)).path]).toEqual([STEP, STEP]);
    const silently = async () => idTokenOf(server, await agent.open(server.authorizeUrl({ prompt: 'none' })));
    expect(await silently()).toMatchObject({ acr: 'mfa', auth_time: first.auth_time });

    const fresh = await idTokenOf(server, await agent.submit(step, { code: person.code() }, 'name="code"'));
    expect(fresh.auth_time).toBeGreaterThan(first.auth_time);
    expect(await silently()).toMatchObject({ acr: 'mfa', auth_time: fresh.auth_time });
  });

  test('may be one step off, and no more', async () => {
    const person = await withApp();
    server.clock.advance(120);
    const outcomes = [];
    for (const seconds of [-60, 90, -30, 30])
      outcomes.push(outcomeOf(await (await person.begin()).answer({ code: person.code(seconds) })));
    expect(outcomes).toEqual(['factor_code_wrong', 'factor_code_wrong', 'signed in', 'signed in']);
  });

  test('has a code accepted once, by one of two instances, and no earlier one after it', async () => {
    const person = await withApp();
    const [earlier, code] = [person.code(), person.code(30)];
    const outcomes = await Promise.all(
      (await waiting(person, 4)).map(async ({ answer }) => outcomeOf(await answer({ code }))),
    );
    expect(outcomes.sort()).toEqual([
      'factor_code_used',
      'factor_code_used',
      'factor_code_used',
      'signed in',
    ]);
    expect(outcomeOf(await (await person.begin()).answer({ code: earlier }))).toBe('factor_code_used');
  });

  test('does not take the code that enrolled it again', async () => {
    const person = await newPerson(server);
    let code;
    await person.submit('/app', (page) => ({ code: (code = totp(seedOn(page), server.clock.now())) }));
    expect(outcomeOf(await (await person.begin()).answer({ code }))).toBe('factor_code_used');
  });

  test('leaves no seed or recovery code readable in the database or the log', async () => {
    const person = await withApp();
    await (await person.begin()).answer({ recovery_code: person.recoveryCodes[0] });
    const tables = await Promise.all(
      ['authenticator_apps', 'recovery_codes', 'audit'].map((table) =>
        server.db.query(`select * from ${table}`),
      ),
    );
    const written = JSON.stringify([tables, server.logs]).replaceAll('-', '');
    expect(person.recoveryCodes).toHaveLength(10);
    for (const secret of [person.seed, ...person.recoveryCodes])
      expect(written).not.toContain(secret.replace('-', ''));
  });
});

test('the page that would replace an authenticator app says so in its heading', async () => {
  const headingFor = async (person) => /<h1[^>]*>([^<]*)/.exec((await person.open('/app')).text)[1];
  expect(await headingFor(await newPerson(server))).toBe('Add an authenticator app');
  expect(await headingFor(await withApp())).toBe('Replace the authenticator app');
});

describe('tries', () => {
  const guess = async (person, count) => {
    const { answer } = await person.begin();
    for (let tried = 0; tried < count; tried += 1) await answer({ code: person.wrongCode() });
  };
  const tryRight = async (person) => (await person.begin()).answer({ code: person.code() });

  test('end after five, though the password is given anew, until the lockout is over', async () => {
    const person = await withApp();
    await guess(person, 3);
    await guess(person, 2);
    const refused = await tryRight(person);
    expect([refused.status, causeOf(refused)]).toEqual([429, 'factor_locked_out']);
    expect(refused.text).toContain('too many wrong tries');
    expect(await person.notices()).toEqual(subjects('totp_added', 'second_factor_locked'));
    expect((await person.begin({}, person.agent)).page.params.code).toBeDefined();
    server.clock.advance(20 * 60);
    expect(outcomeOf(await tryRight(person))).toBe('signed in');
  });

  test('are forgotten after a right code, even on the last try', async () => {
    const person = await withApp();
    for (const round of [1, 2]) {
      await guess(person, 4);
      expect(outcomeOf(await tryRight(person)), `round ${round}`).toBe('signed in');
      server.clock.advance(30);
    }
  });

  test('are no more in parallel, on two instances', async () => {
    const person = await withApp();
    const attempts = await waiting(person, 2);
    await times(20, (index) => attempts[index % 2].answer({ code: person.wrongCode() }));
    expect((await person.audited()).sort()).toEqual([
      'factor.added',
      ...Array(4).fill('factor.failed'),
      'factor.locked_out',
    ]);
  });

  test('end for a day after twenty; a new password does not lift that, and an admin does', async () => {
    const person = await withApp();
    for (let round = 0; round < 5; round += 1) {
      await guess(person, 4);
      server.clock.advance(21 * 60);
    }
    await server.services.users.update(person.name, { password: 'correct horse battery staple' }, {});
    expect(outcomeOf(await tryRight(person))).toBe('factor_locked_out');
    await server.services.users.unlock(person.name, {});
    expect(outcomeOf(await tryRight(person))).toBe('signed in');
  });

  test('at recovery codes are limited too, apart from those at the app', async () => {
    const [one, other] = [await withApp(), await withApp()];
    await guess(one, 5);
    expect(outcomeOf(await (await one.begin()).answer({ recovery_code: one.recoveryCodes[0] }))).toBe(
      'signed in',
    );
    const { answer } = await other.begin();
    await times(5, () => answer({ recovery_code: 'AAAAA-AAAAA' }));
    expect(outcomeOf(await answer({ recovery_code: other.recoveryCodes[0] }))).toBe('factor_locked_out');
    expect((await other.summary()).recoveryCodesLeft).toBe(10);
  });

  test('are limited for an address across users', async () => {
    const small = await startServer({
      trustedProxies: ['127.0.0.1/32'],
      config: config({ accounts: { lockout: { attempts_per_address: 2 } } }),
    });
    onTestFinished(small.close);
    const [one, other] = [await newPerson(small), await newPerson(small)];
    const answerFrom = async (address, person, code) => {
      const { agent, answer } = await person.begin();
      agent.headers['x-forwarded-for'] = address;
      return answer({ code });
    };
    for (const person of [one, other]) {
      await person.addApp();
      await answerFrom('203.0.113.1', person, person.wrongCode());
    }
    expect(small.why(await answerFrom('203.0.113.1', one, one.code())).cause).toBe('address_blocked');
    expect((await answerFrom('203.0.113.2', one, one.code())).params.code).toBeDefined();
  });
});

describe('a recovery code', () => {
  test('works once, however it is typed, and its use is told', async () => {
    const person = await withApp();
    const recovery_code = ` ${person.recoveryCodes[3].toLowerCase().replace('-', ' ')} `;
    const outcomes = await Promise.all(
      (await waiting(person, 3)).map(async ({ answer }) => outcomeOf(await answer({ recovery_code }))),
    );
    expect(outcomes.sort()).toEqual(['factor_code_wrong', 'factor_code_wrong', 'signed in']);
    expect((await person.summary()).recoveryCodesLeft).toBe(9);
    expect(await person.notices()).toEqual(subjects('totp_added', 'recovery_code_used'));
  });

  test("is of no use for another user's account", async () => {
    const [one, other] = [await withApp(), await withApp()];
    expect(outcomeOf(await (await one.begin()).answer({ recovery_code: other.recoveryCodes[0] }))).toBe(
      'factor_code_wrong',
    );
  });

  test("may have ASP.NET Identity's shapes, as may the seed", async () => {
    const person = await withApp();
    const { vault } = server.services;
    const codes = ['1a2b3c4d', 'B7KQM-2XW9T'];
    person.seed = 'JBSWY3DPEHPK3PXPJBSWY3DPEHPK3PXP';
    await replaceRecoveryCodes(
      server.db,
      person.name,
      codes.map((code) => hashRecoveryCode(vault, person.name, code)),
    );
    await writeAuthenticatorApp(
      server.db,
      { sub: person.name, sealedSeed: sealSeed(vault, person.name, person.seed.toLowerCase()), step: 0 },
      0,
    );
    for (const fields of [...codes.map((recovery_code) => ({ recovery_code })), { code: person.code() }])
      expect(outcomeOf(await (await person.begin()).answer(fields))).toBe('signed in');
  });

  test('ends when new ones are made, and a reload makes no more', async () => {
    const person = await withApp();
    const [old] = person.recoveryCodes;
    const page = await person.open('/recovery-codes');
    const codes = recoveryCodesOn(await person.agent.submit(page, {}));
    expect(recoveryCodesOn(await person.agent.submit(page, {}))).toEqual([]);
    const { answer } = await person.begin();
    expect(outcomeOf(await answer({ recovery_code: old }))).toBe('factor_code_wrong');
    expect(outcomeOf(await answer({ recovery_code: codes[0] }))).toBe('signed in');
    expect(await person.notices()).toEqual(
      subjects('totp_added', 'recovery_codes_replaced', 'recovery_code_used'),
    );
  });
});

describe('a second factor binds', () => {
  test('the password grant, a plugin’s and a provider’s, from its enrolment to its removal', async () => {
    const person = await newPerson(server);
    const oid = crypto.randomUUID();
    const entra = async () =>
      server.token({
        grant_type: 'entra_auth',
        id_token: await standIns.entraToken({
          tid: DIRECTORY,
          oid,
          amr: ['mfa'],
          exp: Math.ceil(server.clock.now() / 1000) + 60,
          iat: Math.floor(server.clock.now() / 1000),
        }),
      });
    const { sub } = await server.claims((await entra()).body.access_token);
    await server.db.query('update outside_identities set sub = $2 where sub = $1', [sub, person.name]);
    const grants = async () =>
      [
        await server.passwordGrant({ username: person.name }),
        await server.token({ grant_type: 'badge', sub: person.name }),
        await entra(),
      ].map((answer) => answer.body.error && [answer.body.error, causeOf(answer)]);
    const allowed = [undefined, undefined, undefined];

    expect(await grants()).toEqual(allowed);
    const { refresh_token } = await server.tokens({ username: person.name });
    await person.addApp();
    expect(await grants()).toEqual(Array(3).fill(['invalid_grant', 'second_factor_missing']));
    expect((await server.refresh(refresh_token)).status, 'what was granted before goes on').toBe(200);
    await person.submit('/remove?id=totp');
    expect(await grants()).toEqual(allowed);
  });

  test('a session that has only the password: silently, at the account pages, and for enrolment', async () => {
    const person = await newPerson(server);
    const early = server.agent();
    await person.begin({}, early);
    const enrolment = await early.open(`${server.url}/account/factors/app`);
    await person.addApp();

    expect((await early.open(server.authorizeUrl({ prompt: 'none' }))).params.error).toBe(
      'interaction_required',
    );
    for (const path of ['', '/app', '/passkey', '/recovery-codes', '/remove?id=totp'])
      expect((await early.open(`${server.url}/account/factors${path}`)).path).toBe(STEP);
    const step = await early.submit(enrolment, { code: totp(seedOn(enrolment), server.clock.now()) });
    expect([step.path, seedOn(step)]).toEqual([STEP, undefined]);
    expect(await person.audited()).toEqual(['factor.added']);
  });

  test('a user who came with one that this server lacks, until an admin removes it', async () => {
    const person = await newPerson(server);
    await server.db.query('update users set second_factor_since = $2 where sub = $1', [
      person.name,
      new Date(0),
    ]);
    const { page, answer } = await person.begin();
    expect([page.text.includes('Ask support'), seedOn(page)]).toEqual([true, undefined]);
    expect(outcomeOf(await answer({ code: '123456' }))).toBe('factor_code_wrong');
    expect(await server.services.factors.removeAll(person.name, {})).toBe(true);
    expect(outcomeOf((await person.begin()).page)).toBe('signed in');
  });
});

describe('leaving the step', () => {
  test('by cancelling tells the app, and leaves no half sign-in behind', async () => {
    const { agent, answer } = await (await withApp()).begin();
    expect((await answer({ cancel: 'yes' })).params).toMatchObject({
      error: 'access_denied',
      state: 'the state',
    });
    expect((await agent.open(server.authorizeUrl())).path).toBe('/signin');
  });

  test('by cancelling a step-up signs nobody out', async () => {
    const person = await newPerson(server);
    const { agent } = await person.begin();
    expect(
      (await (await person.begin({ acr_values: 'mfa' }, agent)).answer({ cancel: 'yes' })).params.error,
    ).toBe('access_denied');
    expect(outcomeOf(await agent.open(server.authorizeUrl({ prompt: 'none' })))).toBe('signed in');
  });

  test('for another account goes on to the app as that one', async () => {
    const { agent, answer } = await (await withApp()).begin();
    const landing = await agent.signIn(await answer({ sign_in: 'yes' }), 'bob');
    expect((await idTokenOf(server, landing)).sub).toBe('bob');
  });
});

describe('enrolment during a sign-in', () => {
  test.each([
    ['require_mfa', { client_id: 'strict' }],
    ['acr_values=mfa', { acr_values: 'mfa' }],
  ])('follows from %s, and shows the recovery codes once', async (_cause, fields) => {
    const person = await newPerson(server);
    const { agent, page, answer } = await person.begin(fields);
    person.seed = seedOn(page);
    expect(seedOn(await agent.open(page.url)), 'a reload keeps the seed').toBe(person.seed);
    expect(seedOn(await answer({ code: person.wrongCode() })), 'so does a wrong code').toBe(person.seed);
    expect((await person.stored()).secondFactorSince).toBeUndefined();

    const codes = await answer({ code: person.code() });
    expect(new Set(recoveryCodesOn(codes)).size).toBe(10);
    const claims = await idTokenOf(server, await agent.submit(codes, {}), fields.client_id);
    expect(claims).toMatchObject({ amr: ['pwd', 'otp', 'mfa'], acr: 'mfa' });
    expect(recoveryCodesOn(await answer({ code: person.code() }))).toEqual([]);
    expect(await person.audited()).toEqual(['factor.added']);
  });

  test('is won by one of two browsers, and the other is not let in', async () => {
    const person = await newPerson(server);
    const attempts = await times(2, () => person.begin({ client_id: 'strict' }));
    await Promise.all(
      attempts.map(({ page, answer }) => answer({ code: totp(seedOn(page), server.clock.now()) })),
    );
    const after = await Promise.all(
      attempts.map(({ agent }) => agent.open(server.authorizeUrl({ prompt: 'none' }))),
    );
    expect(after.map(outcomeOf).sort()).toEqual(['interaction_required', 'signed in']);
    expect(await person.audited()).toEqual(['factor.added']);
  });

  test('needs a recent sign-in', async () => {
    const person = await newPerson(server);
    const { agent, page, answer } = await person.begin({ client_id: 'strict' });
    server.clock.advance(16 * 60);
    const stale = await answer({ code: totp(seedOn(page), server.clock.now()) });
    expect([stale.path, seedOn(stale), await person.audited()]).toEqual([STEP, undefined, []]);
    const fresh = await agent.signIn(await agent.submit(stale, { sign_in: 'yes' }), person.name);
    expect(seedOn(fresh)).toMatch(/^.{32}$/);
    expect(seedOn(fresh)).not.toBe(seedOn(page));
  });

  test('is not for a session from a one-time code, which may still pass a factor', async () => {
    const person = await newPerson(server);
    const agent = await fromSignInCode(person);
    const page = await agent.open(server.authorizeUrl({ client_id: 'strict' }));
    expect([page.path, seedOn(page), page.text.includes('data-passkey="')]).toEqual([STEP, undefined, false]);
    expect((await agent.open(`${server.url}/account/factors/app`)).path).toBe('/signin');
    const signedIn = await server.services.sessions.find(
      [...agent.cookies].find(([name]) => /session$/.test(name))[1],
      'default',
    );
    await expect(
      server.services.factors.addAuthenticatorApp({ ...signedIn, origin: {}, languages: [] }, '123456'),
    ).rejects.toMatchObject({
      id: 'factor_change_denied',
    });

    await person.addApp();
    const step = await agent.open(server.authorizeUrl({ client_id: 'strict' }));
    expect(outcomeOf(await agent.submit(step, { code: person.code() }))).toBe('signed in');
    expect((await agent.open(`${server.url}/account/factors`)).path).toBe('/signin');
  });
});

describe('a passkey', () => {
  let person, key;
  beforeAll(async () => {
    person = await newPerson(server);
    key = await person.addPasskey();
  });
  const signIn = async (answer, fields?, at?) =>
    outcomeOf(await signInWithPasskey(server, answer, fields, at));
  const asSecondFactor = async (who, answer) => {
    const attempt = await who.begin();
    return attempt.answer({ credential: answer(passkeyOptionsOn(attempt.page)) });
  };

  test('signs in by itself and counts as mfa', async () => {
    const landing = await signInWithPasskey(server, key.get, { client_id: 'strict' });
    expect(await idTokenOf(server, landing, 'strict')).toMatchObject({
      sub: person.name,
      amr: ['swk', 'mfa'],
      acr: 'mfa',
      idp: 'local',
    });
  });

  test('is a second factor without verifying its user, for its own user only', async () => {
    const landing = await asSecondFactor(person, (options) => key.get(options, { verified: false }));
    expect((await idTokenOf(server, landing)).amr).toEqual(['pwd', 'swk', 'mfa']);
    const other = await newPerson(server);
    await other.addPasskey();
    expect(outcomeOf(await asSecondFactor(other, key.get))).toBe('passkey_unknown');
  });

  test.each([
    ['without verifying its user', { verified: false }, 'passkey_second_factor_only'],
    ['from another origin', { origin: 'https://evil.test' }, 'passkey_invalid'],
    ['for another host', { rpId: 'evil.test' }, 'passkey_invalid'],
    ['with a wrong signature', { fields: { signature: 'MAYCAQECAQE' } }, 'passkey_invalid'],
    ["with another user's handle", { fields: { userHandle: 'AAAA' } }, 'passkey_invalid'],
    ['when nobody has it', { fields: { id: 'AAAA' } }, 'passkey_unknown'],
  ])('does not sign in %s', async (_case, bent, cause) => {
    const landing = await signInWithPasskey(server, (options) => key.get(options, bent));
    expect([landing.status, causeOf(landing)]).toEqual([200, cause]);
    expect(landing.text).toContain('That passkey did not work');
  });

  test('that was added without verifying its user never signs in by itself', async () => {
    const owner = await newPerson(server);
    const bare = await owner.addPasskey({ verified: false, synced: false });
    expect(await signIn((options) => bare.get(options, { verified: true }))).toBe(
      'passkey_second_factor_only',
    );
    expect((await idTokenOf(server, await asSecondFactor(owner, bare.get))).amr).toEqual([
      'pwd',
      'hwk',
      'mfa',
    ]);
  });

  test('is refused once its counter stops rising', async () => {
    const counting = await (await newPerson(server)).addPasskey({ counter: 1 });
    const outcomes = [];
    for (const counter of [5, 5, 0, 2 ** 32 - 1])
      outcomes.push(await signIn((options) => counting.get(options, { counter })));
    expect(outcomes).toEqual(['signed in', 'passkey_invalid', 'passkey_invalid', 'signed in']);
  });

  test('answers a challenge once, in its own flow and for its own purpose', async () => {
    const scope = { prompt: 'consent' };
    const first = await signInWithPasskey(server, key.get, scope);
    expect(first.path).toBe('/consent');
    expect(causeOf(await first.again())).toBe('passkey_challenge_stale');

    const elsewhere = passkeyOptionsOn(await server.agent().open(server.authorizeUrl()));
    expect(await signIn(() => key.get(elsewhere))).toBe('passkey_challenge_stale');

    const agent = server.agent();
    const signInPage = await agent.open(server.authorizeUrl());
    const step = await agent.signIn(signInPage, person.name);
    expect(causeOf(await agent.submit(step, { credential: key.get(passkeyOptionsOn(signInPage)) }))).toBe(
      'passkey_challenge_stale',
    );
  });

  test('has a challenge that expires', () => {
    const party = server.services.factors.relyingParty;
    const { challenge } = party.requestOptions('sign-in x');
    expect(party.isLive('sign-in x', challenge)).toBe(true);
    server.clock.advance(2 * 3600);
    expect(party.isLive('sign-in x', challenge)).toBe(false);
    server.clock.advance(-2 * 3600);
  });

  test('signs in to its own tenant only', async () => {
    const acme = server.atTenant('acme');
    const theirs = await (await newPerson(server, { tenant: 'acme' })).addPasskey();
    expect([
      await signIn(theirs.get, {}, acme),
      await signIn(theirs.get),
      await signIn(key.get, {}, acme),
    ]).toEqual(['signed in', 'passkey_unknown', 'passkey_unknown']);
  });

  test('is neither offered nor taken for a client without local_login', async () => {
    let offered;
    expect(await signIn((options) => ((offered = options), '{}'), { client_id: 'staff' })).toBe(
      'passkeys_unavailable',
    );
    expect(offered).toBeUndefined();
  });

  test('does not sign in a disabled user, or one whom a provider decides on', async () => {
    const owner = await newPerson(server);
    const theirs = await owner.addPasskey();
    await server.services.users.update(owner.name, { enabled: false }, {});
    expect(await signIn(theirs.get)).toBe('user_disabled');
    await server.db.query('update users set enabled = true, password_hash = null where sub = $1', [
      owner.name,
    ]);
    expect(await signIn(theirs.get)).toBe('signed in');
    await saveIdentity(server.db, {
      tenant: 'default',
      authority: 'x',
      subject: owner.name,
      provider: 'entra',
      sub: owner.name,
      supplied: {},
      createdAt: 0,
    });
    expect(await signIn(theirs.get)).toBe('passkey_second_factor_only');
  });

  test("cannot be added over another user's, and its attestation is not looked at", async () => {
    const other = await newPerson(server);
    const add = (device, bent?) =>
      other.submit('/passkey', (page) => ({ credential: device.create(passkeyOptionsOn(page), bent) }));
    const taken = softKey(server.issuer);
    await (
      await newPerson(server)
    ).submit('/passkey', (page) => ({ credential: taken.create(passkeyOptionsOn(page)) }));
    expect(causeOf(await add(taken))).toBe('passkey_registered');
    expect((await other.stored()).secondFactorSince).toBeUndefined();
    await add(softKey(server.issuer), {
      fmt: 'android-key',
      statement: new Map([['x5c', [Buffer.from('no certificate')]]]),
    });
    expect((await other.summary()).passkeys).toHaveLength(1);
  });

  test('is one of twenty at most', async () => {
    const collector = await newPerson(server);
    for (let count = 0; count < 21; count += 1) await collector.addPasskey();
    expect(server.logs.findLast(({ cause }) => cause).cause).toBe('too_many_passkeys');
    expect((await collector.summary()).passkeys).toHaveLength(20);
  });

  test('is refused, never failed on, when a part of the answer is damaged', async () => {
    const other = await newPerson(server);
    const damage = fc.tuple(
      fc.nat(),
      fc.oneof(
        fc.jsonValue(),
        fc.uint8Array().map((bytes) => Buffer.from(bytes).toString('base64url')),
      ),
    );
    const damaged = (json, names, [index, value]) =>
      JSON.stringify({ ...JSON.parse(json), [names[index % names.length]]: value });
    await fc.assert(
      fc.asyncProperty(damage, async (how) => {
        const added = await other.submit('/passkey', (page) => ({
          credential: damaged(
            softKey(server.issuer).create(passkeyOptionsOn(page)),
            ['id', 'clientDataJSON', 'attestationObject'],
            how,
          ),
        }));
        const used = await signInWithPasskey(server, (options) =>
          damaged(key.get(options), ['id', 'clientDataJSON', 'authenticatorData', 'signature'], how),
        );
        for (const answer of [added, used]) expect(causeOf(answer)).toMatch(/^passkey_/);
      }),
      { seed: 1, numRuns: 25 },
    );
  });

  test.each([
    ['https://id.example.com/core', true],
    ['http://localhost:5080', true],
    ['http://id.example.com', false],
    ['http://127.0.0.1:5080', false],
    ['https://192.0.2.1', false],
    ['https://[::1]', false],
  ])('at %s is on offer: %s', (issuer, offered) => {
    expect(createRelyingParty({ ...server.services, issuer }) !== undefined).toBe(offered);
  });
});

describe('the account pages', () => {
  test('keep second_factor_since while any factor is left, and audit and tell each change', async () => {
    const person = await withApp();
    const { secondFactorSince } = await person.stored();
    const key = await person.addPasskey({}, ' <b>Work\r\n laptop ');
    expect((await person.open()).text).toContain('&lt;b>Work laptop<');
    await person.submit('/remove?id=totp');
    expect([(await person.stored()).secondFactorSince, (await person.summary()).recoveryCodesLeft]).toEqual([
      secondFactorSince,
      10,
    ]);

    await person.submit(`/remove?id=${key.id}`);
    expect((await person.stored()).secondFactorSince).toBeUndefined();
    expect(await person.summary()).toEqual({ passkeys: [], recoveryCodesLeft: 0 });
    expect(await person.audited()).toEqual([
      'factor.added',
      'factor.added',
      'factor.removed',
      'factor.removed',
    ]);
    expect(await person.notices()).toEqual(
      subjects('totp_added', 'passkey_added', 'totp_removed', 'passkey_removed'),
    );
  });

  test('never show the seed in use again, and a new one ends the old', async () => {
    const person = await withApp();
    const old = person.seed;
    await person.addApp();
    expect(person.seed).not.toBe(old);
    const { answer } = await person.begin();
    expect(outcomeOf(await answer({ code: totp(old, server.clock.now()) }))).toBe('factor_code_wrong');
    expect(outcomeOf(await answer({ code: person.code() }))).toBe('signed in');
  });

  test('refuse each form without its csrf field, and ask for both factors again when the sign-in is old', async () => {
    const person = await withApp();
    const pages = await Promise.all(
      ['/app', '/passkey', '/recovery-codes', '/remove?id=totp'].map((path) => person.open(path)),
    );
    for (const page of pages)
      expect(causeOf(await person.agent.submit(page, { csrf: 'forged' }))).toBe('form_forged');
    server.clock.advance(16 * 60);
    for (const page of pages) expect((await person.agent.submit(page, {})).path).toBe('/signin');
    expect((await person.open()).path).toBe(STEP);
    expect(await person.audited()).toEqual(['factor.added']);
  });

  test("do not remove another user's passkey", async () => {
    const [owner, other] = [await newPerson(server), await withApp()];
    const key = await owner.addPasskey();
    await other.submit('/remove?id=totp', { id: key.id });
    expect((await owner.summary()).passkeys).toHaveLength(1);
  });

  test('keep the last way to sign in, also when two removals race', async () => {
    const person = await newPerson(server);
    const keys = [await person.addPasskey(), await person.addPasskey()];
    await server.db.query('update users set password_hash = null where sub = $1', [person.name]);
    const forms = await Promise.all(
      keys.map(async ({ id }) => formOn(await person.open(`/remove?id=${id}`))),
    );
    const answers = await Promise.all(forms.map(({ action, fields }) => person.agent.post(action, fields)));
    expect(answers.map(causeOf).sort()).toEqual(['last_way_in', undefined]);
    expect((await person.summary()).passkeys).toHaveLength(1);
  });
});

test('an admin removes all factors, which is audited and told and ends no session', async () => {
  const person = await withApp();
  const key = await person.addPasskey();
  const { removeAll } = server.services.factors;
  expect([await removeAll(person.name, {}), await removeAll(person.name, {})]).toEqual([true, false]);
  expect(await person.summary()).toEqual({ passkeys: [], recoveryCodesLeft: 0 });
  expect((await person.audited()).at(-1)).toBe('factor.all_removed');
  expect(await person.notices()).toEqual(subjects('totp_added', 'passkey_added', 'factors_reset'));
  expect(outcomeOf(await signInWithPasskey(server, key.get))).toBe('passkey_unknown');
  expect(outcomeOf(await person.agent.open(server.authorizeUrl({ prompt: 'none' })))).toBe('signed in');
});

describe('a session that passed its second factor', () => {
  async function passed() {
    const person = await withApp();
    const { answer, agent } = await person.begin();
    await answer({ code: person.code() });
    const stored = async () => (await listSessions(server.db, person.name, server.clock.now()))[0];
    const session = await stored();
    server.clock.advance(120);
    return { person, agent, stored, session, user: await findUser(server.db, person.name) };
  }

  test('is not brought back by a sign-in that began before it ended', async () => {
    const { session, user } = await passed();
    const { sessions } = server.services;
    await sessions.end(server.db, { sub: user.sub }, 'test', {});
    const authentication = {
      ...session.authentication,
      amr: ['pwd'],
      authTime: session.authentication.authTime + 60,
    };
    const { session: next } = await sessions.start({ user, authentication }, session, {});
    expect([next.sid === session.sid, next.authentication.amr]).toEqual([false, ['pwd']]);
  });

  test('is extended and remembered only once a fresh sign-in has passed it too', async () => {
    const { person, agent, stored, session } = await passed();
    const page = await agent.open(server.authorizeUrl({ prompt: 'login' }));
    const step = await agent.submit(
      page,
      { username: person.name, password: PASSWORD, remember: 'yes' },
      'name="password"',
    );
    expect(await stored()).toMatchObject({ expiresAt: session.expiresAt, persistent: false });
    await agent.submit(step, { code: person.code() }, 'name="code"');
    expect((await stored()).persistent).toBe(true);
    expect((await stored()).expiresAt).toBeGreaterThan(session.expiresAt);
  });

  test('loses mfa when an admin removes the factors', async () => {
    const { person, stored } = await passed();
    await server.services.factors.removeAll(person.name, {});
    expect((await stored()).authentication.amr).toEqual(['pwd', 'otp']);
  });

  test('changes no factor after a password reset', async () => {
    const { session, user } = await passed();
    await server.services.users.update(user.sub, { password: 'seven quiet herons wading' }, {});
    await expect(
      server.services.factors.replaceRecoveryCodes(
        { session, user, origin: {}, languages: [] },
        user.revision,
      ),
    ).rejects.toMatchObject({ id: 'factor_change_denied' });
  });
});

test('a block on codes shows as a locked user', async () => {
  const user = await findUser(server.db, (await withApp()).name);
  const { factors, registry } = server.services;
  for (let tries = 0; tries <= registry.current.settings.accounts.lockout.attempts; tries++)
    await expect(
      factors.checkCode({ user, kind: 'recovery_code', code: 'AAAAA-AAAAA', origin: {} }),
    ).rejects.toThrow();
  expect(await lockedUntil(server.db, user.sub, server.clock.now())).toBeInstanceOf(Date);
});

test('a refused passkey is audited', async () => {
  const person = await newPerson(server);
  const key = await person.addPasskey({ counter: 5 });
  await signInWithPasskey(server, (options) => key.get(options, { counter: 2 }));
  expect(await person.audited()).toEqual(['factor.added', 'factor.failed']);
});
