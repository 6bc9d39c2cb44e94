import { once } from 'node:events';
import { pino } from 'pino';
import { SMTPServer } from 'smtp-server';
import { describe, expect, onTestFinished, test } from 'vitest';
import { readEnvironment } from '../../src/config/environment.js';
import { createDatabase } from '../../src/db/database.js';
import { checkStandby } from '../../src/doctor/checks/database.js';
import { certificateProblems, checkIssuer } from '../../src/doctor/checks/issuer.js';
import { checkProxies } from '../../src/doctor/checks/proxies.js';
import { examine } from '../../src/doctor/doctor.js';
import { readPostgresFacts } from '../../src/doctor/store.js';
import { openServices } from '../../src/services.js';
import { certificateFor } from '../support/certificate.js';
import { client, config, publicClient, SECRET, user } from '../support/config.js';
import { listenOnLoopback } from '../support/loopback.js';
import { MASTER_SECRET, useServer } from '../support/server.js';

const safe = (id, overrides = {}) =>
  client(id, { grant_types: ['authorization_code', 'refresh_token'], ...overrides });
const healthy = (overrides = {}) =>
  config({ clients: [safe('app')], users: [], accounts: { password_hashing: {} }, ...overrides });
const server = useServer({ config: healthy() });
const log = pino({ level: 'silent' });

async function doctor({ variables = {}, db = server.db, clock = server.clock as any } = {}) {
  const environment = readEnvironment({
    GATEHOUSE_ISSUER: server.issuer,
    GATEHOUSE_SECRET: MASTER_SECRET,
    DATABASE_URL: server.databaseUrl,
    ...variables,
  });
  const { secrets } = environment;
  const { outbound } = server.services;
  const open = (vault) => openServices({ db, secrets, vault, issuer: server.issuer, log, clock });
  const results = await examine({
    environment,
    clock,
    outbound,
    storage: { db, secrets, openServices: open },
  });
  return (check?) => results.filter((each) => check === undefined || each.check === check);
}

const found = (status, message) => ({
  status,
  message: expect.stringMatching(message),
  fix: expect.stringMatching(/\w.*\.$/),
});
async function configured(overrides) {
  await server.apply(healthy(overrides));
  onTestFinished(() => server.apply(healthy()));
}
function connect(options) {
  const db = createDatabase({ connection: { connectionString: server.databaseUrl, options }, log });
  onTestFinished(() => db.close());
  return db;
}

test('a sound deployment passes every check', async () => {
  // The tests' own Postgres may trade durability for speed.
  const results = (await doctor())().filter(({ check }) => check !== 'database');
  expect(results.filter(({ status }) => status !== 'ok')).toEqual([]);
  expect(results).toHaveLength(13);
});

describe('the database', () => {
  test('that is read-only fails, and every other check still runs on it', async () => {
    const of = await doctor({ db: connect('-c default_transaction_read_only=on -c synchronous_commit=off') });
    expect(of().filter(({ status }) => status === 'failed' || status === 'skipped')).toMatchObject([
      found('failed', /read-only/),
    ]);
    expect(of('database')).toContainEqual(
      expect.objectContaining(found('warning', /synchronous_commit is off/)),
    );
  });

  test.each([
    [{ isStandby: true }, 'failed'],
    [{ standbys: 1 }, 'warning'],
    [{ standbys: 1, synchronousStandbyNames: 'b', synchronousCommit: 'local' }, 'warning'],
    [{ standbys: 1, synchronousStandbyNames: 'b', synchronousCommit: 'on' }, 'ok'],
    [{ standbys: 0, synchronousStandbyNames: 'b', synchronousCommit: 'on' }, 'failed'],
  ])('with replication as %j is %s', async (facts, status) => {
    expect(checkStandby({ ...(await readPostgresFacts(server.db)), ...facts }).status).toBe(status);
  });

  test.each([
    [-100, found('failed', /pending/), 'skipped'],
    [100, found('warning', /this release knows only/), 'ok'],
  ])('whose tables are %i versions from the release is reported', async (shift, finding, clients) => {
    const move = (by) => server.db.query('update gatehouse_migrations set version = version + $1', [by]);
    await move(shift);
    onTestFinished(async () => void (await move(-shift)));
    const of = await doctor();
    expect(of('migrations')).toMatchObject([finding]);
    expect(of('clients')).toMatchObject([{ status: clients }]);
  });

  test.each([
    [20_000, found('warning', /seconds ahead of/)],
    [-600_000, found('failed', /10 minutes behind/)],
  ])('whose clock is %i ms from ours is reported', async (offset, finding) => {
    expect((await doctor({ clock: { now: () => Date.now() + offset } }))('clock')).toMatchObject([finding]);
  });
});

test('a new master secret beside the old one is a change under way, and is not stored', async () => {
  const of = await doctor({ variables: { GATEHOUSE_SECRET: `${'ab'.repeat(16)},${MASTER_SECRET}` } });
  expect(of('secret')).toMatchObject([found('warning', /guessed/), found('warning', /under way/)]);
  expect(await server.db.query('select from data_key_copies')).toHaveLength(1);
});

test('a key that is overdue, or damaged, is reported', async () => {
  const later = await doctor({ clock: { now: () => Date.now() + 100 * 86_400_000 } });
  expect(later('keys')).toMatchObject([found('warning', /due to be replaced 10 days ago/)]);
  const reverse = () =>
    server.db.query('update signing_keys set sealed_private_jwk = reverse(sealed_private_jwk)');
  await reverse();
  onTestFinished(async () => void (await reverse()));
  expect((await doctor())('keys')).toMatchObject([found('failed', /damaged/)]);
});

describe('the issuer', () => {
  /** A proxy in front of the server, as if it were the issuer, with one fault. */
  async function through(fault, { path = '', tls = undefined as any } = {}) {
    const proxy = await listenOnLoopback(async (request, response) => {
      const upstream = await fetch(server.url + request.url!.replace(path, ''));
      const answer = {
        status: request.url!.startsWith(path) ? upstream.status : 404,
        headers: Object.fromEntries([...upstream.headers].filter(([name]) => name !== 'content-length')),
        body: (await upstream.text()).replaceAll(server.issuer, proxy.url + path),
      };
      fault(answer, request.url);
      response.writeHead(answer.status, answer.headers).end(answer.body);
    }, tls);
    onTestFinished(() => proxy.close());
    return checkIssuer(server.services.outbound, proxy.url + path, [server.services.keys.list()[0]!.kid]);
  }

  test.each<[string, (answer: any, url: string) => unknown, object]>([
    ['is sound', () => {}, { status: 'ok' }],
    ['hides the probes', (a, url) => url.includes('health') && (a.status = 404), { status: 'ok' }],
    ['has no upstream', (a) => (a.status = 502), found('failed', /answers 502/)],
    ['serves a page', (a) => (a.body = '<html>'), found('failed', /not with a discovery document/)],
    [
      'redirects',
      (a) => Object.assign(a, { status: 302, headers: { location: '/login?s=1' } }),
      found('failed', /redirects to "\/login"/),
    ],
    [
      'leads to another issuer',
      (a) => (a.body = '{"issuer":"https://x.test"}'),
      found('failed', /calls itself "https:\/\/x.test"/),
    ],
    [
      'leads to other keys',
      (a, url) => url.endsWith('jwks') && (a.body = '{"keys":[]}'),
      found('failed', /does not publish/),
    ],
    [
      'leads to a server that is not ready',
      (a, url) => url.includes('health') && (a.status = 503),
      found('failed', /not ready/),
    ],
    [
      'sets its own request id',
      (a) => (a.headers['x-request-id'] = 'theirs'),
      found('warning', /x-request-id/),
    ],
    [
      'adds CORS',
      (a) => (a.headers['access-control-allow-origin'] = ['*', '*']),
      found('warning', /repeats/),
    ],
  ])('behind a proxy that %s', async (_name, fault, finding) => {
    expect(await through(fault)).toMatchObject([finding]);
  });

  test("with a path needs RFC 8414's address too", async () => {
    expect(await through(() => {}, { path: '/core' })).toMatchObject([found('warning', /RFC 8414/)]);
  });

  test('with a certificate that is not trusted, or is ending, is reported', async () => {
    const tls = certificateFor('127.0.0.1');
    expect(await through(() => {}, { tls })).toMatchObject([
      { status: 'failed', fix: expect.stringContaining('NODE_EXTRA_CA_CERTS') },
    ]);
    const after = (days) =>
      [...certificateProblems(tls.cert, Date.now() + days * 86_400_000)].map(({ status }) => status);
    expect([after(-30), after(0), after(2)]).toEqual([[], ['warning'], ['failed']]);
  });
});

describe('trusted proxies', () => {
  test.each([
    ['', [], 'warning'],
    ['10.0.0.0/8, fc00::/7', [], 'ok'],
    ['128.0.0.0/1', [], 'failed'],
    ['10.0.0.1', [{ address: '10.0.0.2', requests: 9, users: 9 }], 'warning'],
    ['10.0.0.1', [{ address: '10.0.0.2', requests: 9, users: 1 }], 'ok'],
  ])('"%s" with the callers %j are %s', (GATEHOUSE_TRUSTED_PROXIES, callers, status) => {
    const environment = readEnvironment({ GATEHOUSE_ISSUER: 'https://id.test', GATEHOUSE_TRUSTED_PROXIES });
    expect(checkProxies(environment, callers)).toMatchObject([{ status }]);
  });

  test('are missed when a proxy names itself at the issuer', async () => {
    const proxy = await listenOnLoopback((_request, response) =>
      response.writeHead(502, { server: 'nginx' }).end(),
    );
    onTestFinished(() => proxy.close());
    const of = await doctor({ variables: { GATEHOUSE_ISSUER: proxy.url } });
    expect(of('proxies')).toMatchObject([found('warning', /through "nginx"/)]);
  });

  test('are missed when real requests were forwarded', async () => {
    await configured({ clients: [client('app')], users: [user('alice')] });
    await server.passwordGrant({ password: 'wrong' }, { 'x-forwarded-for': '203.0.113.9' });
    onTestFinished(async () => void (await server.db.query('delete from audit')));
    expect((await doctor())('proxies')).toMatchObject([found('warning', /does not trust/)]);
  });
});

test('each provider is reached', async () => {
  const broken = await listenOnLoopback((_request, response) => response.writeHead(500).end());
  onTestFinished(() => broken.close());
  const provider = (name, issuer) => ({
    name,
    type: 'oidc',
    issuer,
    client_id: 'app',
    client_secret: SECRET,
  });
  await configured({ providers: [provider('bad', broken.url), provider('good', server.issuer)] });
  expect((await doctor())('providers')).toMatchObject([found('failed', /^bad: .*500/), { status: 'ok' }]);
});

test('mail is signed in to, its password is never shown, and registration needs it', async () => {
  const smtp = new SMTPServer({
    disabledCommands: ['STARTTLS'],
    allowInsecureAuth: true,
    disableReverseLookup: true,
    onAuth: ({ password }, _session, done) =>
      password === 'right' ? done(null, { user: 1 }) : done(new Error('Bad login')),
  });
  await once(smtp.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => new Promise<void>((closed) => smtp.close(closed)));
  const mail = async (password) =>
    (
      await doctor({
        variables: { SMTP_URL: `smtp://me:${password}@127.0.0.1:${smtp.server.address().port}` },
      })
    )('mail');

  expect(await mail('right')).toMatchObject([{ status: 'ok' }, found('warning', /mail.from/)]);
  await configured({ mail: { from: 'id@example.com' }, accounts: { registration: true } });
  const refused = await mail('hunter2');
  expect(refused).toMatchObject([found('failed', /Bad login/)]);
  expect(JSON.stringify(refused)).not.toContain('hunter2');
  expect((await doctor())('mail')).toMatchObject([found('failed', /registration/)]);
});

test('each risky setting of a client is one finding with its fix', async () => {
  const inDays = (days) => [
    { value: SECRET, expires_at: new Date(Date.now() + days * 86_400_000).toISOString() },
  ];
  const risky: [any, string, RegExp][] = [
    [client('a'), 'warning', /password grant/],
    [
      safe('b', { grant_types: ['implicit', 'refresh_token'], response_types: ['id_token token'] }),
      'warning',
      /in the URL/,
    ],
    [safe('c', { require_pkce: false }), 'warning', /PKCE/],
    [safe('d', { access_token_lifetime: '30d' }), 'warning', /live 30 days/],
    [safe('e', { allowed_cors_origins: ['http://app.test'] }), 'warning', /plain http origin/],
    [safe('f', { redirect_uris: ['http://app.test/cb'] }), 'warning', /redirect_uris\[0\]/],
    [publicClient('g', { scopes: ['gatehouse.admin'] }), 'warning', /gatehouse.admin/],
    [publicClient('h', { refresh_token_rotation: false }), 'warning', /without rotation or DPoP/],
    [safe('i', { refresh_token_grace: 0 }), 'warning', /second tab/],
    [safe('j', { refresh_token_grace: '1d' }), 'warning', /theft/],
    [
      safe('k', { refresh_token_lifetime: 'never', refresh_token_idle_lifetime: 'never' }),
      'warning',
      /never end/,
    ],
    [safe('l', { secrets: inDays(3) }), 'warning', /expires in 3 days/],
    [safe('m', { secrets: inDays(-3) }), 'failed', /expired 3 days ago/],
  ];
  const harmless = [safe('app', { secrets: [...inDays(-3), SECRET] }), client('off', { enabled: false })];
  await configured({ clients: [...harmless, ...risky.map(([each]) => each)], accounts: {} });
  const of = await doctor();
  expect(of('clients').sort((a, b) => a.message.localeCompare(b.message))).toMatchObject(
    risky.map(([{ client_id }, status, message]) =>
      found(status, new RegExp(`^${client_id}: .*${message.source}`)),
    ),
  );
  expect(of('settings')).toMatchObject([found('warning', /hashed more cheaply/)]);
});
