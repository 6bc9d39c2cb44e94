import { readFile } from 'node:fs/promises';
import type { Browser, Page } from 'playwright-core';
import { afterAll, beforeAll, describe, expect, it, vi } from 'vitest';
import { PAGES } from '../../src/admin/console/table.js';
import { codeLimitKeys } from '../../src/factors/limits.js';
import { recordRefusals } from '../../src/refusals/recorder.js';
import { count } from '../../src/throttle/store.js';
import { form, formOn } from '../support/agent.js';
import { expectAccessible, launchBrowser, openPage } from '../support/browser.js';
import { CALLBACK, client, PASSWORD, user } from '../support/config.js';
import { useServer } from '../support/server.js';
import { addPasskeys, adminConfig, apiOf, link } from './support.js';

// Each test walks through many pages, also on a loaded machine.
vi.setConfig({ testTimeout: 300_000 });

const MARKUP = '<img src=x onerror=alert(1)>"\'&';

const server = useServer({
  path: '/core',
  config: adminConfig({ clients: [client('asking', { require_consent: true })] }),
});
const api = apiOf(server);
let browser: Browser;
let storageState;

beforeAll(async () => {
  browser = await launchBrowser();
  const page = await browser.newPage();
  await page.goto(`${server.url}/admin`);
  await page.fill('[name=username]', 'root');
  await page.fill('[name=password]', PASSWORD);
  await press(page, 'Sign in');
  storageState = await page.context().storageState();
  await page.close();
});
afterAll(() => browser?.close());

/** Scripts are off, unless axe needs them. */
async function open(path: string, { forAxe = false } = {}) {
  const page = await openPage(browser, { storageState, javaScriptEnabled: forAxe, locale: 'de-DE' });
  await page.goto(`${server.url}/admin${path}`);
  return page;
}
async function press(page: Page, name: string, role: 'button' | 'link' = 'button') {
  const loaded = page.waitForEvent('load');
  await page
    .getByRole(role, { name, exact: role === 'button' })
    .first()
    .click();
  await loaded;
}
async function confirm(page: Page, label: string) {
  await page.getByText(`${label}…`, { exact: true }).first().click();
  await press(page, `Yes, ${label.toLowerCase()}`);
}
const textOf = (page: Page) => page.innerText('main');

describe('New client', () => {
  async function create(kind: string, name: string, redirect?: string, scope?: string) {
    const page = await open('/clients');
    await press(page, 'New client', 'link');
    await press(page, kind, 'link');
    await page.getByLabel('Name', { exact: true }).fill(name);
    if (redirect) await page.getByLabel('Redirect URIs').fill(redirect);
    if (scope) await page.check(`[value="${scope}"]`);
    await press(page, 'Create the client');
    return page;
  }

  it('makes a single-page app without a secret, whose pasted settings sign a user in', async () => {
    const page = await create('Single-page app', 'Spa Café', CALLBACK);
    const pasted = JSON.parse(/\{.*\}/s.exec(await page.innerText('pre'))![0]);
    expect(pasted).toEqual({
      authority: server.issuer,
      client_id: 'spa-cafe',
      redirect_uri: CALLBACK,
      scope: 'openid profile offline_access',
    });
    expect(await server.codeFlow({ client_id: pasted.client_id, scope: pasted.scope })).toHaveProperty(
      'refresh_token',
    );
    expect((await api('GET /clients/spa-cafe')).body).toMatchObject({
      token_endpoint_auth_method: 'none',
      require_pkce: true,
      allowed_cors_origins: ['https://app.test'],
      refresh_token_ends_with_session: true,
      warnings: [],
    });
  });

  it('makes a service whose secret is shown once', async () => {
    const page = await create('Service', 'Nightly job', undefined, 'orders.read');
    const client_secret = await page.innerText('#shown-once');
    expect(await page.innerText('pre')).toContain(`'client_secret=${client_secret}'`);
    expect(
      (await server.token({ grant_type: 'client_credentials', client_id: 'nightly-job', client_secret })).body
        .scope,
    ).toBe('orders.read');
    await press(page, 'Go to the client', 'link');
    expect(await page.content()).not.toContain(client_secret);
  });

  it('makes a web app confidential and a native app public, and keeps what was typed when it refuses', async () => {
    const page = await create('Web app', 'Portal', `${CALLBACK}\nhttps://app.test/#x`, 'email');
    expect(await page.innerText('#redirect_uris-error')).toContain('entry 2: must not have a fragment');
    await page.getByLabel('Redirect URIs').fill(CALLBACK);
    await press(page, 'Create the client');
    expect((await api('GET /clients/portal')).body).toMatchObject({
      grant_types: ['authorization_code'],
      scopes: ['openid', 'profile', 'email'],
      secrets: [{}],
    });
    await create('Native app', 'Phone', 'com.example.app:/cb');
    expect((await api('GET /clients/phone')).body).toMatchObject({
      application_type: 'native',
      secrets: [],
      warnings: [],
    });
  });
});

describe('a form that derives from a schema', () => {
  const unusual = {
    client_name: ` ${MARKUP}\nsecond line`,
    providers: [],
    tenants: 'all',
    required_roles: [' padded '],
    claims: { level: 3, nested: { a: [null] } },
    sso_lifetime: 0,
    refresh_token_lifetime: 'never',
    refresh_token_rotation: false,
    branding: { color: '#0a5', links: { help: 'https://help.test/' } },
  };

  it('changes what was edited and nothing else', async () => {
    const { body: before } = await api('POST /clients', client('a/b ?c', unusual));
    const page = await open('/clients?search=A%2FB');
    await press(page, 'second line', 'link');
    await press(page, 'Save');
    expect((await api('GET /clients/a%2Fb%20%3Fc')).body).toEqual(before);

    for (const summary of await page.locator('.groups summary').all()) await summary.click();
    await page.getByLabel('Access token lifetime').fill('10m');
    await page.getByLabel('Tenants').fill('default\r\n\r\n acme');
    await page.getByLabel('Refresh token rotation').selectOption('');
    await page.getByLabel('Require MFA').check();
    await page.getByLabel('Branding links help').fill('');
    await press(page, 'Save');
    expect(await textOf(page)).toContain('Saved.');
    expect((await api('GET /clients/a%2Fb%20%3Fc')).body).toEqual({
      ...before,
      ...{
        access_token_lifetime: 600,
        tenants: ['default', 'acme'],
        refresh_token_rotation: undefined,
        require_mfa: true,
      },
      branding: { color: '#0a5' },
      revision: before.revision + 1,
    });
  });

  it("does not undo another's change, however often it is sent", async () => {
    await api('POST /apis', { name: 'shared' });
    const page = await open('/apis/shared');
    await api('PATCH /apis/shared', { scopes: ['theirs'] });
    await page.getByLabel('Display name').fill('Mine');
    for (let tries = 0; tries < 2; tries++) {
      await press(page, 'Save');
      expect(await textOf(page)).toContain('has changed since it was read');
    }
    expect(await page.getByLabel('Display name').inputValue()).toBe('Mine');
    await press(page, 'load the current version', 'link');
    expect(await page.getByLabel('Scopes').inputValue()).toBe('theirs');
  });

  it("makes a provider with its type's keys, keeps its secret unseen, and deletes it", async () => {
    const page = await open('/new/providers');
    await press(page, 'GitHub', 'link');
    expect(await page.getByLabel('Base DN').count()).toBe(0);
    for (const [name, value] of Object.entries({
      name: 'hub',
      client_id: 'id',
      client_secret: 'upstream-secret',
    }))
      await page.fill(`[name=${name}]`, value);
    await press(page, 'Create');
    expect(await textOf(page)).toContain(`${server.issuer}/signin/hub/callback`);
    const stored = () => server.services.registry.current.provider('default', 'hub');
    const before = stored();
    await page.getByLabel('Display name').fill('Hub');
    await press(page, 'Save');
    expect(stored()).toEqual({ ...before, display_name: 'Hub' });
    expect(await page.content()).not.toMatch(/upstream-secret|sealed/);
    await confirm(page, 'Delete this provider');
    expect(stored()).toBeUndefined();
  });

  it("tests a provider's connection, and says what is wrong with it", async () => {
    await api('POST /providers', {
      name: 'self',
      type: 'oidc',
      issuer: `${server.issuer}/wrong`,
      client_id: 'app',
    });
    const page = await open('/providers/default/self');
    await press(page, 'Test the connection');
    expect(await page.innerText('[role=alert]')).toContain('404');
    await page.getByLabel('Issuer').fill(server.issuer);
    await press(page, 'Save');
    await press(page, 'Test the connection');
    expect(await textOf(page)).toContain('The provider answers.');
    await api('DELETE /providers/default/self');
  });

  it('adds a secret once, though the page is reloaded, and is absent where the file owns the client', async () => {
    await api('POST /clients', client('rolling'));
    const page = await open('/clients/rolling');
    await press(page, 'Add a secret');
    const client_secret = await page.innerText('#shown-once');
    await page.reload();
    await page.goto(`${server.url}/admin/clients/rolling`);
    await confirm(page, 'Remove');
    expect((await api('GET /clients/rolling')).body.secrets).toHaveLength(1);
    expect(
      (await server.token({ grant_type: 'client_credentials', client_id: 'rolling', client_secret })).status,
    ).toBe(200);

    await page.goto(`${server.url}/admin/clients/app`);
    expect([await page.locator('main form').count(), await textOf(page)]).toEqual([
      0,
      expect.stringContaining('The config file owns this client'),
    ]);
  });
});

describe('a user', () => {
  it('is created, found, edited, unlocked, signed out, disabled and deleted', async () => {
    const page = await open('/new/users');
    const typed = {
      username: MARKUP,
      email: 'm@example.com',
      password: PASSWORD,
      roles: 'A\nB',
      claims: '{"name": "Mia Mallory"}',
    };
    for (const [name, value] of Object.entries(typed)) await page.fill(`[name=${name}]`, value);
    await press(page, 'Create the user');
    const path = new URL(page.url()).pathname.replace('/core/admin', '');
    await page.goto(`${server.url}/admin/users?search=mallory`);
    await press(page, MARKUP, 'link');
    await page.getByLabel('Roles').fill('A');
    await page.getByLabel('Email', { exact: true }).fill('');
    await press(page, 'Save');
    const { body } = await api(`GET ${path}`);
    expect([body.username, body.email, body.claims]).toEqual([
      MARKUP,
      undefined,
      { name: 'Mia Mallory', role: ['A'] },
    ]);

    for (let tries = 0; tries < 5; tries++)
      await server.passwordGrant({ username: MARKUP, password: 'wrong' });
    await page.reload();
    await press(page, 'Unlock');
    const { refresh_token } = await server.codeFlow({ scope: 'openid offline_access' }, { username: MARKUP });
    await press(page, 'Sessions', 'link');
    await press(page, 'Sign out');
    expect(await textOf(page)).toContain('signed in nowhere');
    await press(page, 'Grants', 'link');
    await press(page, 'Revoke');
    expect((await server.refresh(refresh_token)).status).toBe(400);

    await press(page, 'Sign-in', 'link');
    await press(page, 'Make a reset link');
    expect((await server.agent().open(await page.innerText('#shown-once'))).text).toContain(
      'name="password"',
    );
    await page.goto(`${server.url}/admin${path}`);
    await confirm(page, 'Disable');
    expect((await api(`GET ${path}`)).body.enabled).toBe(false);
    await confirm(page, 'Delete this user');
    expect((await api(`GET ${path}`)).status).toBe(404);
  });

  it('who lost their factors gets in again with a new password, and is unlinked', async () => {
    await api('POST /users', user('lost'));
    await addPasskeys(server, 'lost', ['one', 'two']);
    await link(server, 'lost', 'outside');
    const page = await open('/users/lost/sign-in');
    await confirm(page, 'Remove');
    expect((await api('GET /users/lost/factors')).body.items).toHaveLength(1);
    await confirm(page, 'Remove all factors');
    await confirm(page, 'Unlink');
    await page.fill('[name=password]', ` new ${PASSWORD}`);
    await press(page, 'Set the password');
    expect((await server.passwordGrant({ username: 'lost', password: ` new ${PASSWORD}` })).status).toBe(200);
    expect((await api('GET /users/lost/identities')).body.items).toEqual([]);
  });

  it('who is locked out by wrong codes is not said to have mistyped a password', async () => {
    await api('POST /users', user('guessed'));
    await count(server.db, { key: codeLimitKeys('guessed')[0], most: 1, seconds: 600 }, server.clock.now());
    expect(await textOf(await open('/users/guessed'))).toContain('second-factor codes');
  });

  it('is on one page of the list only, and the search goes along', async () => {
    for (const name of ['p1', 'p2', 'p3']) await api('POST /users', user(name));
    const page = await open('/users?search=p&limit=2');
    const names = () => page.locator('tbody a').allInnerTexts();
    expect(await names()).toEqual(['p1', 'p2']);
    await press(page, 'Next page', 'link');
    expect(await names()).toEqual(['p3']);
  });
});

describe('the console', () => {
  it('counts a sign-in and a refusal in the overview, and explains the refusal', async () => {
    const recorder = recordRefusals(server.services);
    const page = await open('');
    const totals = async () => (await page.locator('section .figure').allInnerTexts()).map(Number);
    const [signIns, refusals] = await totals();
    await server.authorize();
    const refused = await server.agent().open(server.authorizeUrl({ redirect_uri: `${CALLBACK}/` }));
    await recorder.flush();
    for (const period of ['7 days', '30 days', '24 hours']) {
      await press(page, period, 'link');
      expect(await totals()).toEqual([signIns + 1, refusals + 1]);
    }
    await press(page, 'Recent refusals', 'link');
    await page.getByLabel('Request id').fill(refused.headers.get('x-request-id')!);
    await press(page, 'Search');
    expect(await textOf(page)).toMatch(/trailing slash.*Fix:/s);
  });

  it("previews a user's tokens", async () => {
    const page = await open('/users/alice');
    await page.locator('main').getByRole('link', { name: 'Token preview' }).click();
    await page.getByLabel('Client').fill('app');
    await press(page, 'Preview');
    const [access, , userinfo] = (await page.locator('pre').allInnerTexts()).map((text) => JSON.parse(text));
    expect([access.aud, userinfo.name]).toEqual([['orders', 'billing'], 'Alice Example']);
  });

  it("records a change under the admin's name, and exports what the search found", async () => {
    const page = await open('/keys');
    await press(page, 'Announce the next key');
    expect(await textOf(page)).toContain('Announced');
    await page.goto(`${server.url}/admin/audit?type=key.*&actor=root@example.com`);
    const download = page.waitForEvent('download');
    await page.getByText('Export as JSON Lines').click();
    expect(JSON.parse(await readFile(await (await download).path(), 'utf8'))).toMatchObject({
      type: 'key.created',
      actor: 'user:root',
    });
  });

  it('passes axe on every kind of page, in light on a desktop and in dark on a phone', async () => {
    await api(
      'POST /clients',
      client('checked', { client_name: MARKUP, redirect_uris: ['http://app.test/cb'] }),
    );
    const agent = server.agent();
    await server.redeem(
      (
        await agent.submit(await server.authorize({ client_id: 'asking' }, { agent, username: 'bob' }), {
          decision: 'allow',
        })
      ).params.code,
      { client_id: 'asking' },
    );
    const page = await open('', { forAxe: true });
    await expectAccessible(page);
    const paths = `/users?limit=3 /users/bob /users/bob/sign-in /users/bob/sessions /users/bob/consents /clients?limit=3 /clients/app /scopes /new/clients
      /new/clients?type=spa /keys /refusals /audit?limit=5 /token-preview?client_id=app&user=alice /users/nobody /clients/checked`;
    for (const path of paths.split(/\s+/)) {
      await page.goto(`${server.url}/admin${path}`);
      await expectAccessible(page);
    }
    await page.getByLabel('Scopes').fill('nothing');
    await press(page, 'Save');
    await page.getByText('Delete this client…').click();
    await expectAccessible(page);
    expect(await page.getAttribute('html', 'lang')).toBe('en');
  });
});

describe('every page', () => {
  it('shows, and answers nonsense in its query and its forms without a 500', async () => {
    await api('POST /users', user('odd'));
    await api('POST /clients', client('odd'));
    await api('POST /providers', {
      name: 'odd',
      type: 'github',
      client_id: 'x',
      client_secret: 'y',
      enabled: false,
    });
    for (const path of ['/apis', '/tenants', '/api-scopes', '/identity-scopes'])
      await api(`POST ${path}`, { name: path.slice(1) });
    const agent = server.agent();
    await agent.signIn(await agent.open(`${server.url}/admin`), 'root');
    const { csrf } = formOn(await agent.open(`${server.url}/admin/keys`)).fields;
    const names =
      'after limit search tenant from until sub user id sid kid client_id request_id name username claims jwks expires_at redirect_uris'.split(
        ' ',
      );
    const nonsense = Object.fromEntries(names.map((name) => [name, '{"é%']));

    for (const { path, actions = {} } of PAGES) {
      const name = path.startsWith('/providers') ? 'odd' : path.split('/')[1];
      const url = `${server.url}/admin${path
        .replace('{tenant}', 'default')
        .replace('{name}', name)
        .replace(/\{\w+\}/, 'odd')}`;
      const page = await fetch(url, {
        headers: { cookie: [...agent.cookies].map((pair) => pair.join('=')).join('; ') },
      });
      expect(page.status, path).toBe(200);
      const [, revision = '1'] = /name="revision" value="(\d+)"/.exec(await page.text()) ?? [];
      expect((await agent.request(`${url}?${form(nonsense)}`)).status, path).toBeLessThan(500);
      for (const action of [...Object.keys(actions), 'constructor'].filter(
        (each) => !/^(delete|rotate)$/.test(each),
      )) {
        const body = form({ ...nonsense, csrf, do: action, revision });
        expect(
          (await agent.request(`${url}?type=oidc`, { method: 'POST', body })).status,
          `${path} ${action}`,
        ).toBeLessThan(500);
      }
    }
  });
});
