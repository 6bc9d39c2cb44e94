// Sets up, starts and stops the servers that are measured.
import { generateKeyPairSync, randomBytes } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import argon2 from 'argon2';
import { freePort } from '../../scripts/free-port.js';
import { API, ARGON2_COST, CLIENTS, PASSWORD, REDIRECT_URI, SECRET, USERS } from '../fixture.js';
import { createTablesSql } from '../servers/peer-adapter.js';
import { query } from './postgres.js';
import { launch } from './processes.js';

const fileAt = (path) => fileURLToPath(new URL(path, import.meta.url));
const hashPassword = () => argon2.hash(PASSWORD, { type: argon2.argon2id, ...ARGON2_COST });

function privateJwks() {
  const jwk = (alg, { privateKey }) => ({
    ...privateKey.export({ format: 'jwk' }),
    alg,
    kid: alg,
    use: 'sig',
  });
  return JSON.stringify([
    jwk('RS256', generateKeyPairSync('rsa', { modulusLength: 2048 })),
    jwk('ES256', generateKeyPairSync('ec', { namedCurve: 'P-256' })),
  ]);
}

async function createServer({ folder, cores, postgres }, { name, kind, args, env, ipc }) {
  const databaseUrl = await postgres.createDatabase(name);
  const port = await freePort();
  const origin = `http://127.0.0.1:${port}`;
  const options = {
    ipc,
    core: cores.server,
    cwd: folder,
    log: join(folder, `${name}.log`),
    env: {
      PATH: process.env.PATH,
      NODE_ENV: 'production',
      HOST: '127.0.0.1',
      PORT: port,
      DATABASE_URL: databaseUrl,
      ...env(origin),
    },
  };
  let handle;
  const server = {
    name,
    kind,
    origin,
    databaseUrl,
    /** Returns the seconds until it answered for its discovery document. */
    async start() {
      const began = performance.now();
      handle = launch([process.execPath, ...args], options);
      await handle.until(async () => {
        const signal = AbortSignal.timeout(5000);
        const response = await fetch(`${origin}/.well-known/openid-configuration`, { signal });
        server.metadata = await response.json();
        return response.ok;
      });
      server.process = handle.child;
      return (performance.now() - began) / 1000;
    },
    stop: () => handle.stop(),
  };
  return server;
}

function gatehouseConfig() {
  const clients = Object.entries(CLIENTS).map(([id, { grantTypes, scopes, format, alg }]) => ({
    client_id: id,
    secrets: [SECRET],
    grant_types: grantTypes,
    redirect_uris: grantTypes.includes('authorization_code') ? [REDIRECT_URI] : [],
    scopes,
    access_token_format: format,
    access_token_alg: alg,
    id_token_signed_response_alg: alg,
  }));
  return { apis: [{ name: API.name, scopes: [API.scope], secrets: [SECRET] }], clients };
}

/** Users `first` to `last`, who all have one password. `tenant` is SQL, in terms of their number `n`. */
export async function addGatehouseUsers(server, first, last, tenant = `'default'`) {
  await query(
    server.databaseUrl,
    `insert into users (sub, tenant, username, username_key, email, email_key, email_verified, password_hash,
                        claims, created_at, updated_at)
     select md5(name)::uuid, ${tenant}, name, name, name || '@example.com', name || '@example.com', true, $3,
            jsonb_build_object('name', 'User ' || n), now(), now()
     from generate_series($1::integer, $2) n, concat('user', n) name`,
    [first, last, await hashPassword()],
  );
}

export async function gatehouse(bench, name = 'gatehouse') {
  const { profile } = bench.options;
  const config = join(bench.folder, `${name}.yaml`);
  writeFileSync(config, JSON.stringify(gatehouseConfig(), null, 2));
  const secret = randomBytes(32).toString('hex');
  const server = await createServer(bench, {
    name,
    kind: 'gatehouse',
    args: [
      ...(profile ? ['--import', fileAt('profiler.js')] : []),
      fileAt('../../dist/bundle/gatehouse.cjs'),
      'serve',
      config,
    ],
    env: (origin) => ({ GATEHOUSE_ISSUER: origin, GATEHOUSE_SECRET: secret }),
    ipc: profile,
  });
  // The first start makes the tables and the keys.
  await server.start();
  await server.stop();
  await addGatehouseUsers(server, 0, USERS - 1);
  return server;
}

export async function peer(bench) {
  const keys = privateJwks();
  const server = await createServer(bench, {
    name: 'peer',
    kind: 'peer',
    args: [fileAt('../servers/peer.js')],
    env: () => ({ KEYS: keys }),
  });
  await query(
    server.databaseUrl,
    `${createTablesSql()}
     create table users (sub text collate "C" primary key, username text unique, claims jsonb not null);
     insert into users
     select md5(name)::uuid, name, jsonb_build_object(
       'name', 'User ' || n, 'preferred_username', name, 'email', name || '@example.com', 'email_verified', true)
     from generate_series(0, ${USERS - 1}) n, concat('user', n) name`,
  );
  return server;
}

export async function floor(bench) {
  const env = { KEYS: privateJwks(), PASSWORD_HASH: await hashPassword() };
  const server = await createServer(bench, {
    name: 'floor',
    kind: 'floor',
    args: [fileAt('../servers/floor.js')],
    env: () => env,
  });
  await query(
    server.databaseUrl,
    'create table tokens (hash bytea primary key, claims jsonb not null, expires_at timestamptz not null)',
  );
  return server;
}
