import { createPrivateKey, createPublicKey, randomBytes, X509Certificate } from 'node:crypto';
import { decodeJwt, decodeProtectedHeader, jwtVerify, SignJWT } from 'jose';
import { beforeAll, describe, expect, test } from 'vitest';
import { certificateFor } from '../support/certificate.js';
import { OPERATOR, useImporter } from './harness.js';
import { claimList, digest, file, folder, identityHash, identityUser, items } from './sources.js';

const { run, services, token, post, get, advance, sweep } = useImporter({});
const DAY = 86_400;
const SECRET = [{ Value: digest('secret') }];
const SCOPES = ['openid', 'orders.read', 'offline_access'];
const ago = (seconds) => new Date(services().clock.now() - seconds * 1000);
const newHandle = () => randomBytes(32).toString('hex').toUpperCase();

const refresh = (refresh_token, client_id = 'web') =>
  token({ grant_type: 'refresh_token', refresh_token, client_id, client_secret: 'secret' });
const introspect = async (value, api = 'orders') =>
  (
    await post('/connect/introspect', { token: value }, { authorization: `Basic ${btoa(`${api}:secret`)}` })
  ).json();
const revoke = (value) =>
  post('/connect/revocation', { token: value, client_id: 'web', client_secret: 'secret' });
const grants = (...PersistedGrants) => run([folder({ PersistedGrants })]);
const consentsOf = async (sub) =>
  services().db.query('select client_id, scopes from consents where sub = $1 order by 1', [sub]);

function accessToken({ ClientId = 'web', sub = 'sam-id', age = 60, claims = {} }) {
  const user = sub && {
    sub,
    auth_time: 1_700_000_000,
    idp: 'Google',
    amr: 'external',
    sid: 'A1B2',
    role: 'Manager',
  };
  const Claims = claimList({ client_id: ClientId, scope: SCOPES, ...user, ...claims });
  return {
    Audiences: ['orders'],
    Issuer: services().issuer,
    CreationTime: ago(age),
    Lifetime: 3600,
    ClientId,
    Claims,
    Version: 4,
  };
}

function row(Type, handle, Data, { ClientId = 'web', sub = 'sam-id', ConsumedTime }) {
  const Key = handle.endsWith('-1')
    ? digest(`${handle}:${Type}`, 'hex').toUpperCase()
    : digest(`${handle}:${Type}`);
  const Expiration = Data.Lifetime && new Date(Data.CreationTime.getTime() + Data.Lifetime * 1000);
  return {
    Key,
    Type,
    SubjectId: sub ?? undefined,
    ClientId,
    CreationTime: Data.CreationTime,
    Expiration,
    ConsumedTime,
    Data,
  };
}

function refreshRow(handle, terms = {}) {
  const Data = {
    CreationTime: ago(terms.age ?? DAY),
    Lifetime: terms.lifetime ?? 30 * DAY,
    AccessToken: accessToken(terms),
    Version: 4,
  };
  return row('refresh_token', handle, Data, terms);
}
const referenceRow = (handle, terms = {}) => row('reference_token', handle, accessToken(terms), terms);
const consentRow = (ClientId, Scopes, sub = 'sam-id') =>
  row('user_consent', `${ClientId}|${sub}`, { Scopes, CreationTime: ago(DAY) }, { ClientId, sub });

beforeAll(async () => {
  const client = {
    AllowedGrantTypes: ['hybrid'],
    ClientSecrets: SECRET,
    AllowedScopes: SCOPES,
    AllowOfflineAccess: true,
  };
  const sliding = {
    RefreshTokenUsage: 'ReUse',
    RefreshTokenExpiration: 'Sliding',
    SlidingRefreshTokenLifetime: 2 * DAY,
  };
  await run([
    file('appsettings.json', {
      ApiScopes: [{ Name: 'orders.read' }],
      ApiResources: [{ Name: 'orders', Scopes: ['orders.read'], ApiSecrets: SECRET, UserClaims: ['role'] }],
      Clients: [
        { ClientId: 'web', ...client },
        { ClientId: 'sliding', ...client, ...sliding },
      ],
    }),
    folder({
      AspNetUsers: [
        identityUser('sam', { PasswordHash: identityHash('pw') }),
        identityUser('kim'),
        identityUser('lee'),
      ],
      AspNetUserClaims: [{ UserId: 'sam-id', ClaimType: 'role', ClaimValue: 'Manager' }],
    }),
  ]);
});

describe('refresh tokens', () => {
  test("an app refreshes with IdentityServer4's token and gets ours, for the same sign-in", async () => {
    const handle = newHandle();
    await grants(refreshRow(handle));
    const answer = await refresh(handle);
    const signIn = { sub: 'sam-id', auth_time: 1_700_000_000, idp: 'Google', amr: ['external'], sid: 'A1B2' };
    expect(answer.claims).toMatchObject({
      ...signIn,
      aud: 'orders',
      role: 'Manager',
      scope: SCOPES.toSorted(),
    });
    expect(decodeJwt(answer.id_token)).toMatchObject(signIn);
    expect(answer.refresh_token).not.toBe(handle);
    expect((await refresh(answer.refresh_token)).claims.sub).toBe('sam-id');
    expect((await refresh(handle, 'sliding')).error).toBe('invalid_grant');
  });

  test("Duende's readable rows carry over, and its encrypted ones are counted", async () => {
    const handle = `${newHandle()}-1`;
    const { Data, ...columns } = refreshRow(handle);
    const Subject = {
      Claims: claimList({ sub: 'sam-id', auth_time: 1_700_000_001, idp: 'local', amr: 'pwd' }),
    };
    const Payload = JSON.stringify({
      CreationTime: Data.CreationTime,
      Lifetime: Data.Lifetime,
      Subject,
      AuthorizedScopes: SCOPES,
      AccessTokens: { '': { Claims: [] } },
      Version: 5,
    });
    const sealed = () => ({
      ...refreshRow(newHandle()),
      Data: { PersistentGrantDataContainerVersion: 1, DataProtected: true, Payload: 'CfDJ8' },
    });
    const report = await grants(
      { Id: 1, ...columns, SessionId: 'C3D4', Data: { DataProtected: false, Payload } },
      sealed(),
      sealed(),
    );
    expect(report.left_out).toMatchObject([
      { reason: expect.stringMatching(/Duende encrypted .* not importable/), count: 2 },
    ]);
    expect((await refresh(handle)).claims).toMatchObject({
      auth_time: 1_700_000_001,
      amr: ['pwd'],
      sid: 'C3D4',
      aud: 'orders',
    });
  });

  test('what was dead there, or would lose a restriction, does not work here', async () => {
    const cases = [
      [/expired/, { age: 31 * DAY }],
      [/already used/, { ConsumedTime: ago(5) }],
      [/client "gone" does not exist/, { ClientId: 'gone' }],
      [/user does not exist/, { sub: 'nobody' }],
      [/bound to/, { claims: { cnf: '{"jkt":"a"}' } }],
      [/someone else/, { claims: { act: '{"sub":"a"}' } }],
    ].map(([reason, terms]) => ({ reason, terms, handle: newHandle() }));
    const report = await grants(...cases.map(({ handle, terms }) => refreshRow(handle, terms)));
    for (const { reason, handle } of cases) {
      expect(items(report.left_out, reason)).toHaveLength(1);
      expect((await refresh(handle)).error).toBe('invalid_grant');
    }
  });

  test('a token ends when it would have ended there', async () => {
    const [fixed, idle, used] = [newHandle(), newHandle(), newHandle()];
    const terms = { age: 5 * DAY, lifetime: 6 * DAY };
    await grants(
      refreshRow(fixed, terms),
      ...[idle, used].map((handle) => refreshRow(handle, { ...terms, ClientId: 'sliding' })),
    );
    await advance(DAY - 60);
    const { refresh_token: successor } = await refresh(fixed);
    expect([typeof successor, (await refresh(used, 'sliding')).error]).toEqual(['string', undefined]);
    await advance(120);
    expect([(await refresh(successor)).error, (await refresh(idle, 'sliding')).error]).toEqual([
      'invalid_grant',
      'invalid_grant',
    ]);
    expect((await refresh(used, 'sliding')).error).toBeUndefined();
  });

  test('Data that the export cut off stops the import', async () => {
    const whole = refreshRow(newHandle());
    await expect(grants({ ...whole, Data: JSON.stringify(whole.Data).slice(0, 256) })).rejects.toThrow(
      /row 2: Data is not valid JSON; it has 256 characters/,
    );
  });

  test('the report says that the issuer must stay, and names one that differs', async () => {
    const moved = refreshRow(newHandle());
    moved.Data.AccessToken.Issuer = 'https://old.example/core';
    const { notes, questions } = await grants(moved);
    expect(notes).toEqual([
      expect.stringMatching(/issuer must stay the same/),
      expect.stringMatching(/sessions cannot carry over/),
    ]);
    expect(items(questions, /under this issuer/)).toEqual(['https://old.example/core']);
  });
});

test('reference tokens are introspected as before, with a user or without', async () => {
  const [ofUser, ofClient] = [newHandle(), newHandle()];
  await grants(referenceRow(ofUser, { claims: { tenant: 'theirs' } }), referenceRow(ofClient, { sub: null }));
  expect(await introspect(ofUser)).toMatchObject({
    active: true,
    sub: 'sam-id',
    client_id: 'web',
    role: 'Manager',
    auth_time: 1_700_000_000,
    amr: ['external'],
    idp: 'Google',
    sid: 'A1B2',
  });
  expect(await (await get('/connect/userinfo', { authorization: `Bearer ${ofUser}` })).json()).toMatchObject({
    sub: 'sam-id',
  });
  expect(await introspect(ofClient)).toMatchObject({ active: true, scope: 'orders.read' });
  await advance(3600);
  expect([await introspect(ofUser), await introspect(ofClient)]).toEqual([
    { active: false },
    { active: false },
  ]);
});

describe('a repeated import', () => {
  test('makes no duplicates, and revives nothing that was spent or revoked here, even once it is swept', async () => {
    const [kept, spent, revoked, reference] = [newHandle(), newHandle(), newHandle(), newHandle()];
    const rows = [kept, spent, revoked].map((handle) => refreshRow(handle));
    rows.push(
      row('reference_token', reference, { ...accessToken({ sub: null }), Lifetime: 20 * DAY }, { sub: null }),
    );
    await grants(...rows);
    expect((await grants(...rows)).imported.refresh_tokens).toEqual({ created: 0, updated: 0, unchanged: 3 });

    const { refresh_token: successor } = await refresh(spent);
    await revoke(revoked);
    await revoke(reference);
    await advance(8 * DAY);
    await sweep();
    expect(await services().db.query('select from grants where revoked_at is not null')).toEqual([]);
    const report = await grants(...rows);
    expect(report.left_out).toMatchObject([{ reason: expect.stringMatching(/used up, revoked/), count: 3 }]);
    expect([(await refresh(kept)).error, (await refresh(successor)).error]).toEqual([undefined, undefined]);
    expect([(await refresh(revoked)).error, (await refresh(spent)).error]).toEqual([
      'invalid_grant',
      'invalid_grant',
    ]);
    expect(await introspect(reference)).toEqual({ active: false });
  });

  test('removes what has died at the source, unless it was used here', async () => {
    const [rotated, used, reference, successor] = [newHandle(), newHandle(), newHandle(), newHandle()];
    await grants(refreshRow(rotated), refreshRow(used), referenceRow(reference, { sub: null }));
    const ours = await refresh(used);
    await grants(refreshRow(rotated, { ConsumedTime: ago(1) }), refreshRow(successor));
    expect([(await refresh(rotated)).error, (await introspect(reference)).active]).toEqual([
      'invalid_grant',
      false,
    ]);
    expect([(await refresh(successor)).error, (await refresh(ours.refresh_token)).error]).toEqual([
      undefined,
      undefined,
    ]);
  });

  test('takes an empty file for a table that was emptied, and leaves the tokens if there is no file', async () => {
    const handle = newHandle();
    await grants(referenceRow(handle), consentRow('sliding', SCOPES, 'kim-id'));
    const settings = file('scopes.json', { ApiScopes: [{ Name: 'orders.read' }] });
    await run([settings]);
    expect((await introspect(handle)).active).toBe(true);
    await run([settings, folder({ PersistedGrants: '\ufeff' })]);
    expect([(await introspect(handle)).active, await consentsOf('kim-id')]).toEqual([false, []]);
  });

  test('follows a reusable token that went on sliding at the source', async () => {
    const handle = newHandle();
    await grants(refreshRow(handle, { ClientId: 'sliding', age: DAY, lifetime: 2 * DAY }));
    await advance(10 * DAY);
    await sweep();
    await grants(refreshRow(handle, { ClientId: 'sliding', age: 11 * DAY, lifetime: 12 * DAY }));
    expect((await refresh(handle, 'sliding')).error).toBeUndefined();
  });

  test('brings no token from before a password change here', async () => {
    await services().users.update('lee-id', { password: 'chosen here' }, OPERATOR);
    const report = await grants(refreshRow(newHandle(), { sub: 'lee-id' }));
    expect([report.imported, items(report.left_out, /password has since been changed/).length]).toEqual([
      {},
      1,
    ]);
  });

  test('follows consents, but does not give again one that was withdrawn here', async () => {
    await grants(
      consentRow('web', ['openid']),
      consentRow('sliding', ['openid']),
      consentRow('web', SCOPES, 'kim-id'),
    );
    expect(await consentsOf('kim-id')).toEqual([{ client_id: 'web', scopes: SCOPES }]);
    await services().db.query(`delete from consents where client_id = 'sliding'`);
    await grants(consentRow('web', SCOPES), consentRow('sliding', ['openid']));
    expect([await consentsOf('sam-id'), await consentsOf('kim-id')]).toEqual([
      [{ client_id: 'web', scopes: SCOPES }],
      [],
    ]);
  });
});

describe('IdentityServer3', () => {
  const [handle, reference] = [randomBytes(16).toString('hex'), randomBytes(16).toString('hex')];
  const { key, cert } = certificateFor('id.example.com');
  const x5t = Buffer.from(new X509Certificate(cert).fingerprint.replaceAll(':', ''), 'hex').toString(
    'base64url',
  );
  const sources = [file('signing.pem', key + cert)];
  const password = (scope) =>
    token({
      grant_type: 'password',
      client_id: 'old',
      client_secret: 'secret',
      username: 'sam',
      password: 'pw',
      scope,
    });

  beforeAll(async () => {
    const Claims = claimList({
      client_id: 'old',
      scope: ['read', 'offline_access'],
      sub: 'sam-id',
      auth_time: 1_700_000_000,
      idp: 'idsrv',
      amr: 'password',
    });
    const AccessToken = {
      Audience: `${services().issuer}/resources`,
      Issuer: services().issuer,
      CreationTime: ago(60),
      Lifetime: 3600,
      Client: { ClientId: 'old' },
      Claims,
    };
    const stored = (value, TokenType, JsonCode) => ({
      Key: digest(value, 'base64url'),
      TokenType,
      SubjectId: 'sam-id',
      ClientId: 'old',
      JsonCode,
      Expiry: ago(-DAY),
    });
    sources.push(
      folder({
        Clients: [{ Id: 1, ClientId: 'old', Flow: 4, AllowAccessToAllScopes: 1 }],
        ClientSecrets: [{ Client_Id: 1, ...SECRET[0] }],
        Scopes: [
          { Id: 1, Name: 'read', Type: 1 },
          { Id: 2, Name: 'offline_access', Type: 1 },
          { Id: 3, Name: 'openid', Type: 0 },
        ],
        ScopeSecrets: [{ Scope_Id: 1, ...SECRET[0] }],
        Tokens: [
          stored(handle, 3, { CreationTime: ago(60), LifeTime: DAY, AccessToken }),
          stored(reference, 2, AccessToken),
          stored('code', 1, {}),
        ],
        Consents: [{ Subject: 'kim-id', ClientId: 'old', Scopes: 'openid,read' }],
      }),
    );
    await run(sources);
  });

  test('its tokens and consents carry over, and new tokens have its shapes', async () => {
    const answer = await refresh(handle, 'old');
    expect(answer.claims).toMatchObject({
      aud: `${services().issuer}/resources`,
      idp: 'idsrv',
      amr: ['password'],
      scope: ['offline_access', 'read'],
    });
    expect((await password('read')).claims.scope).toBe('read');
    expect(await introspect(reference, 'read')).toMatchObject({ active: true, sub: 'sam-id' });
    expect(await consentsOf('kim-id')).toEqual([{ client_id: 'old', scopes: ['openid', 'read'] }]);
  });

  test("its validators' endpoints answer", async () => {
    const { access_token, refresh_token } = await password('openid read offline_access');
    const validate = (parameters) => post('/connect/accesstokenvalidation', parameters);
    for (const each of [access_token, reference]) {
      expect(await (await validate({ token: each, expectedScope: 'read' })).json()).toMatchObject({
        sub: 'sam-id',
        client_id: 'old',
      });
      expect((await validate({ token: each, expectedScope: 'write' })).status).toBe(400);
    }
    const { id_token } = await refresh(refresh_token, 'old');
    const check = (client_id) => post('/connect/identitytokenvalidation', { token: id_token, client_id });
    expect(await (await check('old')).json()).toMatchObject({ sub: 'sam-id', aud: 'old' });
    expect((await check('web')).status).toBe(400);
  });

  test('a JWT that it signed is accepted here', async () => {
    const now = Math.floor(services().clock.now() / 1000);
    const claims = {
      iss: services().issuer,
      aud: `${services().issuer}/resources`,
      exp: now + 60,
      client_id: 'old',
      scope: 'read',
      sub: 'sam-id',
      auth_time: now,
    };
    const jwt = await new SignJWT(claims)
      .setProtectedHeader({ alg: 'RS256', typ: 'JWT', kid: x5t, x5t })
      .sign(createPrivateKey(key));
    expect(await introspect(jwt, 'read')).toMatchObject({ active: true, sub: 'sam-id' });
  });

  test('its key signs at once, and ours only after it has been announced', async () => {
    const { access_token } = await password('read');
    const verified = await jwtVerify(access_token, createPublicKey(cert), { currentDate: ago(0) });
    expect(verified.protectedHeader).toMatchObject({ kid: x5t, x5t, typ: 'JWT' });
    const { keys } = await (await get('/.well-known/jwks')).json();
    expect(keys).toContainEqual(
      expect.objectContaining({ kid: x5t, x5t, x5c: [cert.replace(/-.*-|\s/g, '')] }),
    );

    await advance(14 * DAY + 1);
    expect((await run(sources)).imported.keys).toMatchObject({ created: 0, unchanged: 1 });
    const { kid } = decodeProtectedHeader((await password('read')).access_token);
    expect(keys.map((each) => each.kid).filter((each) => each !== x5t)).toContain(kid);
  });
});
