// Installs the package outside the checkout, as a new user would, and runs it to a token and a sign-in.
// The git install takes the last commit; the packed one takes the working tree.
import assert from 'node:assert/strict';
import { execSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { parseEnv } from 'node:util';
import { freePort } from './free-port.js';

const ROOT = fileURLToPath(new URL('..', import.meta.url));
const { devDependencies } = JSON.parse(fs.readFileSync(join(ROOT, 'package.json'), 'utf8'));
const scratch = fs.mkdtempSync(join(tmpdir(), 'gatehouse-package-'));
const env = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !/^(GATEHOUSE_|DATABASE_URL|HOST$|PORT$)/.test(name)),
);

const run = (cwd, command) => execSync(command, { cwd, env, encoding: 'utf8', stdio: ['ignore', 'pipe', 2] });

async function step(name, work) {
  const start = Date.now();
  const result = await work();
  console.log(`ok  ${name} (${((Date.now() - start) / 1000).toFixed(1)} s)`);
  return result;
}

function install(name, ...specs) {
  const folder = join(scratch, name);
  fs.mkdirSync(folder);
  fs.writeFileSync(join(folder, 'package.json'), '{ "private": true, "type": "module" }');
  run(
    folder,
    `npm install --prefer-offline --no-audit --no-fund ${specs.map((spec) => `"${spec}"`).join(' ')}`,
  );
  return folder;
}

function megabytesIn(folder) {
  const paths = fs.readdirSync(folder, { recursive: true });
  return Math.round(paths.reduce((sum, path) => sum + fs.lstatSync(join(folder, path)).size, 0) / 1e6);
}

async function withServer(folder, command, work) {
  const port = await freePort();
  const issuer = `http://localhost:${port}`;
  const child = spawn(
    process.execPath,
    ['node_modules/gatehouse-server/dist/bundle/gatehouse.cjs', command],
    {
      cwd: folder,
      env: {
        ...env,
        PORT: port,
        HOST: 'localhost',
        GATEHOUSE_ISSUER: issuer,
        GATEHOUSE_DATA_DIR: '.gatehouse',
        GATEHOUSE_DRAIN_SECONDS: 0,
      },
      stdio: ['ignore', 'ignore', 2],
    },
  );
  const exited = once(child, 'exit');
  try {
    for (let tries = 0; !(await fetch(`${issuer}/health/ready`).catch(() => undefined))?.ok; tries++) {
      assert(child.exitCode === null && tries < 600, `gatehouse ${command} did not become ready`);
      await sleep(100);
    }
    await work(issuer);
  } finally {
    child.kill();
    await exited;
  }
}

async function token(issuer, parameters) {
  const response = await fetch(`${issuer}/connect/token`, {
    method: 'POST',
    body: new URLSearchParams(parameters),
  });
  const body = await response.json();
  assert(body.access_token, JSON.stringify(body));
  return body;
}

/** A browser of the simplest kind: it keeps cookies, follows this server's redirects, and fills in one form. */
async function signIn(issuer, username, password) {
  const cookies = new Map();
  async function visit(url, body) {
    const headers = { cookie: [...cookies.values()].join('; ') };
    const response = await fetch(url, { method: body ? 'POST' : 'GET', body, headers, redirect: 'manual' });
    for (const cookie of response.headers.getSetCookie())
      cookies.set(cookie.split('=')[0], cookie.split(';')[0]);
    if (!response.headers.has('location')) return { url, html: await response.text() };
    const next = new URL(response.headers.get('location'), url);
    return next.origin === issuer ? visit(next) : { url: next };
  }

  const client = { client_id: 'my-app', redirect_uri: 'http://localhost:3000/callback' };
  // The example of RFC 7636 appendix B.
  const pkce = {
    code_challenge: 'E9Melhoa2OwvFrEMTJguCHaoeK1t8URWbuGJSstw-cM',
    code_challenge_method: 'S256',
  };
  const request = new URLSearchParams({ ...client, ...pkce, response_type: 'code', scope: 'openid' });
  const { url, html } = await visit(new URL(`${issuer}/connect/authorize?${request}`));
  const hidden = [...html.matchAll(/type="hidden" name="([^"]*)" value="([^"]*)"/g)].map((match) =>
    match.slice(1),
  );
  const action = /<form[^>]* action="([^"]*)"/.exec(html)[1].replaceAll('&amp;', '&');
  const back = await visit(
    new URL(action, url),
    new URLSearchParams({ ...Object.fromEntries(hidden), username, password }),
  );
  const tokens = await token(issuer, {
    ...client,
    grant_type: 'authorization_code',
    code: back.url.searchParams.get('code'),
    code_verifier: 'dBjftJeZ4CVP-mB92K27uhbUJU1p1r_wW1gFWFOEjXk',
  });
  assert(tokens.id_token);
}

async function checkCommands(folder, commands) {
  run(folder, 'npm exec --no -- gatehouse init');
  const secrets = parseEnv(fs.readFileSync(join(folder, 'gatehouse.env'), 'utf8'));
  for (const command of commands) {
    await withServer(folder, command, async (issuer) => {
      await token(issuer, {
        grant_type: 'client_credentials',
        client_id: 'my-service',
        client_secret: secrets.MY_SERVICE_SECRET,
      });
      await signIn(issuer, 'alice', secrets.ALICE_PASSWORD);
    });
  }
}

function checkTypes(folder) {
  run(
    folder,
    `npm install --prefer-offline --no-audit --no-fund "@types/node@${devDependencies['@types/node']}"`,
  );
  fs.copyFileSync(join(ROOT, 'test/fixtures/package-user.ts'), join(folder, 'user.ts'));
  const tsc = join(ROOT, 'node_modules/typescript/bin/tsc');
  // Without skipLibCheck, so that a public type which needs a development dependency is an error.
  execSync(`node "${tsc}" --strict --module nodenext --target es2023 --lib es2023 --types node user.ts`, {
    cwd: folder,
    stdio: 'inherit',
  });
  run(folder, 'node user.js');
}

try {
  const packed = await step('install from npm pack', () => {
    const [{ filename }] = JSON.parse(run(ROOT, `npm pack --json --pack-destination "${scratch}"`));
    return install('packed', join(scratch, filename));
  });
  console.log(`    installed size: ${megabytesIn(join(packed, 'node_modules'))} MB`);
  await step('init, dev and serve', () => checkCommands(packed, ['dev', 'serve']));
  await step('a TypeScript plugin compiles and runs', () => checkTypes(packed));
  const cloned = await step('install from git', () =>
    install('cloned', `git+${pathToFileURL(join(ROOT, '.git'))}`),
  );
  await step('init, dev and serve', () => checkCommands(cloned, ['dev', 'serve']));
} finally {
  fs.rmSync(scratch, { recursive: true, force: true });
}
