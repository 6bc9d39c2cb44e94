import { createPublicKey, generateKeyPairSync } from 'node:crypto';
import { decodeProtectedHeader } from 'jose';
import { describe, expect, test } from 'vitest';
import { certificateFor } from '../support/certificate.js';
import { useImporter } from './harness.js';
import { digest, file, folder, items } from './sources.js';

const { run, services, edit, token, sourceDatabase } = useImporter({
  clients: [{ client_id: 'declared' }],
  providers: [{ name: 'google', type: 'google', client_id: 'a', client_secret: 'b' }],
  tenants: [{ name: 'acme' }],
});
const client = (id) => services().registry.current.client(id);
const api = (name) => services().registry.current.get('api', name);
const settings = (json, options) => run([file('appsettings.json', json)], options);
const CODE = { AllowedGrantTypes: ['authorization_code'], ClientSecrets: [{ Value: digest('secret') }] };

describe('settings files', () => {
  test('appsettings.json is read as .NET reads it, and its secrets keep working', async () => {
    const report = await settings(`\ufeff{
      // Ours
      "HttpClients": { "Clients": [{ "BaseUrl": "https://example.com" }] },
      "Auth": { "identityserver": {
        "apiscopes": [{ "name": "stock.read", "userclaims": ["role", "sub"] }],
        "APIRESOURCES": [{ "Name": "stock", "Scopes": ["stock.read"], }],
        "clients": [{
          "clientId": "worker", "allowedGrantTypes": ["client_credentials"], "AllowedScopes": ["stock.read"],
          "AccessTokenLifetime": "120", "AccessTokenType": "jwt", "Enabled": "True",
          "ClientSecrets": [
            { "Value": "${digest('one')}" }, { "Value": "${digest('two', 'base64', 'sha512')}" }, { "Value": "three" },
            { "Value": "${digest('old')}", "Expiration": "2020-01-01T00:00:00" }, { "Value": "#{Secret}#" },
          ],
          "Claims": [{ "Type": "tier", "Value": "gold" }, { "Type": "seats", "Value": "3", "ValueType": "integer" }],
        }],
      } },
    }`);
    expect(report.sources).toMatchObject([{ version: 'is4' }]);
    expect(items(report.changed, /plain text/)).toEqual(['client "worker"']);
    expect(items(report.left_out, /placeholder/)).toEqual(['client "worker"']);
    expect(JSON.stringify([report, client('worker')])).not.toContain('three');

    const ask = (client_secret) =>
      token({ grant_type: 'client_credentials', client_id: 'worker', client_secret });
    for (const secret of ['one', 'two']) expect((await ask(secret)).expires_in).toBe(120);
    for (const secret of ['old', '#{Secret}#', digest('one')])
      expect((await ask(secret)).error).toBe('invalid_client');
    const { claims } = await ask('three');
    expect(claims).toMatchObject({
      aud: 'stock',
      scope: ['stock.read'],
      client_tier: 'gold',
      client_seats: 3,
      nbf: expect.any(Number),
    });
    expect(claims).not.toHaveProperty('sub');
  });

  test.each([
    ['is4-v3', { require_consent: true, require_pkce: false, refresh_token_rotation: true }],
    ['is4', { require_consent: false, require_pkce: true, refresh_token_rotation: true }],
    ['duende', { require_consent: false, require_pkce: true, refresh_token_rotation: false }],
  ])('omitted values take the defaults of %s', async (from, expected) => {
    await settings({ Clients: [{ ClientId: from, ...CODE, AllowOfflineAccess: true }] }, { from });
    expect(client(from)).toMatchObject({
      ...expected,
      compat: 'identityserver',
      refresh_token_lifetime: 2_592_000,
      refresh_token_idle_lifetime: 'never',
    });
  });

  test.each([
    ['is3', { Clients: [{ ClientId: 'a', Flow: 'Hybrid' }] }],
    ['is4-v3', { ApiResources: [{ Name: 'a', Scopes: [{ Name: 'a' }] }] }],
    ['duende', { Logging: { 'Duende.IdentityServer': 'Debug' }, ApiScopes: [{ Name: 'a' }] }],
  ])('the version %s is told from the file', async (version, json) => {
    expect((await settings(json, { dryRun: true })).sources).toMatchObject([{ version }]);
  });

  test('what only the operator knows is asked, and an answer lasts', async () => {
    const json = { Clients: [{ ClientId: 'asked', ...CODE, RedirectUris: ['https://a.example/'] }] };
    const asked = async (options) =>
      (await settings(json, options)).questions.map(({ reason }) => /--[a-z-]+/.exec(reason)?.[0]);
    expect(await asked()).toEqual(['--from', '--static-audience', '--access-token-typ']);
    expect(await asked({ from: 'is4', staticAudience: true, accessTokenTyp: 'JWT' })).toEqual([]);
    expect(await asked({ from: 'is4' })).toEqual([]);
    expect(client('asked')).toMatchObject({ static_audience: true, access_token_typ: 'JWT' });
  });

  test('RequireClientSecret alone decides whether a client is public', async () => {
    const report = await settings({
      Clients: [
        {
          ClientId: 'spa',
          ...CODE,
          RequireClientSecret: false,
          AllowedGrantTypes: ['authorization_code', 'client_credentials'],
        },
        { ClientId: 'secretless', AllowedGrantTypes: ['password'] },
      ],
    });
    expect(client('spa')).toMatchObject({ isPublic: true, secrets: [], grant_types: ['authorization_code'] });
    expect(items(report.left_out, /needs no secret/)).toEqual(['client "spa": client_credentials']);
    expect(client('secretless').isPublic).toBe(false);
  });

  test.each([
    [['hybrid'], false, ['code id_token']],
    [['hybrid'], true, ['code id_token', 'code token', 'code id_token token']],
    [['implicit'], false, ['id_token']],
    [['implicit'], true, ['id_token', 'token', 'id_token token']],
    [['password'], true, []],
  ])(
    '%s with AllowAccessTokensViaBrowser %s gets no more response types than it had',
    async (AllowedGrantTypes, AllowAccessTokensViaBrowser, types) => {
      await settings({
        Clients: [{ ClientId: 'flows', ...CODE, AllowedGrantTypes, AllowAccessTokensViaBrowser }],
      });
      expect(client('flows').response_types).toEqual(types);
    },
  );

  test("a client's certificate becomes its key", async () => {
    const { cert } = certificateFor('app.example');
    const ClientSecrets = [
      { Type: 'X509CertificateBase64', Value: cert.replace(/-.*-|\s/g, '') },
      { Type: 'X509Thumbprint', Value: 'AB' },
    ];
    const report = await settings({ Clients: [{ ClientId: 'signed', ...CODE, ClientSecrets }] });
    expect(client('signed')).toMatchObject({
      token_endpoint_auth_method: 'private_key_jwt',
      jwks: { keys: [createPublicKey(cert).export({ format: 'jwk' })] },
    });
    expect(items(report.left_out, /mutual TLS/)).toHaveLength(1);
  });

  test('a server whose only key is ES256 goes on signing with it', async () => {
    const { privateKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' });
    const json = {
      Clients: [
        { ClientId: 'curve', ...CODE, AllowedGrantTypes: ['client_credentials'], AllowedScopes: ['curve'] },
      ],
      ApiScopes: [{ Name: 'curve' }],
    };
    await run([
      file('appsettings.json', json),
      file('key.jwk', { ...privateKey.export({ format: 'jwk' }), kid: 'held' }),
    ]);
    await settings(json);
    const { access_token } = await token({
      grant_type: 'client_credentials',
      client_id: 'curve',
      client_secret: 'secret',
    });
    expect(decodeProtectedHeader(access_token)).toMatchObject({ alg: 'ES256', kid: 'held' });
  });

  test('whatever is dropped or loosened has a line', async () => {
    const { left_out, less_strict, changed, questions } = await settings({
      IdentityResources: [
        { Name: 'email', UserClaims: ['email'] },
        { Name: 'phone', Enabled: false },
      ],
      ApiScopes: [{ Name: 'off', Enabled: false }],
      ApiResources: [{ Name: 'odd', Scopes: ['off', 'undeclared'], RequireResourceIndicator: true }],
      Clients: [
        { ClientId: 'declared', ...CODE },
        { ClientId: 'saml', ProtocolType: 'saml2p' },
        { ClientId: 'jar', ...CODE, RequireRequestObject: true },
        {
          ClientId: 'odd',
          ...CODE,
          AllowedScopes: ['email', 'phone', 'off', 'nowhere', 'gatehouse.admin', 'offline_access'],
          RedirectUris: ['https://a.example/SignIn', '/relative', 'https://*.example/'],
          IdentityProviderRestrictions: ['Google', 'Azure AD'],
          RequireConsent: true,
          ConsentLifetime: 60,
          RequirePcke: true,
          Properties: { a: 'b' },
        },
      ],
    });
    expect(client('odd')).toMatchObject({
      scopes: ['email'],
      redirect_uris: ['https://a.example/SignIn'],
      providers: ['google', 'azure-ad'],
    });
    expect([client('saml'), client('jar'), client('declared').compat, api('odd').scopes]).toEqual([
      undefined,
      undefined,
      undefined,
      ['undeclared'],
    ]);
    for (const [findings, reason, ...expected] of [
      [left_out, /Nothing defines/, 'client "odd": nowhere'],
      [left_out, /disabled in the source/, 'API "odd": off', 'client "odd": phone', 'client "odd": off'],
      [left_out, /admin API/, 'client "odd": gatehouse.admin'],
      [left_out, /AllowOfflineAccess is off/, 'client "odd": offline_access'],
      [left_out, /redirect_uris/, 'client "odd": "/relative"', 'client "odd": "https://*.example/"'],
      [
        left_out,
        /no counterpart/,
        'client "odd": RequirePcke (did you mean RequirePkce?)',
        'client "odd": Properties',
      ],
      [left_out, /config file declares/, 'client "declared"'],
      [left_out, /SAML/, 'client "saml": saml2p'],
      [left_out, /needs jwks/, expect.stringMatching(/^client "jar" .*Clients\[2\]/)],
      [less_strict, /ConsentLifetime/, 'client "odd"'],
      [less_strict, /RequireResourceIndicator/, 'API "odd"'],
      [less_strict, /no ApiScope/, 'API "odd": undeclared'],
      [less_strict, /standard claims/, 'identity scope "email": email_verified'],
      [changed, /case-exactly/, 'client "odd": "https://a.example/SignIn"'],
      [questions, /Which provider/, 'client "odd": azure-ad'],
    ]) {
      expect(items(findings, reason)).toEqual(expected);
    }
  });

  test.each([
    [{ Clients: [{ ClientId: 'a', Enabled: 'maybe' }] }, /Clients\[0\]: Enabled "maybe" is neither/],
    [
      { Clients: [{ ClientId: 'a', AccessTokenType: 2 }] },
      /AccessTokenType "2" is none of Jwt \(0\), Reference \(1\)/,
    ],
    [{ Clients: [{ ClientId: 'a', AccessTokenLifetime: '1h' }] }, /"1h" is not a whole number/],
    [
      { Clients: [{ ClientId: 'a' }, { ClientId: 'a' }] },
      /Clients\[1\]: the client "a" is also in .*Clients\[0\]/,
    ],
    [{ Clients: [{ ClientId: 'a', clientid: 'b' }] }, /are one name/],
    [{ Logging: {} }, /holds nothing that can be imported/],
  ])('a fault stops the import and names its place (%#)', async (json, message) => {
    await expect(settings(json)).rejects.toThrow(message);
    expect(client('a')).toBeUndefined();
  });
});

describe('tables', () => {
  const fourth = (id) => ({
    Clients: [
      {
        Id: 7,
        ClientId: id,
        Enabled: true,
        RequireRequestObject: false,
        AllowOfflineAccess: true,
        RefreshTokenUsage: 0,
        RefreshTokenExpiration: 0,
        AbsoluteRefreshTokenLifetime: 0,
        SlidingRefreshTokenLifetime: 600,
        AccessTokenType: 1,
        ClientClaimsPrefix: undefined,
      },
    ],
    ClientGrantTypes: [{ ClientId: 7, GrantType: 'authorization_code' }],
    ClientScopes: [
      { ClientId: 7, Scope: `${id}.read` },
      { ClientId: 8, Scope: 'stray' },
    ],
    ClientRedirectUris: [{ ClientId: 7, RedirectUri: 'https://a.example/cb' }],
    ClientCorsOrigins: [{ ClientId: 7, Origin: 'https://A.example' }],
    ClientClaims: [
      { ClientId: 7, Type: 'tier', Value: 'a' },
      { ClientId: 7, Type: 'tier', Value: 'b' },
    ],
    ClientSecrets: [
      {
        ClientId: 7,
        Type: 'SharedSecret',
        Value: digest('secret'),
        Expiration: new Date('2040-01-02T03:04:05Z'),
      },
    ],
    ApiResources: [{ Id: 1, Name: id }],
    ApiResourceScopes: [{ ApiResourceId: 1, Scope: `${id}.read` }],
    ApiResourceClaims: [{ ApiResourceId: 1, Type: 'role' }],
    ApiScopes: [{ Id: 1, Name: `${id}.read` }],
    __EFMigrationsHistory: [{ MigrationId: 'Initial' }],
  });

  test.each([
    ['csv', folder],
    ['postgres', sourceDatabase],
  ])("IdentityServer4's tables are read from %s", async (id, write) => {
    const report = await run([await write(fourth(id))]);
    expect(client(id)).toMatchObject({
      grant_types: ['authorization_code', 'refresh_token'],
      scopes: [`${id}.read`, 'offline_access'],
      redirect_uris: ['https://a.example/cb'],
      allowed_cors_origins: ['https://a.example'],
      secrets: [{ sha256: digest('secret'), expires_at: '2040-01-02T03:04:05.000Z' }],
      claims: { tier: ['a', 'b'] },
      access_token_format: 'reference',
      refresh_token_rotation: false,
      refresh_token_lifetime: 'never',
      refresh_token_idle_lifetime: 600,
    });
    expect(api(id)).toMatchObject({ scopes: [`${id}.read`], user_claims: ['role'] });
    expect(items(report.left_out, /belongs to nothing/)).toHaveLength(1);
    expect(items(report.left_out, /holds nothing/)).toEqual([
      expect.stringContaining('__EFMigrationsHistory'),
    ]);
    expect(items(report.questions, /really empty/)).toEqual([
      'ClientPostLogoutRedirectUris',
      'ClientIdPRestrictions',
    ]);
  });

  test('up to version 3, a scope lies within its API and is off with it', async () => {
    const report = await run([
      folder({
        ApiResources: [
          { Id: 1, Name: 'third', Enabled: 1 },
          { Id: 2, Name: 'closed', Enabled: 0 },
        ],
        ApiScopes: [
          { Id: 5, Name: 'third.read', ApiResourceId: 1 },
          { Id: 6, Name: 'closed.read', ApiResourceId: 2 },
        ],
        ApiScopeClaims: [{ ApiScopeId: 5, Type: 'role' }],
        ApiSecrets: [{ ApiResourceId: 1, Value: digest('secret') }],
      }),
    ]);
    expect(report.sources[0].version).toBe('is4-v3');
    expect(api('third')).toMatchObject({ scopes: ['third.read'], secrets: [{ sha256: digest('secret') }] });
    expect(services().registry.current.scopes.get('third.read').userClaims).toEqual(['role']);
    expect(services().registry.current.scopes.has('closed.read')).toBe(false);
  });

  test("IdentityServer3's flows and scopes are translated", async () => {
    await run([
      folder({
        Clients: [
          { Id: 1, ClientId: 'katana', Flow: 7, AllowClientCredentialsOnly: 1, AllowAccessToAllScopes: 1 },
          { Id: 2, ClientId: 'browser', Flow: 1 },
        ],
        ClientRedirectUris: [{ Client_Id: 1, Uri: 'https://a.example/' }],
        Scopes: [
          { Id: 1, Name: 'teams', Type: 0 },
          { Id: 2, Name: 'legacy', Type: 1 },
          { Id: 3, Name: 'offline_access', Type: 1 },
        ],
        ScopeClaims: [{ Scope_Id: 1, Name: 'team', AlwaysIncludeInIdToken: 1 }],
        ScopeSecrets: [{ Scope_Id: 2, Value: digest('secret') }],
      }),
    ]);
    expect(client('katana')).toMatchObject({
      compat: 'identityserver3',
      grant_types: ['authorization_code', 'implicit', 'client_credentials', 'refresh_token'],
      scopes: ['teams', 'legacy', 'offline_access'],
      redirect_uris: ['https://a.example/'],
      require_pkce: true,
      require_consent: true,
      claims_in_id_token: true,
      isPublic: false,
    });
    expect(client('browser')).toMatchObject({
      isPublic: true,
      response_types: ['id_token', 'token', 'id_token token'],
    });
    expect(api('legacy').scopes).toEqual(['legacy']);
  });

  test.each([
    [
      'a child table without its parent',
      () => [folder({ ClientScopes: fourth('a').ClientScopes })],
      /without the table Clients/,
    ],
    ['one table twice', () => [folder(fourth('a')), folder(fourth('b'))], /both hold/],
    ['a missing file', () => ['nowhere.json'], /nowhere.json: there is no such file/],
    [
      "SQL Server's connection string, which is not repeated",
      () => ['Server=db;Password=hunter2'],
      /^only Postgres(?!.*hunter2)/,
    ],
  ])('%s is refused', async (_, sources, message) => {
    await expect(run(sources())).rejects.toThrow(message);
  });

  test("a database's password appears in no message", async () => {
    const url = Object.assign(new URL(await sourceDatabase({})), { pathname: 'absent', password: 'hunter2' });
    await expect(run([url.href])).rejects.toThrow(/^(?!.*hunter2).*absent: cannot be read/);
  });
});

describe('a repeated import', () => {
  const clients = (...list) => ({ Clients: list.map((each) => ({ ...CODE, ...each })) });

  test('follows the source, and keeps what was changed or deleted here', async () => {
    const first = clients({ ClientId: 'kept', ClientName: 'One' }, { ClientId: 'deleted' });
    await settings(first);
    expect((await settings(first)).imported.clients).toMatchObject({ created: 0, updated: 0, unchanged: 2 });

    await edit('client', 'kept', (document) => ({ ...document, client_name: 'Ours', require_mfa: true }));
    await edit('client', 'deleted', () => null);
    const report = await settings(
      clients({ ClientId: 'kept', ClientName: 'Two', AccessTokenLifetime: 60 }, { ClientId: 'deleted' }),
    );
    expect(client('kept')).toMatchObject({
      client_name: 'Ours',
      require_mfa: true,
      access_token_lifetime: 60,
    });
    expect(items(report.left_out, /both here and in the source/)).toEqual(['client "kept": client_name']);
    expect(client('deleted')).toBeUndefined();
  });

  test('says so when a client cannot follow the source, and goes on working as it was', async () => {
    await settings(clients({ ClientId: 'tightened' }));
    const report = await settings(clients({ ClientId: 'tightened', RequireRequestObject: true }));
    expect(client('tightened')).toMatchObject({ enabled: true, require_signed_request_object: false });
    expect(items(report.less_strict, /as an earlier import left it/)).toEqual(['client "tightened"']);
  });

  test('reports the APIs, scopes and shared clients that left the source, and prunes none of them', async () => {
    const first = {
      ...clients({ ClientId: 'shared' }),
      IdentityResources: [{ Name: 'retired.profile' }],
      ApiScopes: [{ Name: 'retired.read' }],
      ApiResources: [{ Name: 'retired', Scopes: ['retired.read'] }],
    };
    await settings(first);
    await settings(first, { tenant: 'acme' });
    const report = await settings(clients({ ClientId: 'stays' }), { tenant: 'acme', prune: true });
    expect(items(report.less_strict, /other tenants/).filter((item) => /retired|shared/.test(item))).toEqual([
      'API "retired"',
      'API scope "retired.read"',
      'client "shared"',
      'identity scope "retired.profile"',
    ]);
    expect([api('retired').enabled, client('shared').enabled]).toEqual([true, true]);
  });

  test('reports a client that left the source, and disables it under --prune', async () => {
    const tenant = 'acme';
    await settings(clients({ ClientId: 'stays' }, { ClientId: 'leaves' }), { tenant });
    const report = await settings(clients({ ClientId: 'stays' }), { tenant });
    expect(items(report.less_strict, /--prune/)).toEqual(['client "leaves"']);
    expect(client('leaves')).toMatchObject({ enabled: true, tenants: [tenant] });
    await settings(clients({ ClientId: 'stays' }), { tenant, prune: true });
    expect(['leaves', 'stays', 'worker'].map((id) => client(id)?.enabled !== false)).toEqual([
      false,
      true,
      true,
    ]);
  });
});
