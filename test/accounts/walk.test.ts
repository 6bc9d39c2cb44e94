// Set SCREENSHOTS to a folder to keep a picture of each page.
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { startStandIns } from '../federation/stand-ins.js';
import { received, startAppSite } from '../pages/app-site.js';
import { DESKTOP, expectAccessible, launchBrowser, openPage, PHONE } from '../support/browser.js';
import { client, config, PASSWORD } from '../support/config.js';
import { describeWith } from '../support/programs.js';
import { NEW_PASSWORD, startWorld } from './world.js';

describeWith('chromium')('in a browser', () => {
  let browser, site, standIns, world;

  beforeAll(async () => {
    [browser, site, standIns] = await Promise.all([launchBrowser(), startAppSite(), startStandIns()]);
    const shop = { client_name: 'Shop', client_uri: `${site.url}/`, redirect_uris: [`${site.url}/callback`] };
    world = await startWorld({
      path: '/id',
      dev: true,
      config: config({
        accounts: { registration: true },
        branding: { name: 'Example ID' },
        providers: [{ ...standIns.plain, name: 'corp', display_name: 'Corp', subject_claim: 'id' }],
        clients: [client('app', shop)],
      }),
    });
  });
  afterAll(() => Promise.all([browser?.close(), site?.close(), standIns?.close(), world?.close()]));

  async function inspect(page, heading: string) {
    await page.getByRole('heading', { level: 1, name: heading, exact: true }).waitFor();
    await expectAccessible(page);
    if (!process.env.SCREENSHOTS) return;
    for (const size of [PHONE, DESKTOP]) {
      await page.setViewportSize(size);
      await page.screenshot({
        path: join(process.env.SCREENSHOTS, `${heading} ${size.width}.png`),
        fullPage: true,
      });
    }
  }

  test('a person signs up, forgets their password, and looks after their account', async () => {
    const page = await openPage(browser);
    const press = (name: string) => page.getByRole('button', { name, exact: true }).click();
    const go = (name: string | RegExp) => page.getByRole('link', { name }).first().click();
    const says = (text: string) => page.getByText(text).waitFor();
    const authorizeUrl = (fields = {}) =>
      world.authorizeUrl({ redirect_uri: `${site.url}/callback`, scope: 'openid profile email', ...fields });

    await page.goto(authorizeUrl());
    await go('Create one');
    await inspect(page, 'Create an account');
    await page.getByLabel('Email address').fill('nina@example.com');
    await press('Continue');
    await inspect(page, 'Check your email');
    await go('/dev/mail');
    await inspect(page, 'Mail');
    const invitation = await world.onlyMail();
    await page.goto('about:blank');
    await page.setContent(invitation.html);
    await inspect(page, 'Finish creating your account');
    await go('Create my account');
    await page.getByLabel('Username').fill('nina');
    await page.getByLabel('New password').fill('passwordpassword');
    await press('Create account');
    await says('too easy to guess');
    await inspect(page, 'Set up your account');
    await page.keyboard.type(PASSWORD);
    await page.getByLabel('Show password').check();
    expect(await page.getByLabel('New password').getAttribute('type')).toBe('text');
    await press('Create account');
    expect(
      (await world.redeem((await received(page)).code, { redirect_uri: `${site.url}/callback` })).status,
    ).toBe(200);

    await page.goto(authorizeUrl({ prompt: 'login', login_hint: 'nina' }));
    await go('Forgot password?');
    await inspect(page, 'Forgot your password?');
    await press('Send link');
    await says('a message is on its way');
    const { link } = await world.onlyMail();
    const phone = await openPage(browser, { viewport: PHONE });
    await phone.goto(link);
    await inspect(phone, 'Choose a new password');
    await phone.getByLabel('New password').fill(NEW_PASSWORD);
    await phone.keyboard.press('Enter');
    await inspect(phone, 'Your password is changed');
    await phone.goto(link);
    await inspect(phone, 'This link no longer works');
    await go('Back to sign-in');
    await page.getByLabel('Password', { exact: true }).fill(NEW_PASSWORD);
    await press('Sign in');
    await world.redeem((await received(page)).code, { redirect_uri: `${site.url}/callback` });
    await world.mails();

    const other = world.agent();
    other.headers['user-agent'] = 'Mozilla/5.0 (iPhone) Safari/604.1';
    await other.signIn(await other.open(`${world.url}/account`), 'nina', NEW_PASSWORD);
    await page.goto(`${world.url}/account?client_id=app`);
    await page.getByLabel('Full name').fill('Nina Example');
    await press('Save profile');
    await says('Your profile is saved');
    await inspect(page, 'Your account');
    await page.getByRole('button', { name: /Sign out.*iPhone/ }).click();
    await says('has been ended');
    await page.getByRole('button', { name: /Revoke.*Shop/ }).click();
    await says('No app has access');

    await go(/Change.*Email/);
    await inspect(page, 'Your email address');
    await page.getByLabel('Email address').fill('nina@example.org');
    await press('Send link');
    await says('A link is on its way');
    await page.goto((await world.onlyMail()).link);
    await inspect(page, 'Confirm your address');
    await press('Confirm');
    await says('nina@example.org');

    await go(/Change.*Password/);
    await page.getByLabel('New password').fill(PASSWORD);
    await press('Save password');
    await says('Your password is changed');

    standIns.expect({ id: 'nina' });
    await go(/Link.*Corp/);
    await inspect(page, 'Link Corp');
    await press('Continue');
    await go(/Unlink.*Corp/);
    await inspect(page, 'Unlink Corp?');
    await press('Unlink');
    await says('The account is unlinked');

    await go('Download');
    await inspect(page, 'Your data');
    const [download] = await Promise.all([page.waitForEvent('download'), press('Download')]);
    expect(JSON.parse(await readFile(await download.path(), 'utf8')).user.claims).toEqual({
      name: 'Nina Example',
    });

    await page.goto(`${world.url}/account?client_id=app&ui_locales=de`);
    await inspect(page, 'Ihr Konto');
    await go('Zurück zu Shop');
    expect(await received(page)).toEqual({ method: 'GET' });
  }, 300_000);
});
