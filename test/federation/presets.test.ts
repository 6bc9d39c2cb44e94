import { randomUUID } from 'node:crypto';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { authorityOf } from '../../src/federation/presets.js';
import { saveIdentity } from '../../src/federation/store.js';
import { PERSONAL_DIRECTORY, startStandIns } from './stand-ins.js';
import { startWorld } from './world.js';

const [ACME, PARTNER, STRANGER] = [1, 2, 3].map((n) => `3f1c2a9e-0000-4000-8000-00000000000${n}`);
let standIns, world;

function via(idp, person, more = {}, fields = {}) {
  standIns.expect(person, more);
  return world.signIn({ idp, ...fields });
}

beforeAll(async () => {
  standIns = await startStandIns();
  const { github, facebook, entra, plain } = standIns;
  const providers = Object.entries({
    github,
    facebook,
    plain: {
      ...plain,
      subject_claim: 'data.id',
      username_claim: 'data.handle',
      authorization_parameters: { team: 'blue' },
    },
    entra: {
      ...entra,
      allowed_directories: [ACME, PARTNER.toUpperCase(), PERSONAL_DIRECTORY],
      grant_type: 'entra_auth',
      claim_map: { role: 'roles' },
    },
    single: { ...entra, issuer: standIns.entraIssuer(ACME) },
  }).map(([name, provider]) => ({ name, ...provider, create_users: true, link_by_email: true }));
  world = await startWorld({ providers, origins: [standIns.url] });
});

afterAll(() => Promise.all([world?.close(), standIns?.close()]));

describe('GitHub', () => {
  test('the numeric id is the key, not the login', async () => {
    const { user } = await via(
      'github',
      { id: 583231, login: 'octo', name: null, email: null },
      {},
      { login_hint: 'octo' },
    );
    expect(user.preferred_username).toBe('octo');
    expect(standIns.asked.at(-1).get('login')).toBe('octo');
    expect((await via('github', { id: 583231, login: 'renamed' })).user.sub).toBe(user.sub);
    expect((await via('github', { id: 7, login: 'octo' })).user.sub).not.toBe(user.sub);
  });

  test('only a verified primary address links', async () => {
    const email = 'alice@example.com';
    for (const emails of [
      undefined,
      [
        { email, primary: true, verified: false },
        { email: 'a@other.test', verified: true },
      ],
    ]) {
      expect((await via('github', { id: 8, email, email_verified: true }, { emails })).cause).toBe(
        'identity_email_taken',
      );
    }
    expect(
      (await via('github', { id: 8 }, { emails: [{ email, primary: true, verified: true }] })).user.sub,
    ).toBe('alice');
  });

  test('an error with status 200 is a refusal that quotes it', async () => {
    expect((await via('github', { id: 9 }, { tokenError: 200 })).detail).toContain('bad_verification_code');
  });
});

describe('Facebook', () => {
  test('names are mapped, and an address may be absent', async () => {
    const { user } = await via('facebook', {
      id: '10158',
      name: 'Fay Book',
      first_name: 'Fay',
      last_name: 'Book',
    });
    expect(user).toMatchObject({
      given_name: 'Fay',
      family_name: 'Book',
      preferred_username: 'facebook-10158',
    });
  });

  test('its address never links, and its error object is quoted', async () => {
    expect((await via('facebook', { id: '2', email: 'bob@example.com' })).cause).toBe('identity_email_taken');
    expect((await via('facebook', { id: '2' }, { tokenError: 400 })).detail).toContain(
      'OAuthException: This authorization code',
    );
  });
});

describe('plain OAuth 2', () => {
  test('it takes Basic, a form as the token response, and a nested id', async () => {
    expect((await via('plain', { data: { id: 583231, handle: 'nested' } })).user.preferred_username).toBe(
      'nested',
    );
    expect(standIns.asked.at(-1).get('team')).toBe('blue');
  });

  test('a person without an id is refused, and an outage at the callback is a 503', async () => {
    expect((await via('plain', { data: {} })).cause).toBe('provider_answer_invalid');
    expect(await via('plain', {}, { tokenError: 502 })).toMatchObject({
      status: 503,
      cause: 'provider_unavailable',
    });
  });
});

describe('Entra', () => {
  test('directory and oid are the key, at the shared endpoint and at its own', async () => {
    const oid = randomUUID();
    const { user } = await via('entra', {
      tid: ACME,
      oid,
      preferred_username: 'eva@acme.example',
      roles: ['Manager'],
    });
    expect(user).toMatchObject({ preferred_username: 'eva', role: ['Manager'] });
    expect((await via('single', { tid: ACME, oid })).user.sub).toBe(user.sub);
    expect((await via('entra', { tid: PARTNER, oid })).user.sub).not.toBe(user.sub);
  });

  test.each([
    ['a directory that is not allowed', 'entra', { tid: STRANGER }, 'provider_organization_refused'],
    ["another directory at one's own endpoint", 'single', { tid: PARTNER }, 'provider_token_invalid'],
    ['a tid that is no GUID', 'entra', { tid: '{tenantid}' }, 'provider_token_invalid'],
    ['another nonce', 'entra', { nonce: 'another' }, 'provider_token_invalid'],
    ['no oid', 'entra', { oid: undefined }, 'provider_answer_invalid'],
    [
      "a local user's address",
      'entra',
      { email: 'bob@example.com', email_verified: true },
      'identity_email_taken',
    ],
  ])('%s is refused', async (_name, idp, claims, cause) => {
    expect((await via(idp, { tid: ACME, oid: randomUUID(), ...claims })).cause).toBe(cause);
  });

  test('iss must be that of tid, and a key signs only for its own issuer', async () => {
    const oid = randomUUID();
    expect((await via('entra', { tid: ACME, oid, iss: standIns.entraIssuer(STRANGER) })).detail).toContain(
      'its iss is',
    );
    expect((await via('entra', { tid: ACME, oid }, { kid: 'personal' })).detail).toContain(
      'may sign only for',
    );
    expect((await via('entra', { tid: PERSONAL_DIRECTORY, oid }, { kid: 'personal' })).user.idp).toBe(
      'entra',
    );
  });

  test('a login imported by its sub moves to its oid at the first sign-in', async () => {
    const imported = {
      tenant: 'default',
      authority: authorityOf(world.provider('entra')),
      subject: 'pairwise-sub',
    };
    await saveIdentity(world.db, { ...imported, provider: 'entra', sub: 'bob', supplied: {}, createdAt: 0 });
    const oid = randomUUID();
    expect((await via('entra', { tid: ACME, oid, sub: 'pairwise-sub' })).user.sub).toBe('bob');
    expect(await world.services.federation.identities.list('bob')).toMatchObject([
      { authority: standIns.entraIssuer(ACME), subject: oid },
    ]);
  });

  test('its grant takes an ID token, but no access token for the same app', async () => {
    const exchange = async (claims) =>
      world.token({
        grant_type: 'entra_auth',
        id_token: await standIns.entraToken({ tid: ACME, oid: randomUUID(), ...claims }),
      });
    expect((await exchange({})).user.idp).toBe('entra');
    expect((await exchange({ scp: 'api.read' })).cause).toBe('provider_token_invalid');
  });
});
