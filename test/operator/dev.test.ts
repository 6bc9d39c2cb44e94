// One `gatehouse dev`, as a new user meets it. The tests run in order, each on what the last one left.
import { readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { parseEnv } from 'node:util';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { Agent } from '../support/agent.js';
import { createWorkspace, eventually } from '../support/cli.js';

const workspace = createWorkspace({ PORT: '0' });
const read = (name) => readFileSync(join(workspace.folder, name), 'utf8');
let dev;
let issuer;

async function startDev() {
  dev = workspace.start(['dev'], { env: { HOST: '0.0.0.0' } });
  [, issuer] = await dev.printed(/running at (\S+)\n[^]*\n\n/);
}
beforeAll(startDev);
afterAll(() => workspace.close());

async function tokenStatus(credentials) {
  const headers = { authorization: `Basic ${btoa(credentials)}` };
  const body = new URLSearchParams({ grant_type: 'client_credentials' });
  return (await fetch(`${issuer}/connect/token`, { method: 'POST', headers, body })).status;
}

/** Follows "Try a sign-in" and returns the page that it ends on. */
async function trySignIn(username, password) {
  const agent = new Agent(issuer);
  const [, link] = /href="([^"]*)"[^>]*>Try a sign-in/.exec((await agent.open(issuer)).text);
  const page = await agent.signIn(await agent.open(link), username, password);
  return page.text.replaceAll('&quot;', '"');
}

test('the curl line and the sign-in that it prints both work', async () => {
  const [, credentials] = await dev.printed(/curl -u (\S+) -d grant_type=client_credentials/);
  expect(await tokenStatus(credentials)).toBe(200);
  const [, username, password] = await dev.printed(/Sign in as +(\S+) \/ (\S+)/);
  const page = await trySignIn(username, password);
  expect(page).toContain('"email": "demo@example.com"');
  expect(page).toContain('"aud": "demo-api"');
});

test('it stays on loopback whatever HOST says', () => {
  expect(dev.output.stdout).toContain('HOST=0.0.0.0 is ignored');
});

test('a second dev on the same folder is refused in one line', async () => {
  const { code, stderr } = await workspace.run(['dev']);
  expect([code, stderr]).toEqual([
    1,
    expect.stringMatching(/^error: .*another Gatehouse is running on it.*\n$/),
  ]);
});

test('commands work beside it', async () => {
  await workspace.json(['users', 'add', 'sam', '--role', 'Cook'], { input: 'a-long-password\r\n' });
  expect(await trySignIn('sam', 'a-long-password')).toContain('"Cook"');
  const { client_secret: secret } = await workspace.json(['clients', 'secret', 'demo-service']);
  await eventually(async () => expect(await tokenStatus(`demo-service:${secret}`)).toBe(200));
  expect(await tokenStatus('demo-service:demo-secret')).toBe(200);
});

test('the file that init writes takes over from the demo, and init never overwrites', async () => {
  expect((await workspace.run(['init'])).code).toBe(0);
  const secrets = read('gatehouse.env');
  await eventually(async () =>
    expect(await tokenStatus(`my-service:${parseEnv(secrets).MY_SERVICE_SECRET}`)).toBe(200),
  );
  expect(await tokenStatus('demo-service:demo-secret')).toBe(401);

  expect((await workspace.run(['init'])).stderr).toMatch(/exists already/);
  expect(read('gatehouse.env')).toBe(secrets);
  expect(read('.gitignore')).toBe('gatehouse.env\n');
  if (process.platform !== 'win32')
    expect(statSync(join(workspace.folder, 'gatehouse.env')).mode & 0o077).toBe(0);
});

test('a bad save is reported and changes nothing; the next good one applies', async () => {
  const file = read('gatehouse.yaml').replace('${MY_SERVICE_SECRET}', 'changed');
  workspace.write('gatehouse.yaml', file.replace('user_claims', 'user_claim'));
  await dev.printed(/gatehouse.yaml:\d+: apis\[0\].user_claim: unknown key/);
  expect(await tokenStatus('my-service:changed')).toBe(401);
  workspace.write('gatehouse.yaml', file);
  await eventually(async () => expect(await tokenStatus('my-service:changed')).toBe(200));
});

test('after kill -9 it starts again with its data and keys, and Ctrl-C ends it cleanly', async () => {
  const keys = async () => (await fetch(`${issuer}/.well-known/openid-configuration/jwks`)).json();
  const before = await keys();
  await dev.stop('SIGKILL');
  await startDev();
  expect(await keys()).toEqual(before);
  expect(await trySignIn('sam', 'a-long-password')).toContain('You are signed in');
  expect(await dev.stop()).toMatchObject({ code: 0, stderr: '' });
});
