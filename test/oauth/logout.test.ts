// RP-Initiated Logout
import { decodeProtectedHeader, generateKeyPair, SignJWT, UnsecuredJWT } from 'jose';
import { describe, expect, it, onTestFinished } from 'vitest';
import { client, config, SIGNED_OUT } from '../support/config.js';
import { startServer, useServer } from '../support/server.js';

const server = useServer();

async function signedIn() {
  const agent = server.agent();
  const tokens = await server.codeFlow({ scope: 'openid offline_access' }, { agent });
  const isSignedIn = async () => 'code' in (await agent.open(server.authorizeUrl({ prompt: 'none' }))).params;
  const baseline = { id_token_hint: tokens.id_token, post_logout_redirect_uri: SIGNED_OUT, state: 'a b' };
  return { agent, tokens, isSignedIn, baseline };
}

describe('with a valid hint for the session', () => {
  it.each([
    [{}, `${SIGNED_OUT}?state=a%20b`],
    [{ state: undefined }, SIGNED_OUT],
    [{ client_id: 'app' }, `${SIGNED_OUT}?state=a%20b`],
    [{ post_logout_redirect_uri: undefined }, undefined],
  ])('and %j it asks nothing and goes to %s', async (fields, target) => {
    const { agent, baseline, isSignedIn } = await signedIn();
    const landing = await agent.open(server.endSessionUrl({ ...baseline, ...fields }));
    expect([landing.leftTo, landing.text.includes('<form'), await isSignedIn()]).toEqual([
      target,
      false,
      false,
    ]);
  });

  it('the hint may have expired, and may come by POST', async () => {
    const { agent, baseline, isSignedIn } = await signedIn();
    server.clock.advance(3600);
    expect((await agent.post(server.endSessionUrl(), baseline)).leftTo).toContain(SIGNED_OUT);
    expect(await isSignedIn()).toBe(false);
  });

  it('a copy of the old cookie is dead too, and offline_access lives on', async () => {
    const { agent, baseline, isSignedIn, tokens } = await signedIn();
    const cookies = [...agent.cookies];
    await agent.open(server.endSessionUrl(baseline));
    for (const [name, value] of cookies) agent.cookies.set(name, value);
    expect(await isSignedIn()).toBe(false);
    expect((await server.refresh(tokens.refresh_token)).status).toBe(200);
  });

  it('a code from before the sign-out cannot be redeemed', async () => {
    const { agent, baseline } = await signedIn();
    const { params } = await agent.open(server.authorizeUrl());
    await agent.open(server.endSessionUrl(baseline));
    expect(server.why(await server.redeem(params.code))?.cause).toBe('session_ended');
  });
});

describe('otherwise it asks first', () => {
  const foreign = async (hint: string) =>
    new SignJWT(await server.claims(hint))
      .setProtectedHeader(decodeProtectedHeader(hint) as any)
      .sign((await generateKeyPair('RS256')).privateKey);
  const none = { id_token_hint: undefined, post_logout_redirect_uri: undefined };

  it.each<[string, (tokens: any) => any, string | undefined]>([
    ['an unregistered URI', () => ({ post_logout_redirect_uri: 'https://evil.test/' }), undefined],
    ['a query added to the URI', () => ({ post_logout_redirect_uri: `${SIGNED_OUT}?a=b` }), undefined],
    [
      'an unsigned hint',
      async (tokens) => ({ id_token_hint: new UnsecuredJWT(await server.claims(tokens.id_token)).encode() }),
      undefined,
    ],
    [
      "a hint under someone else's key",
      async (tokens) => ({ id_token_hint: await foreign(tokens.id_token), client_id: 'app' }),
      undefined,
    ],
    ['an access token as the hint', (tokens) => ({ id_token_hint: tokens.access_token }), undefined],
    ['a hint of another client than client_id', () => ({ client_id: 'spa' }), undefined],
    ['a URI without a hint', () => ({ id_token_hint: undefined }), undefined],
    ['only state', () => none, undefined],
    ['nothing', () => ({ ...none, state: undefined }), undefined],
    [
      'client_id in place of a hint',
      () => ({ id_token_hint: undefined, client_id: 'app' }),
      `${SIGNED_OUT}?state=a%20b`,
    ],
    [
      "another session's hint",
      async () => ({ id_token_hint: (await server.codeFlow()).id_token }),
      `${SIGNED_OUT}?state=a%20b`,
    ],
  ])('given %s', async (_, change, target) => {
    const { agent, baseline, tokens, isSignedIn } = await signedIn();
    const page = await agent.open(server.endSessionUrl({ ...baseline, ...(await change(tokens)) }));
    expect([page.leftTo, await isSignedIn()]).toEqual([undefined, true]);
    expect((await agent.submit(page, { logout: 'yes' })).leftTo).toBe(target);
    expect(await isSignedIn()).toBe(false);
  });

  it('given an access token for an API that has the name of a client', async () => {
    const own = await startServer({ config: config({ clients: [client('app'), client('orders')] }) });
    onTestFinished(own.close);
    const agent = own.agent();
    const { access_token } = await own.codeFlow({ scope: 'openid orders.read' }, { agent });
    const page = await agent.open(own.endSessionUrl({ id_token_hint: access_token }));
    expect(own.why(page)?.detail).toBe('id_token_hint is not an ID token');
    expect((await agent.open(own.authorizeUrl({ prompt: 'none' }))).params.code).toBeDefined();
  });

  it("and another browser's form signs nobody out", async () => {
    const [first, second] = [await signedIn(), await signedIn()];
    const page = await first.agent.open(server.endSessionUrl());
    expect((await second.agent.submit(page, { logout: 'yes' })).status).toBe(403);
    expect(await second.isSignedIn()).toBe(true);
  });
});

it('with no session left it returns at once, and leaves the hinted session of another browser alone', async () => {
  const { baseline, isSignedIn } = await signedIn();
  expect((await server.agent().open(server.endSessionUrl(baseline))).leftTo).toContain(SIGNED_OUT);
  expect(await isSignedIn()).toBe(true);
});

it('reads an 18 KB hint in the URL', async () => {
  const { services } = server;
  const id_token_hint = await services.keys.sign('RS256', 'JWT', {
    iss: server.issuer,
    aud: 'app',
    sub: 'alice',
    exp: 1,
    bulk: 'x'.repeat(13_500),
  });
  expect(id_token_hint.length).toBeGreaterThan(18_000);
  expect(
    (await server.agent().open(server.endSessionUrl({ id_token_hint, post_logout_redirect_uri: SIGNED_OUT })))
      .leftTo,
  ).toBe(SIGNED_OUT);
});
