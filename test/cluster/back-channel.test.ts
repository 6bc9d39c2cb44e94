import type { ServerResponse } from 'node:http';
import { text } from 'node:stream/consumers';
import { decodeJwt, decodeProtectedHeader } from 'jose';
import { afterAll, beforeEach, describe, expect, it } from 'vitest';
import { eventually } from '../support/cli.js';
import { client, config, SIGNED_OUT } from '../support/config.js';
import { listenOnLoopback } from '../support/loopback.js';
import { countRows, usePair } from './pair.js';

const OFFLINE = { scope: 'openid offline_access' };

let site;
let received: { client: string; type?: string; token: string }[];
let answer: (client: string, response: ServerResponse) => unknown;

const pair = usePair(async () => {
  site = await listenOnLoopback(async (request, response) => {
    const token = new URLSearchParams(await text(request)).get('logout_token');
    received.push({ client: request.url.slice(1), type: request.headers['content-type'], token });
    answer(request.url.slice(1), response);
  });
  const told = ['app', 'other', 'unvisited'].map((id) =>
    client(id, { backchannel_logout_uri: `${site.url}/${id}` }),
  );
  return {
    config: config({ clients: [...told, client('bound', { refresh_token_ends_with_session: true })] }),
  };
});
const [a, b] = pair;

afterAll(() => site.close());
beforeEach(async () => {
  received = [];
  answer = (_client, response) => response.end();
  await a.db.query('delete from outbox');
});

async function deliver() {
  await Promise.all(pair.map(({ services }) => services.outbox.dispatch()));
  await Promise.all(pair.map(({ services }) => services.outbox.settle()));
}

/** Signs in to the clients in one browser, and out again. */
async function visit(...clients: string[]) {
  const agent = a.agent();
  const tokens = [];
  for (const client_id of clients) tokens.push(await a.codeFlow({ client_id, ...OFFLINE }, { agent }));
  const fields = { id_token_hint: tokens[0].id_token, post_logout_redirect_uri: SIGNED_OUT, state: 'bye' };
  return { agent, tokens, landing: await agent.open(a.endSessionUrl(fields)) };
}

describe('back-channel logout', () => {
  it('is in discovery, with session support', async () => {
    expect((await a.get('/.well-known/openid-configuration')).body).toMatchObject({
      end_session_endpoint: `${a.issuer}/connect/endsession`,
      backchannel_logout_supported: true,
      backchannel_logout_session_supported: true,
    });
  });

  it('sends each client of the session one signed logout token, from whichever instance', async () => {
    const { agent, tokens, landing } = await visit('app', 'other', 'app');
    expect(landing.leftTo).toBe(`${SIGNED_OUT}?state=bye`);
    expect((await agent.open(a.authorizeUrl({ prompt: 'none' }))).params.error).toBe('login_required');
    await deliver();

    expect(received.map(({ client }) => client).sort()).toEqual(['app', 'other']);
    for (const { client, type, token } of received) {
      expect(type).toBe('application/x-www-form-urlencoded');
      expect(decodeProtectedHeader(token).typ).toBe('logout+jwt');
      const claims = await b.claims(token);
      expect(claims).toMatchObject({ iss: a.issuer, aud: client, sub: 'alice', jti: expect.any(String) });
      expect(claims.sid).toBe(decodeJwt(tokens[0].id_token).sid);
      expect(claims.exp - claims.iat).toBe(120);
      expect(claims.events).toEqual({ 'http://schemas.openid.net/event/backchannel-logout': {} });
      expect(claims).not.toHaveProperty('nonce');
    }
    expect(await countRows(a, 'outbox')).toBe(0);
  });

  it('tells the clients when a user is disabled', async () => {
    await a.codeFlow({}, { username: 'bob' });
    await b.services.users.update('bob', { enabled: false }, { actor: 'cli' });
    await deliver();
    expect(received.map(({ token }) => decodeJwt(token).sub)).toEqual(['bob']);
  });

  it('retries with growing pauses and a fresh token, until the client takes it', async () => {
    answer = (_client, response) => response.writeHead(received.length < 4 ? 500 : 200).end();
    await visit('app');
    const pauses = [];
    for (let turn = 0; turn < 3; turn += 1) {
      const before = a.clock.now();
      await deliver();
      const [{ due_at }] = await a.db.query<{ due_at: Date }>('select due_at from outbox');
      pauses.push({ most: +due_at - before, least: +due_at - a.clock.now() });
      a.clock.advance(600);
    }
    for (const [turn, { most, least }] of pauses.entries()) {
      expect([least <= 2000 * 2 ** turn, most >= 2000 * 2 ** turn]).toEqual([true, true]);
    }
    await deliver();
    const claims = received.map(({ token }) => decodeJwt(token));
    expect(new Set(claims.map(({ jti }) => jti)).size).toBe(4);
    expect(claims[3].exp * 1000).toBeGreaterThan(a.clock.now());
    expect(await countRows(a, 'outbox')).toBe(0);
  });

  it('gives up after a day, and says so', async () => {
    answer = (_client, response) => response.destroy();
    await visit('app');
    a.clock.advance(23 * 3600);
    await deliver();
    expect(await countRows(a, 'outbox')).toBe(1);
    a.clock.advance(3600);
    await deliver();
    expect(await countRows(a, 'outbox')).toBe(0);
    const line = expect.objectContaining({ msg: 'delivery given up', destination: 'app' });
    expect([...a.logs, ...b.logs]).toContainEqual(line);
  });

  it('another instance takes over a delivery whose instance never finishes it', async () => {
    answer = () => {};
    await visit('app');
    await a.services.outbox.dispatch();
    await eventually(() => expect(received).toHaveLength(1));
    answer = (_client, response) => response.end();
    await b.services.outbox.dispatch();
    await b.services.outbox.settle();
    expect(received).toHaveLength(1);

    a.clock.advance(61);
    await b.services.outbox.dispatch();
    await b.services.outbox.settle();
    expect(received).toHaveLength(2);
    expect(await countRows(a, 'outbox')).toBe(0);
  });
});

describe('the outbox', () => {
  it('works off a backlog for one destination at its pace, while a dead one with a longer backlog delays nobody', async () => {
    const { outbox } = b.services;
    let revive;
    const revived = new Promise((resolve) => (revive = resolve));
    const begun = { dead: 0, alive: 0 };
    const send = outbox.channel('test', async (destination: string) => {
      begun[destination] += 1;
      await (destination === 'dead' ? revived : new Promise((resolve) => setTimeout(resolve, 20)));
    });
    await b.db.transaction(async (tx) => {
      for (const destination of [...Array(250).fill('dead'), ...Array(50).fill('alive')]) {
        await send(tx, destination, { destination, lifetime: 600 });
      }
    });
    const stopping = new AbortController();
    const draining = outbox.drain(stopping.signal);
    try {
      await expect.poll(() => begun.alive, { timeout: 30_000 }).toBe(50);
      expect(begun.dead).toBeLessThan(20);
    } finally {
      stopping.abort();
      revive();
      await draining;
      await outbox.settle();
    }
  });
});

describe('refresh_token_ends_with_session', () => {
  it('ends the tokens of that client at sign-out, on every instance, and those of no other', async () => {
    const elsewhere = await a.codeFlow({ client_id: 'bound', ...OFFLINE });
    const [bound, lasting] = (await visit('bound', 'app')).tokens;
    const refused = await b.refresh(bound.refresh_token, { client_id: 'bound' });
    expect([refused.body.error, b.why(refused).cause]).toEqual(['invalid_grant', 'session_ended']);
    expect((await b.userinfo(bound.access_token)).status).toBe(401);
    expect((await b.refresh(lasting.refresh_token)).status).toBe(200);
    expect((await b.refresh(elsewhere.refresh_token, { client_id: 'bound' })).status).toBe(200);
  });

  it('ends them when the session expires', async () => {
    const { refresh_token } = await a.codeFlow({ client_id: 'bound', ...OFFLINE });
    a.clock.advance(12 * 3600);
    expect(b.why(await b.refresh(refresh_token, { client_id: 'bound' })).cause).toBe('session_ended');
  });
});
