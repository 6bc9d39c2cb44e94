import { TOTP } from 'otpauth';
import { beforeEach, describe, expect, it } from 'vitest';
import { writeAuthenticatorApp } from '../../src/factors/store.js';
import { sealSeed } from '../../src/factors/stored-forms.js';
import { findUser } from '../../src/users/store.js';
import { client, config, publicClient, user } from '../support/config.js';
import { useServer, type TestServer } from '../support/server.js';
import { countRows, usePair } from './pair.js';

const MOST_PER_ADDRESS = 8;
const SHORT_SECRET = 'short-secret';
const limited = config({
  clients: [
    client('app'),
    client('legacy', { secrets: [SHORT_SECRET] }),
    publicClient('spa', {
      grant_types: ['authorization_code', 'password', 'urn:ietf:params:oauth:grant-type:device_code'],
    }),
  ],
  users: ['alice', 'bob'].map((name) => user(name)),
  accounts: { lockout: { attempts: 5, duration: '20m', attempts_per_address: MOST_PER_ADDRESS } },
});

const from = (address: string) => ({ 'x-forwarded-for': address });
const tryPassword = (server: TestServer, address: string, fields = {}) =>
  server.passwordGrant({ client_id: 'spa', ...fields }, from(address));

describe('limits across two instances behind a trusted proxy', () => {
  const pair = usePair({ config: limited, trustedProxies: ['127.0.0.1', '10.0.0.0/8'] });
  const [a, b] = pair;
  const poll = () => Promise.all(pair.map(({ services }) => services.addressLimits.refresh()));
  beforeEach(() => a.clock.advance(3600));

  async function inTurns(
    times: number,
    request: (server: TestServer, turn: number) => Promise<{ status: number }>,
  ) {
    const statuses = new Set<number>();
    for (let turn = 0; turn < times; turn += 1) statuses.add((await request(pair[turn % 2], turn)).status);
    await poll();
    return [...statuses];
  }

  it('five wrong passwords from anywhere lock the account for a while, and end no session or token', async () => {
    const agent = a.agent();
    const { refresh_token } = await a.codeFlow({ scope: 'openid offline_access' }, { agent });
    await inTurns(5, (server, turn) => tryPassword(server, `192.0.2.${turn}`, { password: 'wrong' }));
    for (const server of pair)
      expect(server.why(await tryPassword(server, '192.0.2.9')).cause).toBe('user_locked_out');

    expect((await b.refresh(refresh_token)).status).toBe(200);
    expect((await agent.open(b.authorizeUrl({ prompt: 'none' }))).params).toHaveProperty('code');
    a.clock.advance(20 * 60);
    expect((await tryPassword(b, '192.0.2.9')).status).toBe(200);
  });

  it('guesses at many accounts block their address for ten minutes, and no other', async () => {
    await inTurns(MOST_PER_ADDRESS, (server, turn) =>
      tryPassword(server, '192.0.2.1', { username: `guess-${turn}` }),
    );
    for (const server of pair) {
      const { status, headers } = await tryPassword(server, '192.0.2.1');
      expect([status, Number(headers.get('retry-after')) > 0]).toEqual([429, true]);
      expect((await tryPassword(server, '192.0.2.2')).status).toBe(200);
    }
    const browser = Object.assign(a.agent(), { headers: from('192.0.2.1') });
    expect((await a.authorize({}, { agent: browser })).status).toBe(429);
    a.clock.advance(600);
    expect((await tryPassword(a, '192.0.2.1')).status).toBe(200);
  });

  it('an address cannot be changed by a claim before the proxy, or within an IPv6 /64', async () => {
    await inTurns(MOST_PER_ADDRESS, (server, turn) =>
      tryPassword(server, `192.0.2.${turn}, 2001:db8::${turn + 1}, 10.0.0.5`, { username: `guess-${turn}` }),
    );
    expect((await tryPassword(a, '2001:db8::ffff')).status).toBe(429);
    expect((await tryPassword(a, '2001:db8:0:1::1')).status).toBe(200);
  });

  it('successes are not counted, so an office behind one address keeps working', async () => {
    await inTurns(MOST_PER_ADDRESS - 1, (server, turn) =>
      tryPassword(server, '192.0.2.1', { username: `typo-${turn}` }),
    );
    expect(await inTurns(3 * MOST_PER_ADDRESS, (server) => tryPassword(server, '192.0.2.1'))).toEqual([200]);
  });

  const trySecret = (server: TestServer, address: string, fields = {}) =>
    server.token({ grant_type: 'client_credentials', ...fields }, from(address));

  it('guesses at a secret block their address, where even the right guess is then refused', async () => {
    const legacy = { client_id: 'legacy', client_secret: SHORT_SECRET };
    await inTurns(MOST_PER_ADDRESS, (server) =>
      trySecret(server, '192.0.2.1', { ...legacy, client_secret: 'guess' }),
    );
    expect(await inTurns(2, (server) => trySecret(server, '192.0.2.1', legacy))).toEqual([429]);
    expect(await inTurns(2, (server) => trySecret(server, '192.0.2.2', legacy))).toEqual([200]);
  });

  it.each([
    ['a long secret', { client_id: 'app' }],
    ['a short secret', { client_id: 'legacy', client_secret: SHORT_SECRET }],
  ])("a stranger at a client's own address cannot lock out a client with %s", async (_, credentials) => {
    await inTurns(2, (server) => trySecret(server, '192.0.2.3', credentials));
    const guess = (server) => trySecret(server, '192.0.2.3', { ...credentials, client_secret: 'guess' });
    expect(await inTurns(MOST_PER_ADDRESS + 2, guess)).toEqual([401, 429]);
    expect(await inTurns(2, (server) => trySecret(server, '192.0.2.3', credentials))).toEqual([200]);
  });

  it("a stranger who guesses through a back end's own login form does not lock out all of its users", async () => {
    const backEnd = from('192.0.2.4');
    await inTurns(MOST_PER_ADDRESS, (server, turn) =>
      server.passwordGrant({ username: `guess-${turn}` }, backEnd),
    );
    expect(await inTurns(2, (server) => server.passwordGrant({}, backEnd))).toEqual([200]);
  });

  it('ten wrong device codes block their address, where even the right code is then refused', async () => {
    const { body } = await a.asClient('/connect/deviceauthorization', { client_id: 'spa', scope: 'openid' });
    const enter = (server: TestServer, address: string, code: string) =>
      server.get(`/device?user_code=${code}`, from(address));
    await inTurns(10, (server) => enter(server, '192.0.2.1', 'BBBB-BBBB'));
    expect(await inTurns(2, (server) => enter(server, '192.0.2.1', body.user_code))).toEqual([429]);
    expect((await enter(b, '192.0.2.2', body.user_code)).headers.get('location')).toContain('/signin');
  });

  it('parallel guesses at an authenticator code share five tries, after which the right code is refused', async () => {
    const secret = 'ABCDEFGHIJKLMNOP';
    await writeAuthenticatorApp(
      a.db,
      { sub: 'bob', sealedSeed: sealSeed(a.services.vault, 'bob', secret), step: 0 },
      a.clock.now(),
    );
    const attempt = { user: await findUser(a.db, 'bob'), kind: 'authenticator_app', origin: {} } as const;
    const enter = ({ services }: TestServer, code: string) =>
      services.factors.checkCode({ ...attempt, code }).then(
        () => 'passed',
        ({ id }) => id,
      );
    const rightCode = () => new TOTP({ secret }).generate({ timestamp: a.clock.now() });

    const outcomes = await Promise.all(
      Array.from({ length: 12 }, (_, turn) => enter(pair[turn % 2], 'wrong')),
    );
    expect(outcomes.filter((cause) => cause === 'factor_code_wrong')).toHaveLength(4);
    expect(await enter(b, rightCode())).toBe('factor_locked_out');
    a.clock.advance(20 * 60);
    expect(await enter(a, rightCode())).toBe('passed');
  });

  it('anonymous requests store nothing outside the capped record of refusals', async () => {
    const tables = await a.db.query<{ name: string }>(
      `select tablename as name from pg_tables where schemaname = 'public' and tablename not like 'refusal%'`,
    );
    const counts = () => Promise.all(tables.map(async ({ name }) => [name, await countRows(a, name)]));
    const before = await counts();
    const agent = a.agent();
    await agent.submit(await agent.open(a.authorizeUrl()), { cancel: 'yes' });
    await agent.post(`${a.url}/connect/authorize`, a.authorizeFields());
    await agent.open(a.authorizeUrl({ prompt: 'none' }));
    await agent.open(a.endSessionUrl());
    await a.redeem('made-up', { client_id: 'spa' });
    await a.revoke('made-up', { client_id: 'spa' });
    await a.token({ grant_type: 'client_credentials', client_id: 'made-up' });
    await a.introspect('made-up', 'made-up');
    await a.userinfo('made-up');
    expect(await counts()).toEqual(before);
  });

  it("a public client's pushed requests are limited for each address and in all, and other clients' go on", async () => {
    const { now } = a.clock;
    const frozen = now();
    a.clock.now = () => frozen;
    try {
      const push = (address: string, client_id = 'spa') =>
        a.asClient('/connect/par', a.authorizeFields({ client_id }), from(address));
      const stored = [];
      for (let host = 1; host <= 5; host += 1) {
        await Promise.all(Array.from({ length: 105 }, () => push(`192.0.2.${host}`)));
        stored.push(await countRows(a, 'tickets'));
      }
      expect(stored).toEqual([100, 200, 300, 400, 500]);
      expect([(await push('192.0.2.6')).status, (await push('192.0.2.6', 'app')).status]).toEqual([429, 201]);
    } finally {
      a.clock.now = now;
    }
  });

  it('with the queue for hashing full, a password gets 503 and is not counted, while token requests are served', async () => {
    const { refresh_token } = await a.tokens({ scope: 'offline_access' });
    let flooding = true;
    const flood = Array.from({ length: 1000 }, async () => {
      while (flooding) await a.services.hasher.hash('a password');
    });
    const ended = Promise.allSettled(flood);
    try {
      const refused = await inTurns(6, () => tryPassword(a, '192.0.2.1', { password: 'wrong' }));
      expect(refused).toEqual([503]);
      expect((await tryPassword(a, '192.0.2.1')).headers.get('retry-after')).toBe('2');
      expect((await a.refresh(refresh_token)).status).toBe(200);
      expect((await a.token({ grant_type: 'client_credentials' })).status).toBe(200);
    } finally {
      flooding = false;
    }
    expect((await ended).filter(({ status }) => status === 'fulfilled').length).toBeLessThan(200);
    expect((await tryPassword(a, '192.0.2.1')).status).toBe(200);
  });
});

describe('without trusted proxies', () => {
  const server = useServer({ config: limited });
  const guess = (headers) =>
    Promise.all(
      Array.from({ length: MOST_PER_ADDRESS }, (_, turn) =>
        server.passwordGrant({ client_id: 'spa', username: `guess-${turn}` }, headers),
      ),
    );

  it('a private peer that forwards addresses turns the per-address limits off, which the log says once', async () => {
    await guess(from('192.0.2.1'));
    expect((await tryPassword(server, '192.0.2.1')).status).toBe(200);
    expect(server.logs.filter(({ msg }) => msg.includes('per-address limits are off'))).toHaveLength(1);
    expect(await countRows(server, `counters where key like 'address %'`)).toBe(0);
  });

  it('a direct caller is limited by its own address', async () => {
    await guess({});
    expect((await server.passwordGrant({ client_id: 'spa' })).status).toBe(429);
  });
});

describe('with trusted proxies that do not include the peer', () => {
  const server = useServer({ config: limited, trustedProxies: ['10.0.0.0/8'] });

  it('its forwarded addresses are not believed', async () => {
    for (let turn = 0; turn < MOST_PER_ADDRESS; turn += 1) {
      await tryPassword(server, `192.0.2.${turn}`, { username: `guess-${turn}` });
    }
    expect(server.why(await tryPassword(server, '192.0.2.99')).detail).toContain(
      '127.0.0.1 has failed too often',
    );
  });
});
