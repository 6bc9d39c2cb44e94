import { createHash } from 'node:crypto';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { expectAccessible, launchBrowser, openPage } from '../support/browser.js';
import { describeWith } from '../support/programs.js';
import { startServer } from '../support/server.js';
import { received, startAppSite } from './app-site.js';
import { dataUri, MARKUP } from './samples.js';

const PASSWORD = 'correct horse battery staple';
const VERIFIER = 'v'.repeat(43);
const DEVICE = 'urn:ietf:params:oauth:grant-type:device_code';
const SVG = '<svg xmlns="http://www.w3.org/2000/svg" width="40" height="20"/>';

describeWith('chromium')('in a browser', () => {
  let browser, server, site;
  /** The app's site under the server's host name, and under another, which makes it another site. */
  let near, far;

  beforeAll(async () => {
    site = await startAppSite();
    [near, far] = [site.url, `http://localhost:${site.port}`];
    const app = {
      redirect_uris: [`${near}/callback`, `${far}/callback`],
      post_logout_redirect_uris: [`${far}/bye`],
      scopes: ['openid', 'profile', 'email'],
      tenants: 'all',
    };
    const config = {
      branding: { name: 'Example ID', links: { help: `${far}/help` } },
      texts: { ar: { 'sign_in.title': 'تسجيل الدخول' } },
      tenants: [
        {
          name: 'acme',
          display_name: 'Acme',
          branding: { color: '#ffd400', logo: dataUri('image/svg+xml', SVG) },
        },
      ],
      clients: [
        { ...app, client_id: 'shop', client_name: 'Shop', frontchannel_logout_uri: `${far}/front` },
        {
          ...app,
          client_id: 'partner',
          require_consent: true,
          logo_uri: `${near}/logo.png`,
          policy_uri: `${far}/policy`,
        },
        { client_id: 'tv', client_name: 'Living room TV', grant_types: [DEVICE], scopes: app.scopes },
        {
          ...app,
          client_id: 'styled',
          branding: { color: '#003087', stylesheet: dataUri('text/css', ':root { --radius: 3px }') },
        },
      ],
      users: ['alice', 'bob'].map((username) => ({
        username,
        password: PASSWORD,
        email: `${username}@example.com`,
      })),
    };
    [browser, server] = await Promise.all([launchBrowser(), startServer({ config, path: '/id' })]);
  });
  afterAll(() => Promise.all([browser?.close(), server?.close(), site?.close()]));

  const urlOf = (endpoint, params) => `${server.issuer}/connect/${endpoint}?${new URLSearchParams(params)}`;
  const authorizeUrl = (params = {}) =>
    urlOf('authorize', {
      client_id: 'shop',
      redirect_uri: `${far}/callback`,
      response_type: 'code',
      scope: 'openid',
      code_challenge: createHash('sha256').update(VERIFIER).digest('base64url'),
      code_challenge_method: 'S256',
      ...params,
    });
  const press = (page, name) => page.getByRole('button', { name, exact: true }).click();
  const headingOf = (page) => page.locator('h1').innerText();

  async function open(params?, options?) {
    const page = await openPage(browser, options);
    await page.goto(authorizeUrl(params));
    return page;
  }

  async function signIn(page, username = 'alice', password = PASSWORD) {
    await page.getByLabel('Username or email').fill(username);
    await page.getByLabel('Password', { exact: true }).fill(password);
    await page.keyboard.press('Enter');
  }

  async function redeem(code, client_id = 'shop') {
    const body = {
      grant_type: 'authorization_code',
      code,
      client_id,
      redirect_uri: `${far}/callback`,
      code_verifier: VERIFIER,
    };
    return (
      await fetch(`${server.issuer}/connect/token`, { method: 'POST', body: new URLSearchParams(body) })
    ).json();
  }

  async function postFromAnotherSite(page, url) {
    await page.goto(`${far}/post?${new URLSearchParams({ to: url })}`);
    await press(page, 'Go');
  }

  async function silently(page) {
    await page.goto(authorizeUrl({ prompt: 'none' }));
    return received(page);
  }

  test('a wrong password keeps the name and says so; the right one returns to the app', async () => {
    const page = await open({ state: 's' });
    expect(await page.getAttribute('[name=username]', 'autocomplete')).toMatch(/^username\b/);
    expect(await page.getAttribute('[name=password]', 'autocomplete')).toBe('current-password');
    await signIn(page, 'alice@example.com', 'wrong');
    expect(await page.getByRole('alert').innerText()).toContain('Those details did not work');
    expect(await page.inputValue('[name=username]')).toBe('alice@example.com');
    expect(await page.inputValue('[name=password]')).toBe('');
    await expectAccessible(page);
    await signIn(page, 'alice@example.com');
    const { code, state } = await received(page);
    expect(state).toBe('s');
    expect(await redeem(code)).toHaveProperty('id_token');
  });

  test('cancel needs no field filled in, and tells the app access_denied', async () => {
    const page = await open({ state: 's' });
    await press(page, 'Cancel');
    expect(await received(page)).toMatchObject({ error: 'access_denied', state: 's' });
  });

  test("consent shows the app's logo from this server, and leaves an unticked scope out", async () => {
    const page = await open({ client_id: 'partner', scope: 'openid profile email' });
    await signIn(page, 'bob');
    await page.getByLabel('Your email address').uncheck();
    await page.waitForLoadState();
    expect(await page.getByLabel('Your user ID').isDisabled()).toBe(true);
    expect(
      await page
        .locator('main img')
        .evaluate((logo) => [logo.src.startsWith(location.origin), logo.naturalWidth]),
    ).toEqual([true, 1]);
    expect(await page.getByRole('link', { name: 'privacy policy' }).getAttribute('href')).toBe(
      `${far}/policy`,
    );
    await press(page, 'Allow');
    expect((await redeem((await received(page)).code, 'partner')).scope).toBe('openid profile');
  });

  test('markup in login_hint and state stays text, and form_post delivers under the policy', async () => {
    const page = await open({ login_hint: MARKUP, state: MARKUP, response_mode: 'form_post' });
    expect(await page.inputValue('[name=username]')).toBe(MARKUP);
    await signIn(page);
    expect(await received(page)).toMatchObject({ method: 'POST', state: MARKUP, code: expect.any(String) });
  });

  test('sign-in, consent, form_post and sign-out work without JavaScript', async () => {
    const page = await open(
      { client_id: 'partner', response_mode: 'form_post' },
      { javaScriptEnabled: false },
    );
    await signIn(page);
    await press(page, 'Allow');
    await press(page, 'Continue');
    expect(await received(page)).toMatchObject({ method: 'POST', code: expect.any(String) });
    expect(await silently(page)).toHaveProperty('code');
    await page.goto(
      urlOf('endsession', { client_id: 'shop', post_logout_redirect_uri: `${far}/bye`, state: 'out' }),
    );
    await press(page, 'Sign out');
    expect(await received(page)).toMatchObject({ state: 'out' });
    expect(await silently(page)).toMatchObject({ error: 'login_required' });
  });

  test("sign-out asks first, and then loads the app's front-channel frame", async () => {
    const page = await open();
    await signIn(page);
    await received(page);
    site.visits.length = 0;
    await page.goto(urlOf('endsession', {}));
    await press(page, 'Sign out');
    await page.getByRole('heading', { name: 'You are signed out' }).waitFor();
    await page.waitForLoadState();
    expect(site.visits).toContainEqual(expect.stringMatching(/^\/front\?.*sid=/));
    await expectAccessible(page);
  });

  test('a POST from another site to authorize and to end session sees the sign-in', async () => {
    const page = await open();
    await signIn(page);
    await received(page);
    await postFromAnotherSite(page, authorizeUrl({ prompt: 'none' }));
    const { id_token } = await redeem((await received(page)).code);
    await postFromAnotherSite(
      page,
      urlOf('endsession', { id_token_hint: id_token, post_logout_redirect_uri: `${far}/bye` }),
    );
    await page.waitForURL(`${far}/bye`);
    expect(await silently(page)).toMatchObject({ error: 'login_required' });
  });

  test.each(['query', 'form_post'])('silent renewal by %s works in a frame', async (response_mode) => {
    const page = await open();
    await signIn(page);
    await received(page);
    const to = authorizeUrl({ prompt: 'none', response_mode, redirect_uri: `${near}/callback` });
    await page.goto(`${near}/frame?${new URLSearchParams({ to })}`);
    expect(await received(page.frameLocator('iframe'))).toHaveProperty('code');
  });

  test('an error page names the error and the request, keeps the cause private, and may not be framed or kept', async () => {
    const page = await openPage(browser);
    const response = await page.goto(authorizeUrl({ redirect_uri: `${far}/Callback` }));
    const headers = response.headers();
    expect(response.status()).toBe(400);
    expect(await page.innerText('#request_id')).toBe(headers['x-request-id']);
    expect(await page.innerText('main')).toContain('invalid_request');
    expect(await page.content()).not.toContain('/callback');
    expect(headers).toMatchObject({
      'cache-control': 'no-store',
      'x-frame-options': 'DENY',
      'referrer-policy': 'same-origin',
    });
    expect(headers['content-security-policy']).toMatch(/^default-src 'none';.*frame-ancestors 'none'/);
    expect(headers['content-security-policy']).not.toMatch(/unsafe|form-action|script-src/);
    await page.goto(`${server.issuer}/`);
    await expectAccessible(page);
  });

  test("branding is the client's over the tenant's over the server's, key by key", async () => {
    const page = await open();
    const look = () =>
      page.evaluate(() => {
        const { backgroundColor, borderRadius } = getComputedStyle(document.querySelector('button'));
        const logoWidth = document.querySelector('header img')?.naturalWidth;
        return [
          document.title,
          logoWidth,
          backgroundColor,
          borderRadius,
          document.querySelector('footer').innerText,
        ];
      });
    expect(await look()).toEqual(['Sign in · Example ID', undefined, 'rgb(52, 81, 209)', '8px', 'Help']);
    await page.goto(authorizeUrl({ acr_values: 'tenant:acme' }));
    expect(await look()).toEqual(['Sign in · Acme', 40, 'rgb(255, 212, 0)', '8px', 'Help']);
    await expectAccessible(page);
    await page.goto(authorizeUrl({ acr_values: 'tenant:acme', client_id: 'styled' }));
    expect(await look()).toEqual(['Sign in · Acme', 40, 'rgb(0, 48, 135)', '3px', 'Help']);

    const logo = await fetch(new URL(await page.getAttribute('header img', 'src'), server.issuer));
    expect(logo.headers.get('content-security-policy')).toContain('sandbox');
    expect(logo.headers.get('x-content-type-options')).toBe('nosniff');
    expect(logo.headers.get('cache-control')).toContain('immutable');
    expect((await fetch(`${logo.url}0`)).status).toBe(404);
  });

  test('a device is connected by its code, after a confirmation that names the app', async () => {
    const post = async (endpoint, params) => {
      const body = new URLSearchParams({ client_id: 'tv', ...params });
      return (await fetch(`${server.issuer}/connect/${endpoint}`, { method: 'POST', body })).json();
    };
    const device = await post('deviceauthorization', { scope: 'openid profile' });
    const page = await openPage(browser);
    await page.goto(device.verification_uri);
    await page.getByLabel('Code').fill('BBBB-BBBB');
    await press(page, 'Continue');
    expect(await page.getByRole('alert').innerText()).toContain('That code is wrong');
    await expectAccessible(page);
    await page.getByLabel('Code').fill(device.user_code.toLowerCase().replace('-', ' '));
    await press(page, 'Continue');
    await signIn(page);
    await page.getByText(device.user_code).waitFor();
    expect(await headingOf(page)).toContain('Living room TV');
    await expectAccessible(page);
    await press(page, 'Allow');
    await page.getByRole('heading', { name: 'Device connected' }).waitFor();
    await expectAccessible(page);
    expect(await post('token', { grant_type: DEVICE, device_code: device.device_code })).toHaveProperty(
      'id_token',
    );
  });

  test("the language follows ui_locales, then the browser, and may be the operator's own", async () => {
    const page = await open({}, { locale: 'de-CH' });
    const language = async () => [
      await page.getAttribute('html', 'lang'),
      await page.getAttribute('html', 'dir'),
      await headingOf(page),
    ];
    expect(await language()).toEqual(['de', 'ltr', 'Anmelden']);
    await page.goto(authorizeUrl({ ui_locales: 'ja fr' }));
    expect(await language()).toEqual(['fr', 'ltr', 'Connexion']);
    await page.goto(authorizeUrl({ ui_locales: 'ar' }));
    expect(await language()).toEqual(['ar', 'rtl', 'تسجيل الدخول']);
    await page.goto(authorizeUrl({ ui_locales: 'keys' }));
    expect(await headingOf(page)).toBe('Anmelden');
  });
});
