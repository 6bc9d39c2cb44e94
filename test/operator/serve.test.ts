import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { request } from 'node:http';
import { get } from 'node:https';
import { connect } from 'node:net';
import { join } from 'node:path';
import { json } from 'node:stream/consumers';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { freePort } from '../../scripts/free-port.js';
import { createServer } from '../../src/index.js';
import { certificateFor } from '../support/certificate.js';
import { createWorkspace, eventually } from '../support/cli.js';
import { administer, createTestDatabase } from '../support/database.js';

const SECRET = 'a-master-secret-of-32-characters';
const service = (id) => ({ client_id: id, secrets: ['secret'], grant_types: ['client_credentials'] });
const CONFIG = {
  api_scopes: [{ name: 'read' }],
  clients: [
    { ...service('service'), scopes: ['read'] },
    { client_id: 'odd', grant_types: ['carrier_pigeon'] },
  ],
};
const FORM = 'grant_type=client_credentials&client_id=service&client_secret=secret';
const HEADERS = { 'content-type': 'application/x-www-form-urlencoded', connection: 'close' };

let database;
let workspace;

beforeAll(async () => {
  database = await createTestDatabase();
  workspace = createWorkspace({
    GATEHOUSE_ISSUER: 'https://id.example.com',
    GATEHOUSE_SECRET: SECRET,
    DATABASE_URL: database.url,
    HOST: '127.0.0.1',
    PORT: '0',
  });
  workspace.write('gatehouse.yaml', CONFIG);
  expect((await workspace.json(['migrate'], { env: { GATEHOUSE_SECRET: '' } })).applied).toContain('users');
  expect((await workspace.json(['apply'])).differences).toHaveLength(3);
});

afterAll(async () => {
  await workspace.close();
  await database.drop();
});

async function serve(env) {
  const server = workspace.start(['serve'], { env });
  const [, port] = await server.printed(/"port":(\d+),"msg":"ready"/);
  const lines = () =>
    server.output.stdout
      .split('\n')
      .slice(0, -1)
      .map((line) => JSON.parse(line));
  return { ...server, port, lines, url: `http://127.0.0.1:${port}` };
}
const token = (url, body = FORM) => fetch(`${url}/connect/token`, { method: 'POST', headers: HEADERS, body });

async function refusal(args, options?) {
  const { code, stderr } = await workspace.run(args, options);
  expect(code, stderr).toBe(1);
  expect(stderr).toMatch(/^error: .*\n$/);
  return stderr;
}

describe('a start that cannot succeed ends with one line', () => {
  test.each([
    ['no issuer', { GATEHOUSE_ISSUER: '' }, /GATEHOUSE_ISSUER is required/],
    ['no database', { DATABASE_URL: '' }, /DATABASE_URL is required/],
    ['no master secret', { GATEHOUSE_SECRET: '' }, /GATEHOUSE_SECRET is required/],
    ['a missing file', { GATEHOUSE_CONFIG: 'gone.yaml' }, /cannot read gone.yaml/],
    [
      'a wrong master secret, with workers',
      { GATEHOUSE_SECRET: 'x'.repeat(32), GATEHOUSE_WORKERS: '3' },
      /not the master secret/,
    ],
  ])('%s', async (_name, env, message) => {
    expect(await refusal(['serve'], { env })).toMatch(message);
    expect(existsSync(join(workspace.folder, '.gatehouse'))).toBe(false);
  });

  test('an unreachable database, without its password', async () => {
    const line = await refusal(['serve'], {
      env: { DATABASE_URL: `postgres://a:hunter2@127.0.0.1:${await freePort()}/x` },
    });
    expect(line).toMatch(/unavailable: .*ECONNREFUSED.*check DATABASE_URL/);
    expect(line).not.toContain('hunter2');
  });

  test('a database that cannot store every name', async () => {
    const latin = await createTestDatabase('LATIN1');
    onTestFinished(latin.drop);
    expect(await refusal(['serve'], { env: { DATABASE_URL: latin.url } })).toMatch(/is LATIN1.*'UTF8'/);
  });

  test('a database whose defaults would break it, with commands that mend them', async () => {
    const { name, url, drop } = await createTestDatabase();
    onTestFinished(() => drop().then(() => administer(`drop role ${name}`)));
    await administer(
      `create role ${name} login password '${name}'; grant create on schema public to ${name};
       alter database ${name} set DateStyle = 'German';
       alter database ${name} set default_transaction_isolation = 'serializable'`,
      url,
    );
    const env = { DATABASE_URL: Object.assign(new URL(url), { username: name, password: name }).href };
    const said = await refusal(['serve'], { env });
    expect(said).toMatch(/DateStyle is "German, DMY".*isolation is serializable/);
    for (const [, command] of said.matchAll(/run "([^"]+)"/g)) await administer(command, env.DATABASE_URL);
    expect((await workspace.json(['migrate'], { env })).applied).toContain('users');
  });
});

test('migrating needs only an empty schema in which the role may create, and says so', async () => {
  const { name, url, drop } = await createTestDatabase();
  onTestFinished(() => drop().then(() => administer(`drop role ${name}`)));
  await administer(
    `create role ${name} login password '${name}'; revoke create on schema public from public; create table users ()`,
    url,
  );
  const env = { DATABASE_URL: Object.assign(new URL(url), { username: name, password: name }).href };
  expect(await refusal(['migrate'], { env })).toMatch(/permission denied.*needs CREATE on their schema/);
  await administer(`grant create on schema public to ${name}`, url);
  expect(await refusal(['migrate'], { env })).toMatch(/"users" already exists.*a schema of its own/);
  await administer(`create schema authorization ${name}`, url);
  expect((await workspace.json(['migrate'], { env })).applied).toContain('users');
});

test('a taken port applies nothing; SIGTERM fails readiness, finishes a request in progress, and exits', async () => {
  workspace.write('busy.mjs', 'setInterval(() => {}, 1000); export default { name: "busy" };');
  workspace.write('busy.json', { ...CONFIG, plugins: ['./busy.mjs'] });
  const server = await serve({ GATEHOUSE_DRAIN_SECONDS: '1', GATEHOUSE_CONFIG: 'busy.json' });
  expect(server.lines().map((line) => line.msg)).toContainEqual(
    expect.stringMatching(/offers the grant type "carrier_pigeon"/),
  );

  workspace.write('other.json', { ...CONFIG, clients: [...CONFIG.clients, service('other')] });
  expect(await refusal(['serve', 'other.json'], { env: { PORT: server.port } })).toMatch(
    /port \d+ is already in use/,
  );
  expect((await workspace.json(['apply', 'other.json', '--dry-run'])).differences).toMatchObject([
    { name: 'other', action: 'create' },
  ]);

  // Both begin before the signal and end after it, so the test does not race the drain.
  const slow = request(`${server.url}/connect/token`, {
    method: 'POST',
    headers: { ...HEADERS, expect: '100-continue' },
  });
  await once(slow, 'continue');
  const probe = connect(server.port, '127.0.0.1');
  await new Promise((resolve) => probe.write('GET /health/ready HTTP/1.1\r\nhost: a\r\n', resolve));
  expect((await fetch(`${server.url}/health/ready`)).status).toBe(200);

  server.child.kill('SIGTERM');
  await server.printed(/"stopping"/);
  probe.write('\r\n');
  expect(String(await once(probe, 'data'))).toMatch(/^HTTP\/1.1 503 [^]*connection: close/i);
  await eventually(() => expect(fetch(`${server.url}/health/live`)).rejects.toThrow());
  const [response] = await once(slow.end(FORM), 'response');
  expect(response.resume().statusCode).toBe(200);
  expect(await server.finished).toMatchObject({ code: 0, stderr: '' });
});

test('workers share the port, are counted together, are replaced, and stop together', async () => {
  const metricsPort = await freePort();
  const server = await serve({
    GATEHOUSE_WORKERS: '2',
    GATEHOUSE_METRICS_PORT: metricsPort,
    GATEHOUSE_DRAIN_SECONDS: '0',
  });
  const pids = (message) => server.lines().flatMap((line) => (line.msg === message ? line.pid : []));
  await eventually(() => expect(pids('ready')).toHaveLength(2));

  for (let count = 0; count < 6; count++) expect((await token(server.url)).status).toBe(200);
  await token(server.url, 'grant_type=made_up&client_id=service&client_secret=secret');
  await fetch(`${server.url}/made_up`);
  await eventually(() => expect(new Set(pids('request')).size).toBe(2));

  const metrics = await (await fetch(`http://127.0.0.1:${metricsPort}/metrics`)).text();
  expect(metrics).toContain('gatehouse_tokens_issued_total{grant_type="client_credentials"} 6\n');
  expect(metrics).toContain(
    'gatehouse_http_requests_total{method="POST",route="/connect/token",status="200"} 6\n',
  );
  expect(metrics).toContain('gatehouse_http_request_duration_seconds_count{route="/connect/token"} 7\n');
  expect(metrics).toContain('gatehouse_refusals_total{cause="grant_type_unknown"} 1\n');
  expect(metrics).toContain('gatehouse_outbox_messages{state="waiting"} 0\n');
  expect(metrics).toMatch(/gatehouse_signing_key_age_seconds\{alg="RS256"\} \d/);
  expect(metrics).toMatch(/gatehouse_database_connections\{state="open"\} [1-9]/);
  expect(metrics).not.toContain('made_up');

  process.kill(pids('ready')[0], 'SIGKILL');
  await eventually(() => expect(pids('ready')).toHaveLength(3));
  expect(await server.stop('SIGTERM')).toMatchObject({ code: 0, stderr: '' });
  expect(pids('stopping')).toHaveLength(2);
});

test('createServer serves https with a plugin, and releases its port', async () => {
  const { cert, key } = certificateFor('localhost');
  const plugins = [
    {
      name: 'pigeons',
      grants: [{ type: 'carrier_pigeon', parameters: [], authorize: () => ({ refuse: 'no' }) }],
    },
  ];
  const options = {
    config: CONFIG,
    plugins,
    databaseUrl: database.url,
    secret: SECRET,
    port: 0,
    logLevel: 'silent',
  };
  await expect(createServer({ ...options, databaseUrl: undefined })).rejects.toThrow(
    /either databaseUrl or dataDir/,
  );
  await expect(createServer({ ...options, plugins: [{ name: 'typo', authorise() {} }] })).rejects.toThrow(
    /plugins\[0\]\.authorise: .*did you mean "authorize"/,
  );
  await expect(createServer({ ...options, tls: { cert, key: cert } })).rejects.toThrow(/not a usable pair/);

  const server = await createServer({ ...options, tls: { cert, key } });
  await server.listen();
  const discover = async () =>
    (await once(get(`${server.issuer}/.well-known/openid-configuration`, { ca: cert }), 'response'))[0];
  expect(await json(await discover())).toMatchObject({
    issuer: `https://localhost:${server.port}`,
    grant_types_supported: expect.arrayContaining(['carrier_pigeon']),
  });
  await server.close();
  await expect(discover()).rejects.toThrow();
});

describe('commands', () => {
  test('check lists errors as data and fails, without a database', async () => {
    workspace.write('bad.yaml', 'clients:\n  - client_id: a\n    scopes: [opnid]');
    const { code, stdout } = await workspace.run(['check', 'bad.yaml', '--json'], {
      env: { DATABASE_URL: '' },
    });
    expect(code).toBe(1);
    expect(JSON.parse(stdout)).toMatchObject({
      valid: false,
      errors: [{ file: 'bad.yaml', line: 3, key: 'clients[0].scopes[0]' }],
    });
    expect(await refusal(['apply', 'bad.yaml', '--force'])).toMatch(/bad.yaml:3: .*did you mean "openid"/);
  });

  test('check warns of a mistyped text key and placeholder, and passes', async () => {
    workspace.write('texts.yaml', 'texts:\n  en:\n    sign_in.titel: Hi\n    sign_in.continue_to: to {ap}');
    expect(await workspace.json(['check', 'texts.yaml'])).toMatchObject({
      valid: true,
      warnings: [
        { line: 3, message: 'no page or mail has this text; did you mean "sign_in.title"?' },
        { line: 4, message: '{ap} would be shown as it is; the built-in text is "to continue to {app}"' },
      ],
    });
  });

  test('users are added, changed and listed, and their text cannot steer the terminal', async () => {
    const add = ['users', 'add', 'root', '--admin', '--email', 'root@example.com', '--role', '\u001b[2J'];
    expect(await refusal(add, { input: 'short' })).toMatch(/12 characters or more/);
    expect(await workspace.json(add, { input: 'a-long-password' })).toMatchObject({
      admin: true,
      email_verified: true,
    });
    await workspace.json(['users', 'set-password', 'ROOT'], { input: 'another-long-password' });
    expect(await workspace.json(['users', 'disable', 'root@example.com'])).toMatchObject({ enabled: false });
    expect((await workspace.run(['users', 'list'])).stdout).toMatch(
      /root +root@example.com +disabled, admin +\uFFFD\[2J/,
    );
  });

  test("a client of the file gets no secret from a command, and the file's export applies unchanged", async () => {
    expect(await refusal(['clients', 'secret', 'service'])).toMatch(/belongs to the config file/);
    workspace.write('export.yaml', (await workspace.run(['export'])).stdout);
    expect((await workspace.run(['apply', 'export.yaml', '--dry-run'])).stdout).toMatch(/^No changes/);
  });

  test('revoking the signing key puts its announced successor to work', async () => {
    const [current, next] = await workspace.json(['keys', 'rotate']);
    expect([current.state, next.state]).toEqual(['signing', 'announced']);
    expect(await workspace.json(['keys', 'revoke', current.kid])).toMatchObject([
      { state: 'revoked' },
      { kid: next.kid, state: 'signing' },
    ]);
  });
});
