// A Postgres of the benchmark's own, with the settings that initdb gives it.
import { execFileSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { chownSync, existsSync, mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import pg from 'pg';
import { freePort } from '../../scripts/free-port.js';
import { familyCpuSeconds, launch } from './processes.js';

const DEBIAN = '/usr/lib/postgresql';

function program(name) {
  const versions = existsSync(DEBIAN) ? readdirSync(DEBIAN).sort((a, b) => b - a) : [];
  return versions.map((version) => join(DEBIAN, version, 'bin', name)).find(existsSync) ?? name;
}

/** Postgres refuses to run as root. */
function owner() {
  if (process.getuid() !== 0) return { uid: process.getuid(), gid: process.getgid() };
  const id = (flag) => Number(execFileSync('id', [flag, 'nobody']));
  return { uid: id('-u'), gid: id('-g') };
}

export async function query(url, sql, values) {
  const client = new pg.Client(url);
  // A broken connection also fails its query.
  client.on('error', () => {});
  await client.connect();
  try {
    return (await client.query(sql, values)).rows;
  } finally {
    await client.end();
  }
}

export async function startPostgres(folder, core, { sharedBuffers }) {
  const home = join(folder, 'postgres');
  const user = owner();
  const password = randomBytes(16).toString('hex');
  mkdirSync(home, { mode: 0o700 });
  writeFileSync(join(home, 'password'), password);
  for (const path of [home, join(home, 'password')]) chownSync(path, user.uid, user.gid);

  const options = { ...user, core, cwd: home, log: join(folder, 'postgres.log') };
  const setUp = '-D data -U postgres -A scram-sha-256 --pwfile password -E UTF8 --locale C.UTF-8 --no-sync';
  await launch([program('initdb'), ...setUp.split(' ')], options).succeeded();
  const port = await freePort();
  const server = launch(
    [
      program('postgres'),
      '-D',
      'data',
      '-h',
      '127.0.0.1',
      '-p',
      String(port),
      '-k',
      '',
      '-B',
      `${sharedBuffers}MB`,
    ],
    options,
  );
  const urlOf = (name) => `postgres://postgres:${password}@127.0.0.1:${port}/${name}`;
  await server.until(() => query(urlOf('postgres'), 'select'));

  const settings = await query(
    urlOf('postgres'),
    `select name, current_setting(name) as value
     from unnest(array['server_version', 'fsync', 'synchronous_commit', 'shared_buffers']) name`,
  );
  return {
    settings: Object.fromEntries(settings.map(({ name, value }) => [name, value])),
    cpuSeconds: () => familyCpuSeconds(server.child.pid),
    async createDatabase(name) {
      await query(urlOf('postgres'), `create database ${name}`);
      return urlOf(name);
    },
  };
}

/** What autovacuum would do within a minute, so that no round runs on a plan that was made for an empty table. */
export async function analyzeGrownTables(url) {
  const tables = await query(
    url,
    `select oid::regclass as name from pg_class
     where relkind = 'r' and relnamespace = 'public'::regnamespace
       and pg_relation_size(oid) / 8192 > 10 + relpages * 1.1`,
  );
  if (tables.length > 0) await query(url, `analyze ${tables.map(({ name }) => name).join(', ')}`);
}
