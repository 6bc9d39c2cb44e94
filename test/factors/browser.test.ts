import { readFile } from 'node:fs/promises';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { received, startAppSite } from '../pages/app-site.js';
import { expectAccessible, launchBrowser, openPage, PHONE } from '../support/browser.js';
import { config, PASSWORD, client } from '../support/config.js';
import { describeWith } from '../support/programs.js';
import { startServer } from '../support/server.js';
import { newPerson } from './people.js';

describeWith('chromium')('second factors in a browser', () => {
  let browser, server, site, redirect_uri;

  beforeAll(async () => {
    site = await startAppSite();
    redirect_uri = `${site.url}/callback`;
    const shop = { client_name: 'Shop', redirect_uris: [redirect_uri] };
    const clients = [client('app', shop), client('strict', { ...shop, require_mfa: true })];
    [browser, server] = await Promise.all([
      launchBrowser(),
      startServer({
        host: 'localhost',
        path: '/id',
        config: config({ clients, branding: { name: 'Example ID' } }),
      }),
    ]);
  });
  afterAll(() => Promise.all([browser?.close(), server?.close(), site?.close()]));

  const press = (page, name) => page.getByRole('button', { name, exact: true }).click();
  const follow = (page, name) => page.getByRole('link', { name }).click();
  // Autofill may leave the page before it has loaded.
  const authorize = (page, fields = {}) =>
    page.goto(server.authorizeUrl({ redirect_uri, ...fields }), { waitUntil: 'commit' });

  async function givePassword(page, { name }) {
    await page.fill('[name=username]', name);
    await page.fill('[name=password]', PASSWORD);
    await page.press('[name=password]', 'Enter');
  }

  async function amrAtApp(page, client_id = 'app') {
    const { body } = await server.redeem((await received(page)).code, { redirect_uri, client_id });
    return (await server.claims(body.id_token)).amr;
  }

  async function check(page, heading) {
    await page.getByRole('heading', { name: heading, exact: true }).waitFor();
    await page.waitForLoadState();
    await expectAccessible(page);
  }

  async function withAuthenticator(page, options = {}) {
    const session = await page.context().newCDPSession(page);
    await session.send('WebAuthn.enable');
    const { authenticatorId } = await session.send('WebAuthn.addVirtualAuthenticator', {
      options: {
        protocol: 'ctap2',
        transport: 'internal',
        hasResidentKey: true,
        hasUserVerification: true,
        isUserVerified: true,
        ...options,
      },
    });
    return (command, fields = {}) => session.send(`WebAuthn.${command}`, { authenticatorId, ...fields });
  }

  /** The virtual authenticator would answer it before a test can press anything. */
  const withoutAutofill = (page) =>
    page.addInitScript(
      'delete PublicKeyCredential.isConditionalMediationAvailable; delete Credential.isConditionalMediationAvailable',
    );

  test('an authenticator app is enrolled and asked for, and a recovery code stands in', async () => {
    const page = await openPage(browser);
    const person = await newPerson(server);
    await authorize(page, { client_id: 'strict' });
    await givePassword(page, person);
    await page.getByText('Cannot scan it?').click();
    await check(page, 'Set up a second factor');
    expect(await page.locator('.qr').evaluate((image) => image.naturalWidth)).toBeGreaterThan(0);
    person.seed = (await page.innerText('.seed')).replaceAll(' ', '');
    await page.getByLabel('Six-digit code').fill(person.code());
    // Posting twice would lose the page with the codes.
    await page.evaluate(
      'document.forms[0].requestSubmit(); setTimeout(() => document.forms[0].requestSubmit())',
    );

    await check(page, 'Save your recovery codes');
    const codes = await page.locator('.recovery-codes code').allInnerTexts();
    const [download] = await Promise.all([page.waitForEvent('download'), follow(page, 'Download')]);
    expect(await readFile(await download.path(), 'utf8')).toContain(codes.join('\n'));
    await press(page, 'Continue');
    expect(await amrAtApp(page, 'strict')).toEqual(['pwd', 'otp', 'mfa']);

    await authorize(page, { prompt: 'login' });
    await givePassword(page, person);
    await page.getByLabel('Six-digit code').fill(person.wrongCode());
    await press(page, 'Confirm');
    expect(await page.getByRole('alert').innerText()).toContain('did not work');
    await check(page, 'Confirm that it is you');
    await press(page, 'Use a recovery code');
    await page.getByLabel('Recovery code').fill(codes[0]);
    await check(page, 'Confirm that it is you');
    await press(page, 'Confirm');
    expect(await amrAtApp(page)).toEqual(['pwd', 'otp', 'mfa']);
  });

  test('a passkey is added, signs in by its button, is a second factor, and is removed', async () => {
    const page = await openPage(browser);
    const person = await newPerson(server);
    const authenticator = await withAuthenticator(page);
    await withoutAutofill(page);
    await page.goto(`${server.url}/account`);
    await givePassword(page, person);
    await follow(page, 'Set up a second factor');
    await follow(page, 'Add a passkey');
    await check(page, 'Add a passkey');
    await page.getByLabel('Name').fill('Work <laptop>');
    await page.keyboard.press('Enter');
    await follow(page, 'Continue');
    await page.getByText('Work <laptop>', { exact: true }).waitFor();
    await check(page, 'Second factors and passkeys');

    await follow(page, 'Add a passkey');
    await press(page, 'Continue');
    expect(await page.getByRole('alert').innerText()).toContain('already added');

    await page.context().clearCookies();
    await authorize(page, { client_id: 'strict' });
    await authenticator('setUserVerified', { isUserVerified: false });
    await press(page, 'Use a passkey');
    expect(await page.getByRole('alert').innerText()).toContain('cancelled or did not work');
    await check(page, 'Sign in');
    await authenticator('setUserVerified', { isUserVerified: true });
    await page.getByLabel('Keep me signed in').check();
    await press(page, 'Use a passkey');
    expect(await amrAtApp(page, 'strict')).toEqual(['hwk', 'mfa']);
    expect(
      await server.db.query('select 1 from sessions where sub = $1 and persistent', [person.name]),
    ).toHaveLength(1);

    await authorize(page, { prompt: 'login' });
    await givePassword(page, person);
    await check(page, 'Confirm that it is you');
    await press(page, 'Use a passkey');
    expect(await amrAtApp(page)).toEqual(['pwd', 'hwk', 'mfa']);

    await page.goto(`${server.url}/account/factors`);
    await follow(page, /Remove.*Work/);
    await check(page, 'Remove this from your account?');
    await press(page, 'Remove');
    await page.getByText('You have none yet').waitFor();
  });

  test('a passkey that is enrolled during a sign-in signs in by autofill, until it is removed', async () => {
    const page = await openPage(browser);
    const person = await newPerson(server);
    await withAuthenticator(page);
    await authorize(page, { client_id: 'strict' });
    await givePassword(page, person);
    await press(page, 'Add a passkey');
    await press(page, 'Continue');
    expect(await amrAtApp(page, 'strict')).toEqual(['pwd', 'hwk', 'mfa']);

    // The virtual authenticator picks the suggestion that a person would pick.
    await page.context().clearCookies();
    await authorize(page);
    expect(await amrAtApp(page)).toEqual(['hwk', 'mfa']);

    await server.services.factors.removeAll(person.name, {});
    await page.context().clearCookies();
    await authorize(page);
    expect(await page.getByRole('alert').innerText()).toContain('That passkey did not work here');
  });

  test('an old security key without a PIN is a second factor', async () => {
    const page = await openPage(browser);
    const person = await newPerson(server);
    await withAuthenticator(page, {
      protocol: 'u2f',
      transport: 'usb',
      hasResidentKey: false,
      hasUserVerification: false,
    });
    await authorize(page, { client_id: 'strict' });
    await givePassword(page, person);
    await press(page, 'Add a passkey');
    await press(page, 'Continue');
    await received(page);
    expect((await person.summary()).passkeys).toMatchObject([{ standalone: false }]);
    await authorize(page, { prompt: 'login' });
    await givePassword(page, person);
    await page.getByRole('heading', { name: 'Confirm that it is you' }).waitFor();
    await press(page, 'Use a passkey');
    expect(await amrAtApp(page)).toEqual(['pwd', 'hwk', 'mfa']);
  });

  test("on a phone, a factor's button lines up with its name", async () => {
    const page = await openPage(browser, { locale: 'de', viewport: PHONE });
    const person = await newPerson(server);
    await person.addApp();
    await page.goto(`${server.url}/account/factors`);
    await givePassword(page, person);
    await page.getByLabel('Sechsstelliger Code').fill(person.code());
    await page.keyboard.press('Enter');
    await page.waitForURL('**/account/factors');
    const [name, button] = await Promise.all(
      ['.item-title', '.item .button'].map((part) => page.locator(part).first().boundingBox()),
    );
    expect(button.x).toBe(name.x);
  });

  test('without scripts, in German on a phone, codes work and no dead button shows', async () => {
    const page = await openPage(browser, { javaScriptEnabled: false, locale: 'de', viewport: PHONE });
    const person = await newPerson(server);
    await person.addApp();
    await person.addPasskey();
    await authorize(page);
    await page.waitForLoadState();
    expect(await page.locator('[data-passkey], .divider').filter({ visible: true }).count()).toBe(0);
    await givePassword(page, person);
    await page.getByText('Passkeys brauchen').waitFor();
    await page.getByLabel('Sechsstelliger Code').fill(person.code());
    await page.keyboard.press('Enter');
    expect(await amrAtApp(page)).toEqual(['pwd', 'otp', 'mfa']);
  });
});
