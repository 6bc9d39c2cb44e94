// Client libraries that run on a server, unmodified and over https.
import { ConfidentialClientApplication, PublicClientApplication } from '@azure/msal-node';
import { decodeJwt } from 'jose';
import * as oidc from 'openid-client';
import { afterAll, afterEach, beforeAll, beforeEach, describe, expect, it } from 'vitest';
import { freePort } from '../../scripts/free-port.js';
import { buildApi } from '../../examples/api/app.js';
import { buildWeb } from '../../examples/web/app.js';
import { Agent, form, send } from '../support/agent.js';
import { CALLBACK, client, publicClient, SECRET, user } from '../support/config.js';
import { describeWith } from '../support/programs.js';
import { useServer } from '../support/server.js';
import { msalApp } from './apps/msal.js';
import { configWith, createFolder, pathOf, startProgram, tls, useSite, useTrust } from './world.js';

const asked = useTrust();
const [portal, api] = [useSite(), useSite()];
let flaskPort: number;
const flaskUrl = () => `https://127.0.0.1:${flaskPort}`;
const server = useServer(async () => {
  flaskPort = await freePort();
  const clients = [
    client('app'),
    client('no-pkce', { require_pkce: false, redirect_uris: [CALLBACK, `${flaskUrl()}/defaults`] }),
    publicClient('tv', { grant_types: ['urn:ietf:params:oauth:grant-type:device_code', 'refresh_token'] }),
    publicClient('desktop', {
      application_type: 'native',
      redirect_uris: ['http://localhost'],
      tenants: 'all',
    }),
  ];
  const configuration = configWith({ WEB_URL: portal.url, FLASK_URL: flaskUrl() }, clients);
  const users = [...configuration.users, user('carol', { tenant: 'acme' })];
  return { tls, config: { ...configuration, users, tenants: [{ name: 'acme' }] } };
});

describe('openid-client', () => {
  beforeAll(async () => {
    const settings = { issuer: server.issuer, secret: SECRET };
    const urls = { appUrl: portal.url, apiUrl: api.url, spaUrl: '/' };
    api.handle = (await (await buildApi(settings)).ready()).routing;
    portal.handle = (await (await buildWeb({ ...settings, ...urls })).ready()).routing;
  });
  const discover = () => oidc.discovery(new URL(server.issuer), 'app', SECRET);

  async function atPortal() {
    const agent = new Agent(portal.url, server.url);
    const home = await agent.signIn(await agent.open(`${portal.url}/sign-in`));
    expect(home.text).toContain('Signed in as Alice Example');
    return { agent, home: async () => (await agent.open(portal.url)).text };
  }

  it('in the example signs in, renews an expired token, and signs out', async () => {
    const { agent, home } = await atPortal();
    server.clock.advance(7200);
    const text = await home().finally(() => server.clock.advance(-7200));
    expect(text).toContain('Signed in as');
    expect((await agent.post(`${portal.url}/sign-out`, {})).text).toContain('You are signed out');
    expect((await agent.open(`${portal.url}/sign-in`)).path).toBe('/signin');
  });

  it('in the example takes no ID token for a logout token', async () => {
    const { agent, home } = await atPortal();
    const fields = { client_id: 'portal', redirect_uri: `${portal.url}/callback` };
    const callback = (await agent.request(server.authorizeUrl(fields))).headers.get('location')!;
    const { id_token } = (await server.redeem(new URL(callback).searchParams.get('code')!, fields)).body;
    expect(decodeJwt(id_token)).toMatchObject({ aud: 'portal', sid: expect.any(String) });
    const init = { method: 'POST', body: form({ logout_token: id_token }) };
    expect((await send(`${portal.url}/backchannel-logout`, init)).status).toBe(400);
    expect(await home()).toContain('Signed in as');
  });

  it('in the example finishes sign-ins that two tabs started, and no other', async () => {
    const agent = new Agent(portal.url, server.url);
    const tabs = [await agent.open(`${portal.url}/sign-in`), await agent.open(`${portal.url}/sign-in`)];
    for (const tab of tabs) expect((await agent.signIn(tab)).text).toContain('Signed in as');
    expect((await agent.open(`${portal.url}/callback?code=a&state=b`)).status).toBe(400);
  });

  it('pushes its request and binds its token with DPoP, which the example API then refuses as a bearer token', async () => {
    const app = await discover();
    const DPoP = oidc.getDPoPHandle(app, await oidc.randomDPoPKeyPair());
    const pkceCodeVerifier = oidc.randomPKCECodeVerifier();
    const parameters = {
      redirect_uri: CALLBACK,
      scope: 'openid profile orders.read',
      code_challenge: await oidc.calculatePKCECodeChallenge(pkceCodeVerifier),
      code_challenge_method: 'S256',
    };
    const url = await oidc.buildAuthorizationUrlWithPAR(app, parameters, { DPoP });
    const agent = server.agent();
    const callback = new URL((await agent.signIn(await agent.open(url.href))).leftTo!);
    const { access_token } = await oidc.authorizationCodeGrant(
      app,
      callback,
      { pkceCodeVerifier },
      {},
      { DPoP },
    );

    expect((await oidc.fetchUserInfo(app, access_token, 'alice', { DPoP })).name).toBe('Alice Example');
    const answer = await send(`${api.url}/orders`, { headers: { authorization: `Bearer ${access_token}` } });
    expect([answer.status, answer.body.error_description]).toEqual([401, 'the token is bound to a key']);
  });

  it("gets a token of its own, and reads the example API's challenge", async () => {
    const app = await discover();
    const { access_token } = await oidc.clientCredentialsGrant(app, { scope: 'orders.write' });
    await expect(
      oidc.fetchProtectedResource(app, access_token, new URL(`${api.url}/orders`), 'GET'),
    ).rejects.toMatchObject({
      cause: [{ parameters: { error: 'insufficient_scope', scope: 'orders.read' } }],
    });
  });
});

describe('msal-node', () => {
  beforeEach(() => void (asked.length = 0));
  afterEach(() => expect([...new Set(asked)], 'all that MSAL contacted').toEqual([server.url]));

  const create = () => msalApp({ issuer: server.issuer, secret: SECRET, appUrl: 'https://app.test' });
  const settings = (auth) => ({
    auth: { authority: server.issuer, knownAuthorities: [new URL(server.issuer).host], ...auth },
    system: { protocolMode: 'OIDC' as const },
  });
  async function signIn(app, username: string) {
    const { url, verifier } = await app.startSignIn('the state');
    const agent = server.agent();
    const { params } = await agent.signIn(await agent.open(url), username);
    expect(params).toMatchObject({ state: 'the state', code: expect.any(String) });
    return app.finishSignIn(params.code, verifier);
  }

  it("signs two users in, keeps them apart in its cache, and renews each one's token", async () => {
    const app = create();
    const results = { alice: await signIn(app, 'alice'), bob: await signIn(app, 'bob') };
    expect(results.alice.account).toMatchObject({ name: 'Alice Example', username: 'alice' });
    for (const [sub, { account, accessToken }] of Object.entries(results)) {
      const request = { account, scopes: ['orders.read'] };
      expect(await app.msal.acquireTokenSilent(request)).toMatchObject({ fromCache: true, accessToken });
      const renewed = await app.msal.acquireTokenSilent({ ...request, forceRefresh: true });
      expect(renewed.accessToken).not.toBe(accessToken);
      expect(await server.claims(renewed.accessToken)).toMatchObject({ sub, aud: 'orders' });
    }
  });

  it('signs in with its defaults, which have no PKCE', async () => {
    const msal = new ConfidentialClientApplication(settings({ clientId: 'no-pkce', clientSecret: SECRET }));
    const request = { scopes: [], redirectUri: CALLBACK };
    const agent = server.agent();
    const { params } = await agent.signIn(await agent.open(await msal.getAuthCodeUrl(request)));
    const result = await msal.acquireTokenByCode({ ...request, code: params.code });
    expect(result.idTokenClaims).toMatchObject({ sub: 'alice' });
  });

  it("signs a desktop app in at a tenant's issuer, through its own loopback port", async () => {
    const authority = `${server.issuer}/t/acme`;
    const msal = new PublicClientApplication(settings({ clientId: 'desktop', authority }));
    async function openBrowser(url: string) {
      const agent = server.agent();
      const { leftTo, mode, params } = await agent.signIn(await agent.open(url), 'carol');
      expect(leftTo).toMatch(/^http:\/\/localhost:\d+/);
      const before = asked.length;
      await send(leftTo!, mode === 'form_post' ? { method: 'POST', body: form(params) } : {});
      // That was the browser, not MSAL.
      asked.splice(before, 1);
    }
    const { account } = await msal.acquireTokenInteractive({ scopes: ['orders.read'], openBrowser });
    const renewed = await msal.acquireTokenSilent({
      account: account!,
      scopes: ['orders.read'],
      forceRefresh: true,
    });
    expect(await server.claims(renewed.accessToken)).toMatchObject({ iss: authority, sub: 'carol' });
  });

  it('signs a device in, although it has its own names for the endpoint and the grant', async () => {
    async function approve({ verificationUri, userCode }) {
      const agent = server.agent();
      const page = await agent.signIn(await agent.open(`${verificationUri}?user_code=${userCode}`));
      await agent.submit(page, { decision: 'allow' });
    }
    const msal = new PublicClientApplication(settings({ clientId: 'tv' }));
    const result = await msal.acquireTokenByDeviceCode({
      scopes: ['orders.read'],
      deviceCodeCallback: approve,
    });
    expect(await server.claims(result!.accessToken)).toMatchObject({ sub: 'alice', client_id: 'tv' });
  });

  it('gets a token of its own', async () => {
    const result = await create().msal.acquireTokenByClientCredential({ scopes: ['orders.read'] });
    expect(await server.claims(result.accessToken)).toMatchObject({ client_id: 'msal-app', aud: 'orders' });
  });

  it('gets no scope silently that the sign-in did not ask for', async () => {
    const app = create();
    const { account } = await signIn(app, 'alice');
    await expect(app.msal.acquireTokenSilent({ account, scopes: ['orders.write'] })).rejects.toMatchObject({
      errorCode: 'invalid_scope',
    });
  });
});

const PACKAGES = '/usr/lib/python3/dist-packages';
describeWith(
  '/usr/bin/python3',
  `${PACKAGES}/authlib`,
  `${PACKAGES}/flask`,
)('Authlib', () => {
  let folder, stop;
  beforeAll(async () => {
    folder = createFolder();
    const flask = ['-B', '-m', 'flask', '--app', pathOf('apps/flask_app.py'), 'run'];
    const options = ['--port', String(flaskPort), '--cert', folder.cert, '--key', folder.key];
    const env = { ISSUER: server.issuer, CLIENT_SECRET: SECRET, REQUESTS_CA_BUNDLE: folder.cert };
    stop = await startProgram('/usr/bin/python3', [...flask, ...options], env, flaskUrl());
  });
  afterAll(async () => {
    await stop?.();
    folder.remove();
  });

  it('signs a user in, reads userinfo and renews', async () => {
    const agent = new Agent(flaskUrl(), server.url);
    const home = await agent.signIn(await agent.open(`${flaskUrl()}/sign-in`));
    expect(home.body).toMatchObject({ sub: 'alice', name: 'Alice Example' });
    expect((await agent.post(`${flaskUrl()}/renew`, {})).body).toEqual({ rotated: true });
    expect((await agent.open(flaskUrl())).body).toEqual(home.body);
  });

  it('signs in with its defaults, which have no PKCE', async () => {
    const agent = new Agent(flaskUrl(), server.url);
    const { body } = await agent.signIn(await agent.open(`${flaskUrl()}/defaults`));
    expect(body).toMatchObject({ sub: 'alice', aud: 'no-pkce' });
  });
});
