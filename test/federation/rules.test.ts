import { describe, expect, test } from 'vitest';
import { check, formatProblem } from '../../src/config/problems.js';
import { authorityOf, configuredEndpoints, issuerOf } from '../../src/federation/presets.js';
import { readerOf, toProfile } from '../../src/federation/profile.js';
import { providerProblems, usesStartTls } from '../../src/federation/rules.js';
import { providerSchema } from '../../src/federation/schema.js';
import { withUserinfo } from '../../src/federation/userinfo.js';

const ONE = '3f1c2a9e-0000-4000-8000-000000000001';
const TWO = '3f1c2a9e-0000-4000-8000-000000000002';
const oidc = { type: 'oidc', issuer: 'https://idp.test', client_id: 'us' };
const google = { type: 'google', client_id: 'us' };
const entra = { type: 'entra', client_id: 'us', allowed_directories: [ONE] };
const ldap = { type: 'ldap', url: 'ldap://dc.test', base_dn: 'dc=test' };
const provider = (document) => providerSchema.parse({ name: 'p', ...document });

function problemsOf(document) {
  const { value, problems } = check(providerSchema, { name: 'p', ...document });
  return (problems ?? providerProblems(value)).map(
    (each) => (each.warning ? 'warning ' : '') + formatProblem(each),
  );
}

describe("a provider's settings", () => {
  test.each([oidc, google, entra, ldap])('the least that type $type needs is accepted', (document) =>
    expect(problemsOf(document)).toEqual([]),
  );

  test.each([
    [/^issuer: is required/, { ...oidc, issuer: undefined }],
    [
      /^issuer: must be the issuer itself/,
      { ...oidc, issuer: 'https://idp.test/.well-known/openid-configuration' },
    ],
    [/^warning issuer: is not https/, { ...oidc, issuer: 'http://idp.test' }],
    [/^allowed_directories: does not apply/, { ...oidc, allowed_directories: [ONE] }],
    [/^allowed_directories: must list/, { ...entra, allowed_directories: [] }],
    [/^trust_email: does not apply/, { ...entra, trust_email: true }],
    [/^warning link_by_email: has no effect/, { ...entra, link_by_email: true }],
    [/^claim_map.email_verified: follows/, { ...entra, claim_map: { email_verified: 'xms_edov' } }],
    [/^claim_map.sub: /, { ...oidc, claim_map: { sub: 'email' } }],
    [/^claim_map.admin: /, { ...oidc, claim_map: { admin: 'admin' } }],
    [/^grant_type: is a standard grant/, { ...oidc, grant_type: 'password' }],
    [/^authorization_parameters.state: /, { ...oidc, authorization_parameters: { state: 'x' } }],
    [/^warning start_tls: is off/, { ...ldap, start_tls: false }],
    [/^bind_password: is missing/, { ...ldap, bind_dn: 'cn=us' }],
    [/^user_filter: must be/, { ...ldap, user_filter: '(uid=%s)' }],
    [/^group_roles.staff: must be the group's DN/, { ...ldap, group_roles: { staff: 'User' } }],
  ])('%s', (message, document) => expect(problemsOf(document)).toEqual([expect.stringMatching(message)]));

  test('ldap:// means StartTLS, except on loopback', () => {
    expect(usesStartTls(provider(ldap))).toBe(true);
    expect(usesStartTls(provider({ ...ldap, url: 'ldap://localhost' }))).toBe(false);
  });
});

describe('authorities', () => {
  test('the authority is the canonical issuer, or else the name', () => {
    expect(authorityOf(provider({ ...oidc, issuer: 'https://idp.test/' }))).toBe('https://idp.test');
    expect(authorityOf(provider(google))).toBe('https://accounts.google.com');
    expect(authorityOf(provider(ldap))).toBe('p');
  });

  test('allowing a second Entra directory keeps the links of the first', () => {
    const many = provider({ ...entra, allowed_directories: [ONE, TWO] });
    expect(issuerOf(many)).toBe('https://login.microsoftonline.com/organizations/v2.0');
    expect(authorityOf(many, ONE)).toBe(authorityOf(provider(entra)));
    expect(authorityOf(many, TWO)).not.toBe(authorityOf(many, ONE));
  });

  test('a GitHub Enterprise token is never sent to github.com', () => {
    const endpoints = configuredEndpoints(
      provider({ type: 'github', issuer: 'https://git.test/login/oauth' }),
    );
    expect(Object.values(endpoints).map((url) => new URL(url).host)).toEqual([
      'git.test',
      'git.test',
      'git.test',
    ]);
  });
});

describe('what a provider vouches for', () => {
  const email = 'sam@example.com';
  test.each([
    [true, oidc, { email, email_verified: true }],
    [true, oidc, { email, email_verified: 'true' }],
    [false, oidc, { email, email_verified: 'false' }],
    [false, oidc, { email }],
    [false, oidc, { email: '\u212Aate@example.com', email_verified: true }],
    [true, oidc, { email: 'zoë@example.com', email_verified: true }],
    [true, { ...oidc, trust_email: true }, { email }],
    [false, { ...oidc, trust_email: true }, { email, email_verified: false }],
    [
      false,
      { ...oidc, claim_map: { email: 'upn' } },
      { email, email_verified: true, upn: 'boss@example.com' },
    ],
    [true, { ...oidc, claim_map: { email_verified: 'verified' } }, { email, verified: true }],
    [false, google, { email, email_verified: true }],
    [true, google, { email, email_verified: true, hd: 'example.com' }],
    [true, google, { email: 'sam@gmail.com', email_verified: true }],
    [false, entra, { email, email_verified: true, xms_edov: true, tid: ONE, oid: TWO }],
  ])('%s: %j sends %j', (vouched, document, claims) =>
    expect(toProfile(provider(document), readerOf({ sub: '1', ...claims })).emailVouched).toBe(vouched),
  );

  test.each([[undefined], [''], [2 ** 53], [['a', 'b']], ['a\0'], ['x'.repeat(256)]])(
    '%j is no stable id',
    (sub) => expect(() => toProfile(provider(oidc), readerOf({ sub }))).toThrow(/no usable id/),
  );
});

describe('userinfo beside an ID token', () => {
  function merged(idClaims, userinfo, status = 200) {
    const outbound = { fetch: async () => Response.json(userinfo, { status }) };
    return withUserinfo({ outbound, provider: provider(oidc), url: oidc.issuer, accessToken: 't' }, idClaims);
  }

  test('it must be for the same sub, and a refusal leaves the token to stand alone', async () => {
    await expect(merged({ sub: '1' }, { sub: '2' })).rejects.toThrow(/another sub/);
    expect(await merged({ sub: '1' }, { sub: '1', name: 'Sam' }, 401)).toEqual({ sub: '1' });
  });

  test("one's flag never vouches for the other's address", async () => {
    const claimed = { sub: '1', email: 'boss@example.com' };
    const own = { sub: '1', email: 'sam@example.com', email_verified: true };
    expect((await merged(claimed, own)).email_verified).toBeNull();
    expect((await merged({ sub: '1', email_verified: true }, claimed)).email_verified).toBeNull();
    expect((await merged({ sub: '1', email: own.email }, own)).email_verified).toBe(true);
  });
});
