// Views in states that no single flow reaches, served by the real sendPage and asset routes.
import formbody from '@fastify/formbody';
import Fastify from 'fastify';
import { h } from 'preact';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { resolveClient } from '../../src/clients/client.js';
import { clientSchema } from '../../src/clients/schema.js';
import { SETTINGS_NAME } from '../../src/config/kinds.js';
import { settingsSchema } from '../../src/config/settings.js';
import { Snapshot } from '../../src/config/snapshot.js';
import { Refusal } from '../../src/http/refusal.js';
import { registerAssets } from '../../src/ui/assets.js';
import { pageContext } from '../../src/ui/context.js';
import { Badge, Card, Heading, List, ListItem, Navigation, Table } from '../../src/ui/kit/content.js';
import { Button, Field, Form, Select, TextArea } from '../../src/ui/kit/forms.js';
import { contentSecurityPolicy } from '../../src/ui/policy.js';
import { sendPage } from '../../src/ui/send.js';
import { consentPage } from '../../src/ui/views/consent.js';
import { errorPage } from '../../src/ui/views/error.js';
import { formPostPage } from '../../src/ui/views/form-post.js';
import { impersonationPage } from '../../src/ui/views/impersonation.js';
import { choicePage, noticePage } from '../../src/ui/views/plugin-step.js';
import { selectAccountPage } from '../../src/ui/views/select-account.js';
import { identifierLabel, signInPage } from '../../src/ui/views/sign-in.js';
import { signedOutPage, signOutPage } from '../../src/ui/views/sign-out.js';
import { expectAccessible, launchBrowser, openPage } from '../support/browser.js';
import { listenOnLoopback } from '../support/loopback.js';
import { describeWith } from '../support/programs.js';
import { dataUri, MARKUP, PNG } from './samples.js';

const services = { registry: { current: Snapshot.empty }, issuer: 'http://127.0.0.1', dev: true };
const TEXT = MARKUP + 'W'.repeat(60);
const client = resolveClient(clientSchema.parse({ client_id: 'shop', client_name: TEXT }), false);
const form = { action: '/posted', fields: { flow: MARKUP } };
const refusalOf = (id, error, status) =>
  new Refusal(id, { error, status, description: 'No.', fix: TEXT }, TEXT);
const signIn = {
  form,
  passwordForm: true,
  canCancel: true,
  providers: [{ name: 'google', type: 'google', label: TEXT }],
};

test.each([
  [['username', 'email'], 'en', 'Username or email'],
  [['email'], 'de', 'E-Mail-Adresse'],
  [['email', 'phone_number', 'member_number'], 'en', 'Email, phone number or member number'],
  [['member_number', 'email'], 'de', 'Mitgliedsnummer oder E-Mail-Adresse'],
])('the identifiers %j are labelled in %s as %s', (identifiers, uiLocales, label) => {
  const texts = { de: { 'sign_in.identifier.member_number': 'Mitgliedsnummer' } };
  const document = settingsSchema.parse({ accounts: { identifiers }, texts });
  const current = Snapshot.empty.with([{ kind: 'settings', name: SETTINGS_NAME, document }]);
  expect(
    identifierLabel(pageContext({ ...services, registry: { current } }, { headers: {} }, { uiLocales })),
  ).toBe(label);
});

test.each([
  ['flow_expired', 'invalid_request', 400, 'This page has expired'],
  ['flow_other_browser', 'invalid_request', 400, 'Start again in this browser'],
  ['flow_finished', 'invalid_request', 400, 'You are already signed in'],
  ['form_forged', 'access_denied', 403, 'We could not accept that form'],
  ['not_found', 'not_found', 404, 'Page not found'],
  ['other', 'access_denied', 403, 'You do not have access'],
  ['other', 'access_denied', 429, 'Too many tries'],
  ['other', 'temporarily_unavailable', 503, 'We will be right back'],
  ['other', 'server_error', 500, 'Something went wrong on our side'],
  ['other', 'invalid_request', 400, 'This request cannot go on'],
])('the refusal %s (%s, %i) is titled: %s', (id, error, status, title) => {
  const page = errorPage(pageContext(services, { headers: {} }), {
    refusal: refusalOf(id, error, status),
    requestId: 'r',
  });
  expect(page).toMatchObject({ title, status });
});

test('frame-src names only the origins of the frames, and no host can add a directive', () => {
  const frames = ['https://a.example/x?sid=1', 'https://a.example/y', 'https://b;sandbox.example:8443/'];
  expect(contentSecurityPolicy({ frames }).split('; ')).toContain(
    'frame-src https://a.example https://*:8443',
  );
});

describeWith('chromium')('a view', () => {
  const app = Fastify({ forceCloseConnections: true });
  let browser, url, view;

  beforeAll(async () => {
    await app.register(formbody);
    registerAssets(app, services);
    app.get('/view', (request, reply) => {
      const context = pageContext(services, request, { client });
      return sendPage(reply, context, view(context));
    });
    app.all('/posted', (request, reply) => reply.type('text/plain').send(JSON.stringify(request.body ?? {})));
    [browser, url] = await Promise.all([launchBrowser(), app.listen({ host: '127.0.0.1', port: 0 })]);
  });
  afterAll(() => Promise.all([browser?.close(), app.close()]));

  async function show(render, props, page?) {
    view = (context) => render(context, props);
    page ??= await openPage(browser);
    await page.goto(`${url}/view`, {
      waitUntil: props?.frames || render === formPostPage ? 'commit' : 'load',
    });
    return page;
  }

  async function posted(page) {
    await page.waitForURL('**/posted');
    return JSON.parse(await page.innerText('body'));
  }

  const scopes = [{ name: MARKUP, displayName: TEXT, description: TEXT, required: true }];
  const options = [{ value: MARKUP, label: TEXT }];
  const links = { forgotPassword: '/forgot', signUp: '/new' };

  test.each([
    [
      'sign-in',
      signInPage,
      { ...signIn, links, username: TEXT, problem: 'busy' },
      'Continue with',
      { provider: 'google', username: TEXT, password: '' },
    ],
    ['provider', signInPage, { ...signIn, passwordForm: false }, 'Continue with', { provider: 'google' }],
    [
      'consent',
      consentPage,
      { form, userName: TEXT, scopes, host: TEXT },
      'Allow',
      { scope: MARKUP, decision: 'allow' },
    ],
    [
      'impersonation',
      impersonationPage,
      { form, actorName: TEXT, targetName: TEXT },
      'Continue',
      { decision: 'allow' },
    ],
    ['notice', noticePage, { form, title: TEXT, text: TEXT }, 'Continue', { decision: 'allow' }],
    ['choice', choicePage, { form, title: TEXT, options }, 'Cancel', { decision: 'deny' }],
    [
      'account',
      selectAccountPage,
      { form, userName: TEXT, email: MARKUP },
      'Use another',
      { account: 'other' },
    ],
    ['sign-out', signOutPage, { form, userName: TEXT, cancelTo: '/' }, 'Sign out', { logout: 'yes' }],
  ])(
    'of %s keeps long markup as text, is accessible and posts its answer',
    async (_name, render, props, button, answer) => {
      const page = await show(render, props);
      expect(await page.innerText('main')).toContain(TEXT);
      expect(await page.locator('#injected').count()).toBe(0);
      await expectAccessible(page);
      await page.getByRole('button', { name: button }).click();
      expect(await posted(page)).toEqual({ flow: MARKUP, ...answer });
    },
  );

  test('of sign-in takes Enter as the password form, not as a provider or cancel', async () => {
    const page = await show(signInPage, { ...signIn, links });
    await page.getByLabel('Username or email').pressSequentially('al');
    for (const key of ['Tab', 'p', 'w', 'Enter']) await page.keyboard.press(key);
    expect(await posted(page)).toEqual({ flow: MARKUP, username: 'al', password: 'pw' });
  });

  test('of an error shows cause, detail and fix in development', async () => {
    const page = await show(errorPage, {
      refusal: refusalOf('some_cause', 'invalid_request', 400),
      requestId: 'r',
    });
    expect(await page.locator('section dd').allInnerTexts()).toEqual(['some_cause', TEXT, TEXT]);
    await expectAccessible(page);
  });

  test('of form_post is submitted although fields are named submit and forms', async () => {
    const fields = { submit: '1', forms: '2', state: MARKUP };
    expect(await posted(await show(formPostPage, { form: { ...form, fields }, framable: false }))).toEqual(
      fields,
    );
  });

  test.each([
    ['when its frames have loaded', true],
    ['after three seconds when a frame hangs', false],
  ])('of signed-out goes on %s', async (_rule, answers) => {
    const waiting = [];
    const site = await listenOnLoopback((_request, response) => waiting.push(response));
    const page = await openPage(browser);
    await page.clock.install({ time: 0 });
    await page.clock.pauseAt(3_600_000);
    await show(signedOutPage, { frames: [`${site.url}/out`], continueTo: `${url}/posted` }, page);
    await expect.poll(() => waiting.length, { timeout: 20_000 }).toBe(1);
    await page.waitForLoadState('domcontentloaded');
    await page.clock.runFor(2999);
    expect(page.url()).toBe(`${url}/view`);
    if (answers) waiting[0].end();
    else await page.clock.runFor(1);
    expect(await posted(page)).toEqual({});
    await site.close();
  });

  test('in the wide layout may bring its own style, script and data: image', async () => {
    const page = await show(() => ({
      title: 'Users',
      layout: 'wide',
      styles: ['h1 { font-size: 40px }'],
      scripts: ['document.body.dataset.ran = "yes"'],
      dataImages: true,
      navigation: h(Navigation, { label: 'Main', links: [{ label: 'Users', href: '/', current: true }] }),
      body: [
        h(Heading, { title: 'Users' }),
        h('img', { src: dataUri('image/png', PNG), alt: 'A code' }),
        h(Table, { label: 'Users', columns: ['Name'] }, h('tr', {}, h('td', {}, TEXT))),
        h(
          Card,
          { title: 'Devices' },
          h(
            List,
            {},
            ['info', 'success', 'warning', 'error'].map((tone) =>
              h(ListItem, { title: tone }, h(Badge, { tone }, tone)),
            ),
          ),
        ),
        h(
          Form,
          { target: form },
          h(Field, { name: 'name', label: 'Name', hint: 'As on your card.', error: 'Too short.' }),
          h(TextArea, { name: 'note', label: 'Note', value: MARKUP }),
          h(Select, { name: 'kind', label: 'Kind' }, h('option', {}, 'One')),
          h(Button, { variant: 'danger' }, 'Delete'),
        ),
      ],
    }));
    expect(
      await page.evaluate(() => [
        getComputedStyle(document.querySelector('h1')).fontSize,
        document.body.dataset.ran,
        document.images[0].naturalWidth,
      ]),
    ).toEqual(['40px', 'yes', 1]);
    expect(await page.getAttribute('#name', 'aria-describedby')).toBe('name-hint name-error');
    expect(await page.inputValue('#note')).toBe(MARKUP);
    await expectAccessible(page);
  });
});
