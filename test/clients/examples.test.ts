// `npm run examples` as a reader runs it: real processes, `gatehouse dev`, and Chromium. `npm test` builds first.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { decodeJwt } from 'jose';
import type { Browser, Page } from 'playwright-core';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { freePort } from '../../scripts/free-port.js';
import { expectAccessible, launchBrowser, openPage } from '../support/browser.js';
import { eventually } from '../support/cli.js';
import { describeWith } from '../support/programs.js';
import { click, sees, signIn, storedUser } from './pages.js';

const START = fileURLToPath(new URL('../../examples/start.js', import.meta.url));

describeWith('chromium')('the examples', { timeout: 120_000 }, () => {
  let browser: Browser;
  let issuer: string, shopUrl: string, portalUrl: string;
  let stop: () => Promise<unknown>;
  let folder: string;
  let output = '';

  beforeAll(async () => {
    folder = mkdtempSync(join(tmpdir(), 'gatehouse-examples-'));
    const [PORT, SPA_PORT, WEB_PORT, API_PORT] = (await Promise.all([1, 2, 3, 4].map(freePort))).map(String);
    [issuer, shopUrl, portalUrl] = [PORT, SPA_PORT, WEB_PORT].map((port) => `http://localhost:${port}`);
    // If DATABASE_URL were passed on, this one would stop the start.
    const env = {
      PORT,
      SPA_PORT,
      WEB_PORT,
      API_PORT,
      EXAMPLES_DATA_DIR: folder,
      DATABASE_URL: 'not for them',
    };
    const child = spawn(process.execPath, [START], { env: { ...process.env, ...env } });
    const closed = once(child, 'close');
    stop = () => (child.kill('SIGINT'), closed);
    for (const stream of [child.stdout, child.stderr]) stream.on('data', (text) => (output += text));
    const ready = new Promise((resolve) =>
      child.stdout.on('data', () => output.includes('Sign in as') && resolve(true)),
    );

    browser = await launchBrowser();
    await Promise.race([ready, closed]);
    expect(output).toContain(`Shop (SPA)    ${shopUrl}`);
  }, 180_000);
  afterAll(async () => {
    await Promise.all([browser?.close(), stop?.()]);
    rmSync(folder, { recursive: true, force: true });
  });

  async function signInAtBoth(username: string) {
    const shop = await openPage(browser);
    await shop.goto(shopUrl);
    await click(shop, 'Sign in');
    await signIn(shop, username, 'demo-password');
    await sees(shop, 'Signed in as');
    const portal = await newTab(shop, portalUrl);
    await click(portal, 'Sign in');
    await sees(portal, 'Signed in as');
    return { shop, portal };
  }
  async function newTab(page: Page, url: string) {
    const tab = await page.context().newPage();
    await tab.goto(url);
    return tab;
  }

  it('sign in once, call the API, renew in two tabs at once, act as a user, revert, and sign out of all', async () => {
    const { shop, portal } = await signInAtBoth('alice');
    for (const page of [shop, portal]) {
      await sees(page, 'Signed in as Alice Example');
      await sees(page, 'Brass hinges');
      await expectAccessible(page);
    }

    // Neither request is let go before both are made, so both carry the same refresh token.
    const second = await newTab(shop, shopUrl);
    const before = await storedUser(shop);
    const held = [];
    await shop.context().route(`${issuer}/connect/token`, (route) => void held.push(route));
    for (const tab of [shop, second]) await click(tab, 'Renew now');
    await eventually(() => expect(held).toHaveLength(2));
    const answers = await Promise.all(
      held.map(async (route) => {
        expect(route.request().postDataJSON().refresh_token).toBe(before.refresh_token);
        await route.continue();
        return (await route.request().response()).json();
      }),
    );
    await shop.context().unrouteAll();
    const [renewed] = answers.map((answer) => answer.refresh_token);
    expect(answers).toMatchObject([{ refresh_token: expect.any(String) }, { refresh_token: renewed }]);
    expect(renewed).not.toBe(before.refresh_token);
    await eventually(async () => expect((await storedUser(second)).refresh_token).toBe(renewed));

    await click(shop, 'Act as Bob Example');
    await shop.click('button[name=decision][value=allow]');
    for (const tab of [shop, second]) await sees(tab, 'Acting as Bob Example');
    await sees(shop, 'Oak door');
    expect(decodeJwt((await storedUser(shop)).access_token)).toMatchObject({
      sub: '1002',
      act: { sub: '1001' },
    });
    await shop.fill('input[name=item]', '<b>Bolt</b>');
    await click(shop, 'Order');
    await sees(shop, '<b>Bolt</b> (placed by a manager)');
    await portal.reload();
    await sees(portal, 'Signed in as Alice Example');

    await click(shop, 'Back to my account');
    for (const tab of [shop, second]) await sees(tab, 'Signed in as Alice Example');
    await sees(shop, 'Brass hinges');

    await Promise.all([shop.waitForEvent('load'), click(shop, 'Sign out')]);
    for (const tab of [shop, second]) await sees(tab, 'You are signed out');
    // The back channel tells the portal before it meets a dead token.
    await eventually(() => expect(output).toContain('Portal: Alice Example signed out elsewhere'));
    await portal.reload();
    await sees(portal, 'You are signed out');
    await click(portal, 'Sign in');
    await portal.waitForSelector('input[name=password]');
  });

  it('a user gets no "act as" button, and a sign-out at the portal reaches the open shop', async () => {
    const { shop, portal } = await signInAtBoth('bob');
    await sees(shop, 'Oak door');
    expect(await shop.getByText('Customers').isVisible()).toBe(false);
    await click(portal, 'Sign out');
    for (const page of [portal, shop]) await sees(page, 'You are signed out');
  });

  it('Ctrl-C stops all four', async () => {
    expect(await stop()).toEqual([0, null]);
    for (const url of [issuer, shopUrl]) await expect(fetch(url)).rejects.toThrow('fetch failed');
  });
});
