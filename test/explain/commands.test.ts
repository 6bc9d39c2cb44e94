import { readdirSync } from 'node:fs';
import { afterAll, expect, onTestFinished, test } from 'vitest';
import { freePort } from '../../scripts/free-port.js';
import { createWorkspace } from '../support/cli.js';
import { CALLBACK, client, config } from '../support/config.js';
import { createTestDatabase } from '../support/database.js';
import { MASTER_SECRET, startServer, useServer } from '../support/server.js';

const server = useServer({
  config: config({
    clients: [client('app', { allow_impersonation: true })],
    impersonation: { actor_roles: ['Manager'], target_roles: ['User'] },
  }),
});
const workspace = createWorkspace();
afterAll(() => workspace.close());

async function run(args, { env = {}, input = '' } = {}) {
  const variables = {
    GATEHOUSE_ISSUER: server.issuer,
    GATEHOUSE_SECRET: MASTER_SECRET,
    DATABASE_URL: server.databaseUrl,
  };
  const result = await workspace.run(args, { env: { ...variables, ...env }, input });
  return { ...result, text: result.stdout.replace(/\s+/g, ' ') };
}

async function doctor(env) {
  const { code, stdout, stderr } = await run(['doctor', '--json'], { env });
  expect([code, stderr]).toEqual([1, '']);
  return JSON.parse(stdout).findings.filter(({ status }) => status === 'failed');
}

async function everyRow() {
  const tables = await server.db.query(
    `select tablename from pg_tables where schemaname = 'public' order by 1`,
  );
  return Promise.all(
    tables.map(({ tablename }) => server.db.query(`select t::text from ${tablename} t order by 1`)),
  );
}

test("explain tells of another instance's refusal, written by the time that it stopped, as plain text", async () => {
  const { databaseUrl, issuer } = server;
  const other = await startServer({ databaseUrl, issuer, config: null, background: true });
  const answer = await fetch(
    other.authorizeUrl({ redirect_uri: `${CALLBACK}/`, prompt: '\u001b]0;x\u0007' }),
  );
  await other.close();

  const id = answer.headers.get('x-request-id')!;
  const [{ code, text }, latest] = await Promise.all([run(['explain', id.toUpperCase()]), run(['explain'])]);
  expect(latest.text).toMatch(new RegExp(`${id} .* ago app redirect_uri_mismatch`));
  expect(code).toBe(0);
  expect(text).toMatch(/Why .*trailing slash.* Fix .* Client app .*Asked GET \/connect\/authorize/);
  expect(text).toContain(`redirect_uri=${CALLBACK}/`);
  expect(text).toContain('prompt=\uFFFD]0;x\uFFFD');
});

test('explain says why it may have found nothing, and names a flood', async () => {
  await server.db.query(
    `insert into refusal_counts values (now(), 'client_unknown', gen_random_uuid(), 500, 440)`,
  );
  const [absent, foreign] = await Promise.all([
    run(['explain', '0'.repeat(20), '--json']),
    run(['explain', 'f-1']),
  ]);
  expect([absent.code, foreign.code]).toEqual([1, 1]);
  expect(JSON.parse(absent.stdout).reasons.join()).toMatch(/not refused.*too old.*440 .*client_unknown/);
  expect(foreign.text).toContain('20 hexadecimal digits');
});

test('explain takes a token as it is pasted, never as an argument, and does not print it', async () => {
  const { access_token: token } = await server.tokens({ scope: 'orders.read' });
  const input = `Authorization: Bearer ${token.slice(0, 80)}\r\n${token.slice(80)}\r\n`;
  const [piped, named] = await Promise.all([run(['explain', '--token'], { input }), run(['explain', token])]);
  expect([piped.code, named.code]).toEqual([0, 1]);
  expect(piped.text).toMatch(
    /^This JWT access token is valid.*is for orders .*Claims in it role .*Claims not in it/,
  );
  expect(named.stderr).toContain('looks like a token');
  expect(piped.stdout + named.stderr).not.toContain(token.slice(-40));
});

test('neither command changes a row, even where the server would', async () => {
  const agent = server.agent();
  await server.codeFlow({}, { agent });
  const question = await agent.open(server.authorizeUrl({ acr_values: 'impersonate:bob' }));
  const { params } = await agent.submit(question, { decision: 'allow' });
  const { access_token: input } = (await server.redeem(params.code!)).body;
  // The server ends this impersonation when it next sees its token, and stores a new secret when it starts.
  await server.db.query(`update users set claims = '{}' where sub = 'bob'`);
  const env = { GATEHOUSE_SECRET: `${MASTER_SECRET}-new,${MASTER_SECRET}` };

  const before = await everyRow();
  const [explained, examined] = await Promise.all([
    run(['explain', '--token', '--json'], { env, input }),
    run(['doctor'], { env }),
  ]);
  expect([explained.code, JSON.parse(explained.stdout).problem.cause]).toEqual([1, 'impersonation_ended']);
  expect(examined.code, 'warnings alone do not fail').toBe(0);
  expect(examined.text).toMatch(/warning clients app: .*password grant.* Fix: .* 0 failures, \d warnings/);
  expect(await everyRow()).toEqual(before);
});

test('doctor --strict fails on a warning, and --skip leaves a check out', async () => {
  const { code, stdout } = await run(['doctor', '--strict', '--skip', 'issuer', '--json']);
  const report = JSON.parse(stdout);
  expect([code, report.passed, report.failures]).toEqual([1, false, 0]);
  expect(report.findings).toContainEqual({ check: 'issuer', status: 'skipped', message: 'as asked' });
});

test.each([
  [
    'database',
    'that is unreachable',
    async () => ({ DATABASE_URL: `postgres://me:hunter2@127.0.0.1:${await freePort()}/x` }),
  ],
  ['database', 'that is not named', () => ({ DATABASE_URL: '' })],
  ['secret', 'that is wrong', () => ({ GATEHOUSE_SECRET: 'hunter2-is-not-the-secret-of-this-database' })],
  ['variables', 'that are malformed', () => ({ GATEHOUSE_SECRET: 'hunter2' })],
])('doctor reports the %s %s, with a fix', async (check, _how, env) => {
  const failures = await doctor(await env());
  expect(failures).toEqual([
    { check, status: 'failed', message: expect.any(String), fix: expect.stringMatching(/\w/) },
  ]);
  expect(JSON.stringify(failures)).not.toContain('hunter2');
  expect(readdirSync(workspace.folder)).toEqual([]);
});

test('an empty database is reported, and not migrated', async () => {
  const database = await createTestDatabase();
  onTestFinished(database.drop);
  const env = { DATABASE_URL: database.url };
  expect(await doctor(env)).toMatchObject([{ check: 'migrations' }]);
  expect((await run(['explain', '0'.repeat(20)], { env })).stderr).toContain('no server has run');
});
