// The rules that the OpenID Foundation's FAPI 2.0 plan checks, with private_key_jwt and DPoP.
import { decodeProtectedHeader, exportJWK } from 'jose';
import * as oidc from 'openid-client';
import { describe, expect, it } from 'vitest';
import { form, send } from '../support/agent.js';
import { CALLBACK, client, config } from '../support/config.js';
import { VERIFIER } from '../support/protocol.js';
import { useServer } from '../support/server.js';
import { assertionFor, newKey, nowAt, proofFor } from './keys.js';

const [own, rsa, others, holder, stranger] = await Promise.all(
  ['ES256', 'RS256', 'ES256', 'ES256', 'ES256'].map(newKey),
);
const fapi = (id: string, ...keys) =>
  client(id, {
    profile: 'fapi2',
    secrets: [],
    jwks: { keys: keys.map((key) => key.jwk) },
    grant_types: ['authorization_code', 'refresh_token'],
  });
const server = useServer({ config: config({ clients: [fapi('bank', own, rsa), fapi('second', others)] }) });

const asBank = (changes = {}, key = own) => assertionFor(server, 'bank', key, changes);
const push = async (fields = {}, headers = {}, credentials?: object) =>
  server.post(
    '/connect/par',
    server.authorizeFields({
      scope: 'openid offline_access',
      nonce: 'n',
      ...(credentials ?? (await asBank())),
      ...fields,
    }),
    headers,
  );
const urlFor = (request_uri: string, outside = {}) =>
  `${server.issuer}/connect/authorize?${form({ client_id: 'bank', request_uri, ...outside })}`;
let browser;
async function approve(fields = {}, headers = {}, outside = {}) {
  browser ??= server.agent();
  const page = await browser.open(urlFor((await push(fields, headers)).body.request_uri, outside));
  return (page.leftTo ? page : await browser.signIn(page)).params;
}
const redeem = async (code: string, fields = {}, key = holder) =>
  server.redeem(code, { ...(await asBank()), ...fields }, key ? await proofFor(server, key, 'token') : {});
const tokens = async () => (await redeem((await approve()).code)).body;
const resource = async (accessToken: string, changes = {}, scheme = 'DPoP', key = holder) =>
  server.get('/connect/userinfo', {
    authorization: `${scheme} ${accessToken}`,
    ...(await proofFor(server, key, 'userinfo', { accessToken, ...changes })),
  });

it('serves openid-client from discovery to userinfo and refresh', async () => {
  const app = await oidc.discovery(
    new URL(server.issuer),
    'bank',
    { id_token_signed_response_alg: 'PS256' },
    oidc.PrivateKeyJwt(own.privateKey),
    { execute: [oidc.allowInsecureRequests, oidc.enableNonRepudiationChecks] },
  );
  const DPoP = oidc.getDPoPHandle(app, holder);
  const { client_id, state, ...fields } = server.authorizeFields({
    scope: 'openid offline_access orders.read',
  });
  const agent = server.agent();
  const callback = await agent.signIn(
    await agent.open((await oidc.buildAuthorizationUrlWithPAR(app, fields, { DPoP })).href),
  );
  const granted = await oidc.authorizationCodeGrant(
    app,
    new URL(callback.leftTo!),
    { pkceCodeVerifier: VERIFIER },
    undefined,
    { DPoP },
  );

  const cnf = { jkt: holder.thumbprint };
  expect([granted.token_type, decodeProtectedHeader(granted.access_token).alg]).toEqual(['dpop', 'PS256']);
  expect(await server.claims(granted.access_token)).toMatchObject({ cnf });
  expect((await server.introspect(granted.access_token)).body).toMatchObject({ cnf, token_type: 'DPoP' });
  expect((await oidc.fetchUserInfo(app, granted.access_token, 'alice', { DPoP })).sub).toBe('alice');
  expect((await oidc.refreshTokenGrant(app, granted.refresh_token!, undefined, { DPoP })).refresh_token).toBe(
    granted.refresh_token,
  );
});

describe('the authorization request', () => {
  it.each([
    { state: undefined, nonce: undefined },
    { state: 's'.repeat(1000), nonce: 'n'.repeat(384) },
    { state: 'inside', nonce: 'n'.repeat(64), scope: 'offline_access openid' },
  ])('keeps what was pushed, and ignores the URL, in case %#', async (fields) => {
    const params = await approve(fields, {}, { state: 'outside', nonce: 'outside' });
    expect([params.state, params.iss]).toEqual([fields.state, server.issuer]);
    expect((await server.claims((await redeem(params.code)).body.id_token)).nonce).toBe(fields.nonce);
  });

  it.each([
    [{ redirect_uri: undefined }, 'invalid_request'],
    [{ redirect_uri: `${CALLBACK}/other` }, 'invalid_request'],
    [{ response_type: 'code id_token' }, 'unsupported_response_type'],
    [{ response_type: 'token' }, 'unsupported_response_type'],
    [{ code_challenge: undefined, code_challenge_method: undefined }, 'invalid_request'],
    [{ code_challenge_method: 'plain' }, 'invalid_request'],
    [{ request_uri: 'urn:ietf:params:oauth:request_uri:x' }, 'invalid_request'],
  ])('with %j is refused at PAR as %s', async (fields, error) => {
    expect(await push(fields)).toMatchObject({ status: 400, body: { error } });
  });

  it('must be pushed, by POST', async () => {
    expect((await server.authorize({ client_id: 'bank' })).params.error).toBe('invalid_request');
    expect((await send(`${server.issuer}/connect/par`, { method: 'PUT' })).status).toBe(405);
  });

  it('can be opened twice, but not after it is complete, has expired, or by another client', async () => {
    const { status, body } = await push();
    expect([status, body.expires_in]).toEqual([201, 90]);
    const agent = server.agent();
    const causeAt = async (url: string) => server.why(await agent.open(url))?.error;
    expect(await causeAt(urlFor(body.request_uri, { client_id: 'second' }))).toBe('invalid_request_uri');
    await agent.open(urlFor(body.request_uri));
    expect((await agent.signIn(await agent.open(urlFor(body.request_uri)))).params.code).toBeDefined();
    expect(await causeAt(urlFor(body.request_uri))).toBe('invalid_request_uri');

    const [silent, late] = [(await push()).body.request_uri, (await push()).body.request_uri];
    expect([await causeAt(urlFor(silent)), await causeAt(urlFor(silent))]).toEqual([
      undefined,
      'invalid_request_uri',
    ]);
    server.clock.advance(90);
    expect(await causeAt(urlFor(late))).toBe('invalid_request_uri');
  });

  it('tells the client when the user cancels', async () => {
    const agent = server.agent();
    const page = await agent.open(urlFor((await push()).body.request_uri));
    expect((await agent.submit(page, { cancel: 'yes' })).params).toMatchObject({
      error: 'access_denied',
      state: 'the state',
    });
  });
});

describe('the client assertion', () => {
  it.each<[string, () => unknown]>([
    ['RS256', () => asBank({}, rsa)],
    ["another client's key", () => asBank({}, others)],
    ["another client's id", async () => ({ ...(await asBank()), client_id: 'second' })],
    ['none', () => ({ client_id: 'bank' })],
    ['a secret', () => ({ client_id: 'bank', client_secret: 'x' })],
    ['exp in the past', () => asBank({ exp: nowAt(server) - 300 })],
    ['exp far away', () => asBank({ exp: nowAt(server) + 86_400 })],
    ['no exp', () => asBank({ exp: undefined })],
    ['no sub', () => asBank({ sub: undefined })],
    ['no jti', () => asBank({ jti: undefined })],
    ['another iss', () => asBank({ iss: 'second' })],
    ['nbf over a minute ahead', () => asBank({ nbf: nowAt(server) + 70, exp: nowAt(server) + 200 })],
    ['iat over a minute ahead', () => asBank({ iat: nowAt(server) + 70, exp: nowAt(server) + 200 })],
    ['another aud', () => asBank({ aud: 'https://other.test' })],
    ['a list as aud', () => asBank({ aud: [server.issuer] })],
    ['the PAR URL as aud', () => asBank({ aud: `${server.issuer}/connect/par` })],
    ['the token URL as aud', () => asBank({ aud: `${server.issuer}/connect/token` })],
  ])('is refused with %s', async (_, credentials) => {
    expect(await push({}, {}, (await credentials()) as object)).toMatchObject({
      status: 401,
      body: { error: 'invalid_client' },
    });
  });

  it('may be eight seconds early, and works once', async () => {
    const credentials = await asBank({ nbf: nowAt(server) + 8, iat: nowAt(server) + 8 });
    const answers = await Promise.all([1, 2, 3].map(() => push({}, {}, credentials)));
    expect(answers.map(({ status }) => status).sort()).toEqual([201, 401, 401]);
  });
});

describe('the code', () => {
  it.each<[string, (code: string) => Promise<any>, string]>([
    ['no proof', (code) => redeem(code, {}, null as any), 'invalid_dpop_proof'],
    [
      'another client',
      async (code) => redeem(code, await assertionFor(server, 'second', others)),
      'invalid_grant',
    ],
    ['no verifier', (code) => redeem(code, { code_verifier: undefined }), 'invalid_grant'],
    ['a wrong verifier', (code) => redeem(code, { code_verifier: 'v'.repeat(43) }), 'invalid_grant'],
    ['a second use', (code) => redeem(code).then(() => redeem(code)), 'invalid_grant'],
    ['a wait of 62 seconds', (code) => (server.clock.advance(62), redeem(code)), 'invalid_grant'],
  ])('is refused with %s', async (_, attempt, error) => {
    expect(await attempt((await approve()).code)).toMatchObject({ status: 400, body: { error } });
  });

  it.each([
    [true, false],
    [false, true],
    [true, true],
  ])('is bound to the key of a proof at PAR (%s) or of dpop_jkt (%s)', async (withProof, withJkt) => {
    const code = async () =>
      (
        await approve(
          { dpop_jkt: withJkt ? holder.thumbprint : undefined },
          withProof ? await proofFor(server, holder, 'par') : {},
        )
      ).code;
    expect((await redeem(await code(), {}, stranger)).body.error).toBe('invalid_grant');
    expect((await redeem(await code())).status).toBe(200);
  });

  it('is not issued when the proof at PAR and dpop_jkt differ', async () => {
    expect(
      (await push({ dpop_jkt: stranger.thumbprint }, await proofFor(server, holder, 'par'))).body.error,
    ).toBe('invalid_dpop_proof');
  });
});

describe('a proof at a protected endpoint', () => {
  let token: Promise<string>;
  const accessToken = () => (token ??= tokens().then((body) => body.access_token));

  it.each<[string, () => object]>([
    ['iat ten seconds ago', () => ({ iat: nowAt(server) - 10 })],
    ['iat eight seconds ahead', () => ({ iat: nowAt(server) + 8 })],
    ['nbf, exp and more claims', () => ({ nbf: nowAt(server), exp: nowAt(server) + 60, more: 1 })],
    [
      'a query, a fragment and capitals in htu',
      () => ({ htu: `${server.issuer.toUpperCase()}/connect/userinfo?a=b#c` }),
    ],
  ])('is accepted with %s', async (_, changes) => {
    expect((await resource(await accessToken(), changes(), 'dpOp')).status).toBe(200);
  });

  it.each<[string, () => any]>([
    ...['jti', 'htm', 'htu', 'iat', 'ath'].map(
      (name) => [`no ${name}`, () => ({ [name]: undefined })] as any,
    ),
    ['another htm', () => ({ htm: 'POST' })],
    ['another htu', () => ({ htu: `${server.issuer}/connect/token` })],
    ['another ath', () => ({ ath: 'x' })],
    ['iat an hour ago', () => ({ iat: nowAt(server) - 3600 })],
    ['iat an hour ahead', () => ({ iat: nowAt(server) + 3600 })],
    ['another typ', () => ({ header: { typ: 'JWT' } })],
    ['no jwk', () => ({ header: { jwk: undefined } })],
    ['a jwk that did not sign', () => ({ header: { jwk: stranger.jwk } })],
    ['a private jwk', async () => ({ header: { jwk: await exportJWK(holder.privateKey) } })],
  ])('is refused with %s', async (_, changes) => {
    const answer = await resource(await accessToken(), await changes());
    expect([answer.status, answer.headers.get('www-authenticate')]).toEqual([
      401,
      expect.stringMatching(/^DPoP .*error="invalid_dpop_proof"/),
    ]);
  });

  it('is needed, once, by the bound key, under the DPoP scheme', async () => {
    const value = await accessToken();
    const { dpop } = await proofFor(server, holder, 'userinfo', { accessToken: value });
    const statusWith = async (headers) =>
      (await server.get('/connect/userinfo', { authorization: `DPoP ${value}`, ...headers })).status;
    expect([
      await statusWith({}),
      await statusWith({ dpop: 'junk' }),
      await statusWith({ dpop: `${dpop}, ${dpop}` }),
    ]).toEqual([401, 401, 401]);
    expect([await statusWith({ dpop }), await statusWith({ dpop })]).toEqual([200, 401]);
    for (const [scheme, key] of [
      ['Bearer', holder],
      ['DPoP', stranger],
      ['DPoP', rsa],
    ] as const)
      expect((await resource(value, {}, scheme, key)).status).toBe(401);
  });
});

it('refreshes with a new key, again 30 seconds later, and never without assertion or proof or for another client', async () => {
  const { refresh_token } = await tokens();
  const refresh = async (credentials, headers) =>
    server.refresh(refresh_token, await credentials, await headers);
  const proof = () => proofFor(server, stranger, 'token');
  expect((await refresh(asBank(), proof())).body.token_type).toBe('DPoP');
  server.clock.advance(31);
  expect((await refresh(asBank(), proof())).status).toBe(200);
  expect((await refresh({ client_id: 'bank', client_secret: undefined }, proof())).body.error).toBe(
    'invalid_client',
  );
  expect((await refresh(asBank(), {})).body.error).toBe('invalid_dpop_proof');
  expect((await refresh(assertionFor(server, 'second', others), proof())).body.error).toBe('invalid_grant');
});
