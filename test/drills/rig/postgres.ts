// A primary with a synchronous standby, behind PgBouncer.
import { appendFileSync, rmSync } from 'node:fs';
import pg from 'pg';
import { expect } from 'vitest';
import { freePort } from '../../../scripts/free-port.js';
import { eventually } from '../../support/cli.js';
import { filledIn, type Host } from './host.js';
import { FULL } from './size.js';

const PASSWORD = 'the-database-password';

export const urlAt = (port: number, database = 'gatehouse') =>
  `postgres://gatehouse:${PASSWORD}@127.0.0.1:${port}/${database}`;

async function startServer(host: Host, name: string) {
  const port = await freePort();
  let running;
  const server = {
    name,
    port,
    /** As the superuser, which Gatehouse is not. */
    async sql(text: string, database = 'gatehouse') {
      const client = new pg.Client(`postgres://postgres@127.0.0.1:${port}/${database}`);
      await client.on('error', () => {}).connect();
      const results = await client.query(text).finally(() => client.end());
      return [results].flat().at(-1).rows;
    },
    async set(setting: string, value: string) {
      await server.sql(`alter system set ${setting} = '${value}'`, 'postgres');
      await server.sql('select pg_reload_conf()', 'postgres');
    },
    async start() {
      running = await host.serve('postgres', ['-D', name, '-p', String(port)], port, 'SIGQUIT');
      await eventually(() => server.sql('select 1', 'postgres'));
    },
    stop: () => running.stop('SIGINT'),
    crash: () => running.stop('SIGQUIT'),
  };
  await server.start();
  return server;
}

export async function startPostgres(host: Host) {
  await host.run('initdb', '-D', 'first', '--auth=trust', '-U', 'postgres', '-E', 'UTF8', '--locale=C', '-N');
  const settings = [
    "listen_addresses = '127.0.0.1'",
    "unix_socket_directories = ''",
    'wal_keep_size = 1GB',
    'wal_retrieve_retry_interval = 100ms',
    ...(FULL ? ['shared_buffers = 512MB', 'max_wal_size = 4GB'] : ['fsync = off']),
  ];
  appendFileSync(host.path('first/postgresql.conf'), `${settings.join('\n')}\n`);
  let primary = await startServer(host, 'first');
  await primary.sql(`create role gatehouse login password '${PASSWORD}'`, 'postgres');
  const createDatabase = (name: string) => primary.sql(`create database ${name} owner gatehouse`, 'postgres');
  await createDatabase('gatehouse');

  async function startStandby() {
    const name = `standby-of-${primary.port}`;
    const source = `postgres://postgres@127.0.0.1:${primary.port}/postgres`;
    await host.run('pg_basebackup', '-d', source, '-D', name, '--write-recovery-conf', '-c', 'fast', '-N');
    const server = await startServer(host, name);
    await primary.set('synchronous_standby_names', '*');
    await eventually(async () =>
      expect(await primary.sql('select sync_state from pg_stat_replication')).toEqual([
        { sync_state: 'sync' },
      ]),
    );
    return server;
  }
  let standby = await startStandby();

  const poolerPort = await freePort();
  const userList = host.write('userlist.txt', `"gatehouse" "${PASSWORD}"\n`);
  const configurePooler = () =>
    host.write(
      'pgbouncer.ini',
      filledIn('pgbouncer.ini', {
        '0.0.0.0': '127.0.0.1',
        '6432': String(poolerPort),
        'host=postgres port=5432': `host=127.0.0.1 port=${primary.port}`,
        '/etc/pgbouncer/userlist.txt': userList,
      }),
    );
  const pooler = await host.serve('pgbouncer', [configurePooler()], poolerPort, 'SIGTERM');

  return {
    url: urlAt(poolerPort),
    createDatabase,
    get primary() {
      return primary;
    },
    /** Makes the standby the primary, and points PgBouncer at it. The result replaces the old primary with a standby. */
    async promote() {
      const old = primary;
      primary = standby;
      await primary.set('synchronous_standby_names', '');
      await primary.sql('select pg_promote()');
      configurePooler();
      pooler.reload();
      return async () => {
        await old.crash();
        rmSync(host.path(old.name), { recursive: true });
        standby = await startStandby();
      };
    },
  };
}
