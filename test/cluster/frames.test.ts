// OpenID Connect Session Management and Front-Channel Logout, in Chromium.
import { decodeJwt } from 'jose';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { launchBrowser, openPage } from '../support/browser.js';
import { client, config, PASSWORD } from '../support/config.js';
import { listenOnLoopback } from '../support/loopback.js';
import { describeWith } from '../support/programs.js';
import { useServer } from '../support/server.js';

describeWith('chromium')('the sign-out frames', () => {
  const visits: URL[] = [];
  let site, browser;
  const server = useServer(async () => {
    site = await listenOnLoopback((request, response) => {
      visits.push(new URL(request.url, site.url));
      if (!request.url.startsWith('/dead/front'))
        response.setHeader('content-type', 'text/html').end('<p>App');
    });
    const clients = ['app', 'other', 'unvisited', 'dead'].map((id) =>
      client(id, {
        redirect_uris: [`${site.url}/callback`],
        post_logout_redirect_uris: [`${site.url}/signed-out`],
        frontchannel_logout_uri: `${site.url}/${id}/front?own=1`,
      }),
    );
    return { config: config({ clients }) };
  });
  beforeAll(async () => {
    browser = await launchBrowser();
  });
  afterAll(async () => {
    await browser?.close();
    await site?.close();
  });

  async function signIn(page, client_id = 'app') {
    const fields = { client_id, redirect_uri: `${site.url}/callback` };
    await page.goto(server.authorizeUrl(fields));
    if (!page.url().startsWith(site.url)) {
      await page.fill('[name=username]', 'alice');
      await page.fill('[name=password]', PASSWORD);
      await page.press('[name=password]', 'Enter');
      await page.waitForURL(`${site.url}/callback*`);
    }
    const { searchParams } = new URL(page.url());
    const { body } = await server.redeem(searchParams.get('code'), fields);
    return { idToken: body.id_token, sessionState: searchParams.get('session_state') };
  }

  async function signOut(page, id_token_hint: string) {
    visits.length = 0;
    const url = server.endSessionUrl({
      id_token_hint,
      post_logout_redirect_uri: `${site.url}/signed-out`,
      state: 'bye',
    });
    await page.goto(url, { waitUntil: 'commit' });
    await page.waitForURL(`${site.url}/signed-out?state=bye`);
  }

  /** What an app's page does to poll. */
  const ask = (page, message: string) =>
    page.evaluate(
      ([src, text]) =>
        new Promise((resolve) => {
          const frame = Object.assign(document.createElement('iframe'), { src });
          frame.onload = () => frame.contentWindow.postMessage(text, new URL(src).origin);
          addEventListener('message', ({ data }) => resolve(data), { once: true });
          document.body.append(frame);
        }),
      [`${server.issuer}/connect/checksession`, message],
    );

  it('are in discovery, with session support', async () => {
    expect((await server.get('/.well-known/openid-configuration')).body).toMatchObject({
      check_session_iframe: `${server.issuer}/connect/checksession`,
      frontchannel_logout_supported: true,
      frontchannel_logout_session_supported: true,
    });
  });

  it('the session frame says unchanged until the user signs out, and then changed', async () => {
    const page = await openPage(browser);
    const { idToken, sessionState } = await signIn(page);
    await signIn(page, 'other');
    expect(await ask(page, `app ${sessionState}`)).toBe('unchanged');
    expect(await ask(page, `other ${sessionState}`)).toBe('changed');
    expect(await ask(page, 'malformed')).toBe('error');

    await signOut(page, idToken);
    expect(await ask(page, `app ${sessionState}`)).toBe('changed');
  });

  it('the session frame tells another origin nothing, and never says changed because cookies are hidden', async () => {
    const page = await openPage(browser);
    const { sessionState } = await signIn(page);
    const stranger = await listenOnLoopback((_request, response) => response.end('Another origin'));
    await page.goto(stranger.url);
    expect(await ask(page, `app ${sessionState}`).finally(() => stranger.close())).toBe('changed');

    await page.goto(site.url);
    await page.context().clearCookies();
    expect(await ask(page, `app ${sessionState}`)).toBe('error');
  });

  it("sign-out loads the logout URI of each of the session's clients with iss and sid, then returns", async () => {
    const page = await openPage(browser);
    const { idToken } = await signIn(page);
    await signIn(page, 'other');
    await signOut(page, idToken);

    const loaded = visits.filter(({ pathname }) => pathname.endsWith('/front'));
    expect(loaded.map(({ pathname }) => pathname).sort()).toEqual(['/app/front', '/other/front']);
    for (const { searchParams } of loaded) {
      expect(Object.fromEntries(searchParams)).toEqual({
        own: '1',
        iss: server.issuer,
        sid: decodeJwt(idToken).sid,
      });
    }
    await page.goto(server.authorizeUrl({ redirect_uri: `${site.url}/callback`, prompt: 'none' }));
    expect(new URL(page.url()).searchParams.get('error')).toBe('login_required');
  });

  it('a client whose logout page never answers does not keep the user from returning', async () => {
    const page = await openPage(browser);
    await signOut(page, (await signIn(page, 'dead')).idToken);
    expect(visits.map(({ pathname }) => pathname)).toContain('/dead/front');
  });
});
