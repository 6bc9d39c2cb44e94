import { describe, expect, test } from 'vitest';
import { explainToken } from '../../src/doctor/token/explain.js';
import { client, config, user } from '../support/config.js';
import { useServer } from '../support/server.js';

const claims = { name: 'Alice', role: ['Manager'], department: 'Sales', shoe_size: 39, limit: 5 };
const configuration = (app = {}) =>
  config({
    tenants: [{ name: 'acme' }],
    api_scopes: [{ name: 'orders.write', user_claims: ['department'] }],
    apis: [
      {
        name: 'orders',
        scopes: ['orders.read', 'orders.write'],
        user_claims: ['role', 'region'],
        resource: 'https://api.test/orders',
      },
      { name: 'billing', scopes: ['billing.read'], user_claims: ['limit'] },
      { name: 'payroll', scopes: ['payroll.read'] },
    ],
    clients: [
      client('app', { claims: { tier: 'gold' }, tenants: 'all', ...app }),
      client('opaque', { access_token_format: 'reference' }),
      client('old', { compat: 'identityserver3' }),
      client('fat', { claims_in_id_token: true, subject_type: 'pairwise' }),
    ],
    users: [user('alice', { claims }), user('tina', { tenant: 'acme' })],
  });
const server = useServer({ config: configuration() });
const scope = 'openid profile offline_access orders.read';

const explain = (token) => explainToken(server.services, token, server.issuer);
const byName = (list) => Object.fromEntries(list.map((each) => [each.name, each]));
const addressed = (report) => report.apis.filter((api) => api.addressed).map((api) => api.name);
const claimIn = (why) => ({ present: true, why: expect.stringMatching(why) });
const claimOut = (why) => ({ present: false, why: expect.stringMatching(why) });

describe('an access token', () => {
  test.each([
    ['app', 'JWT access token'],
    ['opaque', 'reference access token'],
    ['old', 'JWT access token'],
  ])('of the client %s is a %s, with a reason for each API and claim', async (client_id, kind) => {
    const { access_token } = await server.tokens({ client_id, scope });
    const report = await explain(access_token);
    expect(report).toMatchObject({ kind, valid: true, client_id, user: { username: 'alice' } });
    expect(addressed(report)).toEqual(['orders', 'userinfo']);
    expect(byName(report.apis).billing.why).toContain('have the app ask for billing.read');
    expect(byName(report.apis).payroll.why).toContain("add payroll.read to the client's scopes");
    expect(byName(report.claims)).toMatchObject({
      role: claimIn(/^the API orders lists it in user_claims$/),
      region: claimOut(/the API orders lists it, but the user has no value/),
      limit: claimOut(/the API billing lists it, but the token is not for that/),
      department: claimOut(/the scope orders.write lists it/),
      name: claimOut(/userinfo gives it, by the scope profile/),
      shoe_size: claimOut(/no API lists it/),
    });
    expect(report.claims.filter((claim) => /server sets it|plugin/.test(claim.why))).toEqual([]);
    expect(JSON.stringify(report)).not.toContain(access_token);
  });

  test("has the client's claims only without a user", async () => {
    const own = await server.token({ grant_type: 'client_credentials', scope: 'orders.read' });
    expect(byName((await explain(own.body.access_token)).claims)).toMatchObject({
      tier: claimIn(/client's claims/),
      role: claimOut(/has no user/),
    });
    const { access_token } = await server.tokens({ scope });
    expect(byName((await explain(access_token)).claims).tier).toMatchObject(claimOut(/always_send_claims/));
  });

  test('that was narrowed to a resource says how aud names it, and why it is not for the other', async () => {
    const { access_token } = await server.tokens({
      scope: 'orders.read billing.read',
      resource: 'https://api.test/orders',
    });
    const report = await explain(access_token);
    expect(addressed(report)).toEqual(['orders']);
    expect(report.apis[0]!.why).toContain('as https://api.test/orders, not as "orders"');
  });

  test("is valid under its tenant's issuer, and not under another server's", async () => {
    const { access_token } = await server.atTenant('acme').tokens({ username: 'tina', scope });
    expect(await explain(access_token)).toMatchObject({ valid: true, user: { tenant: 'acme' } });
    const elsewhere = await explainToken(server.services, access_token, 'https://id.test');
    expect(elsewhere.problem?.cause).toBe('token_of_other_issuer');
  });

  test('that was revoked gets the cause that userinfo gives, and a word on APIs that do not ask', async () => {
    const { access_token } = await server.tokens({ scope });
    await server.revoke(access_token);
    const report = await explain(access_token);
    expect(report.problem?.cause).toBe(server.why(await server.userinfo(access_token))!.cause);
    expect(report.notes.join()).toContain('may accept it until it expires');
  });

  test('that expired says when, and still tells its claims', async () => {
    const { access_token } = await server.tokens({ scope });
    server.clock.advance(3600 + 240);
    const report = await explain(access_token);
    expect(report.problem).toMatchObject({ cause: 'token_expired', detail: 'it expired 4 minutes ago' });
    expect(byName(report.claims).role.value).toEqual(['Manager']);
  });
});

describe('a refresh token', () => {
  test('tells the claims that the next access token really has', async () => {
    const { refresh_token } = await server.tokens({ scope });
    const report = await explain(refresh_token);
    expect(report).toMatchObject({ kind: 'refresh token', valid: true });
    const next = await server.claims((await server.refresh(refresh_token)).body.access_token);
    const told = report.claims.filter((claim) => claim.present).map((claim) => claim.name);
    expect(told.sort()).toEqual(Object.keys(next).sort());
  });

  test('that was replaced is valid for the grace only, and explaining it then does not end its grant', async () => {
    const { refresh_token: old } = await server.tokens({ scope });
    const { refresh_token: current } = (await server.refresh(old)).body;
    expect(await explain(old)).toMatchObject({ valid: true, notes: [expect.stringContaining('replaced')] });
    server.clock.advance(240);
    expect((await explain(old)).problem).toMatchObject({
      cause: 'refresh_token_reused',
      detail: expect.stringContaining('replaced 4 minutes ago'),
    });
    expect((await server.refresh(current)).status).toBe(200);
  });

  test.each([
    ['role_missing', { required_roles: ['Owner'] }],
    ['second_factor_missing', { require_mfa: true }],
    ['client_disabled', { enabled: false }],
    ['grant_type_not_allowed', { grant_types: ['authorization_code'] }],
    ['offline_access_withdrawn', { scopes: ['openid'] }],
    ['tenant_not_allowed', { tenants: ['acme'] }],
    ['refresh_token_expired', { refresh_token_idle_lifetime: 5 }],
  ])('gets the cause %s when the token endpoint does', async (cause, change) => {
    const { refresh_token } = await server.tokens({ scope });
    await server.apply(configuration(change));
    server.clock.advance(10);
    const report = await explain(refresh_token);
    const refused = server.why(await server.refresh(refresh_token));
    await server.apply(configuration());
    expect([report.valid, report.problem?.cause, refused?.cause]).toEqual([false, cause, cause]);
  });
});

describe('an ID token', () => {
  test("is for no API, and says where the user's claims are", async () => {
    const report = await explain((await server.codeFlow({ scope })).id_token);
    expect(report).toMatchObject({ kind: 'ID token', valid: true, apis: [] });
    expect(byName(report.claims)).toMatchObject({
      name: claimOut(/set claims_in_id_token/),
      shoe_size: claimOut(/no identity scope releases it/),
    });
  });

  test('with a pairwise sub finds its user, and expires', async () => {
    const { id_token } = await server.codeFlow({ client_id: 'fat', scope });
    server.clock.advance(301);
    const report = await explain(id_token);
    expect(report).toMatchObject({ valid: false, user: { username: 'alice' } });
    expect(byName(report.claims)).toMatchObject({
      name: claimIn(/the scope profile releases it, and the client has claims_in_id_token$/),
      email: claimOut(/did not get the scope email/),
    });
  });
});

test('a code is named as one, and can still be redeemed', async () => {
  const { code } = (await server.authorize()).params;
  expect((await explain(code)).problem?.detail).toContain('not been redeemed');
  expect((await server.redeem(code!)).status).toBe(200);
  expect((await explain(code)).problem?.detail).toContain('been spent');
});

test('what does not verify is told apart: changed, cut, foreign, unknown, or under a revoked key', async () => {
  const { access_token } = await server.tokens({ scope });
  const [header, payload, signature] = access_token.split('.');
  const encode = (value) => Buffer.from(JSON.stringify(value)).toString('base64url');
  const why = async (token) => {
    const report = await explain(token);
    expect(report).toMatchObject({ valid: false, claims: [] });
    return report.problem?.detail;
  };
  expect(await why(`${header}.${encode({ sub: 'bob' })}.${signature}`)).toContain('does not match');
  expect(await why(access_token.slice(0, -9))).toContain('cut short');
  expect(await why(`${header}.${payload}`)).toContain('2 parts');
  expect(await why(`${encode({ alg: 'none' })}.${payload}.`)).toContain('names no key');
  expect(
    await why(`${encode({ alg: 'RS256', kid: 'x' })}.${encode({ iss: 'https://other.test' })}.AA`),
  ).toContain('no key "x"; it claims to come from "https://other.test"');
  expect(await why('short\0')).toContain('this has 6 characters');
  await server.services.keys.revoke(server.services.keys.list()[0]!.kid, {});
  expect(await why(access_token)).toContain('was revoked');
});
