// Clients in Chromium, unmodified and over https. They are on localhost and the issuer is on 127.0.0.1:
// another site, so every frame and every form_post is cross-site.
import { chmodSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { chromium, type BrowserContext, type Page } from 'playwright-core';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { freePort } from '../../scripts/free-port.js';
import { buildApi } from '../../examples/api/app.js';
import { buildSpa } from '../../examples/spa/app.js';
import { send } from '../support/agent.js';
import { eventually } from '../support/cli.js';
import { client, SECRET } from '../support/config.js';
import { describeWith, findProgram } from '../support/programs.js';
import { useServer } from '../support/server.js';
import { click, sees, signIn, storedUser } from './pages.js';
import { configWith, createFolder, pathOf, startProgram, tls, useSite, useTrust } from './world.js';

const MODULES = '/usr/lib/apache2/modules';
/** Keeps what the session frame says. */
const NOTE_ANSWERS = `answers = []; addEventListener('message', ({ data }) => answers.push(data))`;
/** Both libraries renew a minute before the end, by a timer that `getUser` sets. */
const NEAR_EXPIRY = `users.getUser()
  .then((user) => users.storeUser(Object.assign(user, { expires_in: 61 })))
  .then(() => users.getUser())`;

describeWith('chromium')('on another site than the issuer', () => {
  useTrust();
  const [shop, api, legacy] = [useSite('localhost'), useSite(), useSite('localhost')];
  let ports: number[];
  const apacheUrl = () => `https://localhost:${ports[0]}`;
  const server = useServer(async () => {
    ports = await Promise.all([1, 2, 3, 4].map(freePort));
    const urls = { SPA_URL: shop.url, LEGACY_URL: legacy.url, APACHE_URL: apacheUrl() };
    const clients = [
      client('app'),
      client('opaque', { access_token_format: 'reference' }),
      client('no-pkce', {
        require_pkce: false,
        redirect_uris: [`https://localhost:${ports[3]}/private/callback`],
      }),
    ];
    return { tls, config: configWith(urls, clients) };
  });

  // Builds of Chromium differ in what they do with third-party cookies, so each profile says it.
  let allowing: BrowserContext, blocking: BrowserContext;
  let folder: ReturnType<typeof createFolder>;
  async function launchProfile(name: string, cookie_controls_mode: number) {
    folder.write(`${name}/Default/Preferences`, JSON.stringify({ profile: { cookie_controls_mode } }));
    const profile = await chromium.launchPersistentContext(join(folder.path, name), {
      executablePath: findProgram('chromium'),
      args: ['--disable-gpu', '--disable-quic'],
      ignoreHTTPSErrors: true,
    });
    await profile.addInitScript(NOTE_ANSWERS);
    return profile;
  }
  beforeAll(async () => {
    folder = createFolder();
    allowing = await launchProfile('allowing', 0);
    blocking = await launchProfile('blocking', 1);
  });
  afterAll(async () => {
    await Promise.all([allowing?.close(), blocking?.close()]);
    folder.remove();
  });

  async function open(url: string, { thirdPartyCookies = false } = {}) {
    const profile = thirdPartyCookies ? allowing : blocking;
    const page = await profile.newPage();
    onTestFinished(() => page.close().then(() => profile.clearCookies()));
    await page.goto(url);
    return page;
  }
  const frameAnswers = (page: Page, answer: string) =>
    eventually(async () => expect(await page.evaluate('answers')).toContain(answer));

  async function signOutElsewhere(page: Page) {
    const tab = await page.context().newPage();
    await tab.goto(server.endSessionUrl());
    await tab.click('button[name=logout]');
    await tab.locator('button[name=logout]').waitFor({ state: 'detached' });
    await tab.close();
  }

  describe('oidc-client-ts', () => {
    beforeAll(async () => {
      const { issuer } = server;
      api.handle = (
        await (await buildApi({ issuer, secret: SECRET, allowedOrigin: shop.url })).ready()
      ).routing;
      shop.handle = (await buildSpa({ issuer, apiUrl: api.url, webUrl: '/' }).ready()).routing;
    });
    async function signedIn(options?) {
      const page = await open(shop.url, options);
      await click(page, 'Sign in');
      await signIn(page);
      await sees(page, 'Act as Bob Example');
      return page;
    }
    async function expectRenewal(page: Page, trigger: string) {
      const before = await storedUser(page);
      await page.evaluate(`import('/auth.js').then(({ users }) => ${trigger})`);
      await eventually(async () =>
        expect((await storedUser(page)).access_token).not.toBe(before.access_token),
      );
      const after = await storedUser(page);
      expect(after.profile).toMatchObject({ sub: 'alice', name: 'Alice Example' });
    }

    it('renews by itself with its refresh token, renews in a frame, and its monitor sees a sign-out', async () => {
      const page = await signedIn({ thirdPartyCookies: true });
      await expectRenewal(page, NEAR_EXPIRY);
      await expectRenewal(page, 'users.signinSilent({ forceIframeAuth: true })');
      await frameAnswers(page, 'unchanged');
      await signOutElsewhere(page);
      await sees(page, 'You are signed out');
    });

    it('stays signed in where third-party cookies are blocked, and learns of a sign-out when it renews', async () => {
      const page = await signedIn({ thirdPartyCookies: false });
      await frameAnswers(page, 'error');
      await expectRenewal(page, 'users.signinSilent()');
      await signOutElsewhere(page);
      await click(page, 'Renew now');
      await sees(page, 'You are signed out');
    });
  });

  describe('the old oidc-client', () => {
    beforeAll(() => {
      const library = readFileSync(
        createRequire(import.meta.url).resolve('oidc-client/dist/oidc-client.min.js'),
      );
      const scripts = {
        '/': `users.events.addUserSignedOut(() => document.body.append('Signed out elsewhere'))`,
        '/callback': `users.signinRedirectCallback().then(() => location.replace('/#signed-in'))`,
        '/silent': 'users.signinSilentCallback()',
      };
      legacy.handle = (request, response) => {
        if (request.url === '/library.js') return void response.end(library);
        response.setHeader('content-type', 'text/html; charset=utf-8');
        response.end(`<body><script src="/library.js"></script><script>
          const issuer = ${JSON.stringify(server.issuer)};
          ${readFileSync(pathOf('apps/oidc-client.js'))}
          ${scripts[request.url] ?? ''}
        </script>`);
      };
    });
    async function signedIn(options?) {
      const page = await open(legacy.url, options);
      await page.evaluate('void users.signinRedirect()');
      await signIn(page);
      await page.waitForURL('**/#signed-in');
      return page;
    }

    it('signs in with id_token token, renews by itself in a frame, and its monitor sees a sign-out', async () => {
      const page = await signedIn({ thirdPartyCookies: true });
      const first = await page.evaluate<any>('users.getUser()');
      expect(first.profile).toMatchObject({ sub: 'alice', name: 'Alice Example' });
      const renewed = await page.evaluate<any>(
        `${NEAR_EXPIRY}.then(() => new Promise((resolve) => users.events.addUserLoaded(resolve)))`,
      );
      expect(renewed.access_token).not.toBe(first.access_token);
      expect(await server.claims(renewed.access_token)).toMatchObject({ sub: 'alice', aud: 'orders' });
      expect(await page.evaluate('users.querySessionStatus()')).toMatchObject({ sub: 'alice' });

      await frameAnswers(page, 'unchanged');
      await signOutElsewhere(page);
      await sees(page, 'Signed out elsewhere');
    });

    it('signs out without a question and comes back', async () => {
      const page = await signedIn({ thirdPartyCookies: true });
      await page.evaluate('void users.signoutRedirect()');
      await page.waitForURL(`${legacy.url}/`);
      expect(await page.evaluate('users.signinSilent().catch(({ error }) => error)')).toBe('login_required');
    });

    it('cannot renew where third-party cookies are blocked, but is not told of a sign-out', async () => {
      const page = await signedIn({ thirdPartyCookies: false });
      await frameAnswers(page, 'error');
      expect(await page.evaluate('users.signinSilent().catch(({ error }) => error)')).toBe('login_required');
      expect(await page.innerText('body')).not.toContain('Signed out elsewhere');
    });
  });

  describeWith('apache2', `${MODULES}/mod_auth_openidc.so`)('mod_auth_openidc', () => {
    let stop;
    beforeAll(async () => {
      // Started by root, Apache serves as another user.
      chmodSync(folder.path, 0o755);
      folder.write('public/index.html', 'For everyone');
      folder.write('public/private/report', 'For managers');
      folder.write('public/orders', 'The orders');
      const [APP_PORT, JWT_PORT, INTROSPECTION_PORT, DEFAULTS_PORT] = ports;
      const env = {
        MODULES,
        APP_PORT,
        JWT_PORT,
        INTROSPECTION_PORT,
        DEFAULTS_PORT,
        ISSUER: server.issuer,
        APACHE_URL: apacheUrl(),
        CERTIFICATE: folder.cert,
        KEY: folder.key,
        CLIENT_SECRET: SECRET,
        API_SECRET: SECRET,
        PASSPHRASE: 'the-passphrase-of-the-tests',
      };
      const args = ['-DFOREGROUND', '-d', folder.path, '-f', pathOf('apps/httpd.conf')];
      stop = await startProgram(findProgram('apache2')!, args, env, apacheUrl());
    });
    afterAll(() => stop?.());

    it('signs in with its defaults, which have no PKCE', async () => {
      const page = await open(`https://localhost:${ports[3]}/private/report`);
      await signIn(page);
      await sees(page, 'For managers');
    });

    it('signs in with the hybrid flow by form_post, and signs out', async () => {
      const report = `${apacheUrl()}/private/report`;
      const page = await open(report);
      const [callback, answer] = await Promise.all([
        page.waitForRequest(`${apacheUrl()}/private/callback`),
        page.waitForResponse(report),
        signIn(page),
      ]);
      expect(callback.postDataJSON()).toMatchObject({
        code: expect.any(String),
        id_token: expect.any(String),
      });
      expect(answer.headers()).toMatchObject({ 'x-sub': 'alice', 'x-name': 'Alice Example' });
      await sees(page, 'For managers');

      await page.goto(`${apacheUrl()}/private/callback?logout=${encodeURIComponent(`${apacheUrl()}/`)}`);
      await sees(page, 'For everyone');
      await page.goto(`${report}?again`);
      const [refused] = await Promise.all([page.waitForResponse(`${report}?again`), signIn(page, 'bob')]);
      expect(refused.status()).toBe(401);
    });

    const get = (port: number, token: string) =>
      send(`https://127.0.0.1:${port}/orders`, { headers: { authorization: `Bearer ${token}` } });

    it.each([
      ['a JWT by the published keys', 'app', 1],
      ['a reference token by introspection', 'opaque', 2],
    ])('as a resource server checks %s', async (_, client_id, index) => {
      const withScope = async (scope: string) =>
        get(ports[index], (await server.tokens({ client_id, scope })).access_token);
      const answer = await withScope('openid orders.read orders.write');
      expect([answer.text, answer.headers.get('x-sub')]).toEqual(['The orders', 'alice']);
      expect((await withScope('orders.write')).status).toBe(401);
      expect((await withScope('billing.read')).status).toBe(401);
    });

    it('as a resource server stops taking a revoked token', async () => {
      const { access_token } = await server.tokens({ client_id: 'opaque', scope: 'orders.read' });
      expect((await get(ports[2], access_token)).status).toBe(200);
      await server.revoke(access_token, { client_id: 'opaque' });
      expect((await get(ports[2], access_token)).status).toBe(401);
    });
  });
});
