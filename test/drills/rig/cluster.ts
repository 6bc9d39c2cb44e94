import { readFileSync } from 'node:fs';
import { Agent as Dispatcher, setGlobalDispatcher } from 'undici';
import { afterAll, beforeAll, expect, onTestFinished } from 'vitest';
import { freePort } from '../../../scripts/free-port.js';
import { certificateFor } from '../../support/certificate.js';
import { createWorkspace, eventually } from '../../support/cli.js';
import { client, config, user } from '../../support/config.js';
import { protocolAt } from '../../support/protocol.js';
import { createHost, filledIn, type Host } from './host.js';
import { startPostgres } from './postgres.js';
import { FULL, SIZE } from './size.js';

export const OFFLINE = { scope: 'openid offline_access orders.read' };
export const USERS = Array.from({ length: SIZE.users }, (_, index) => `user-${index}`);

export const configWith = (...clients: object[]) =>
  config({
    clients: [client('app'), client('asking', { require_consent: true }), ...clients],
    users: ['alice', 'bob', ...USERS].map((name) => user(name)),
    ...(FULL && { accounts: { password_hashing: {} } }),
  });

async function startNginx(host: Host, port: number, [first, second]: number[]) {
  const { cert, key } = certificateFor('127.0.0.1');
  setGlobalDispatcher(new Dispatcher({ connect: { ca: cert } }));
  const temporary = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map(
    (kind) => `${kind}_temp_path ${host.path(kind)};`,
  );
  const file = filledIn('nginx.conf', {
    'listen 443': `listen 127.0.0.1:${port}`,
    '172.28.0.11:5080': `127.0.0.1:${first}`,
    '172.28.0.12:5080': `127.0.0.1:${second}`,
    '/etc/nginx/tls/cert.pem': host.write('cert.pem', cert),
    '/etc/nginx/tls/key.pem': host.write('key.pem', key),
    '/run/nginx.pid': host.path('nginx.pid'),
    '/var/log/nginx/access.log': host.path('access.log'),
    '\nhttp {': `\nhttp { ${temporary.join(' ')}`,
  });
  const args = ['-e', 'stderr', '-g', 'daemon off;', '-c', host.write('nginx.conf', file)];
  await host.serve('nginx', args, port, 'SIGTERM');
}

/** One `gatehouse serve`, which keeps its port when it restarts. Its protocol calls go past nginx. */
async function createInstance(workspace, shared: object, own = {}) {
  const port = await freePort();
  const url = `http://127.0.0.1:${port}`;
  const instance = {
    ...protocolAt(url),
    port,
    url,
    process: undefined,
    async start(variables = {}) {
      const env = { ...shared, ...own, ...variables, PORT: String(port) };
      instance.process = workspace.start(['serve'], { env });
      await instance.process.printed(/"msg":"ready"/);
    },
    stop: (signal = 'SIGTERM') => instance.process.stop(signal),
    async restart(variables = {}) {
      expect((await instance.stop()).code).toBe(0);
      await instance.start(variables);
    },
    logs: () => instance.process.output.stdout.split('\n').slice(0, -1).map(JSON.parse),
    ready: () => eventually(async () => expect((await instance.get('/health/ready')).status).toBe(200)),
    kids: async () =>
      (await instance.get('/.well-known/openid-configuration/jwks')).body.keys.map(({ kid }) => kid),
  };
  return instance;
}

export type Instance = Awaited<ReturnType<typeof createInstance>>;

async function startCluster(host: Host, workspace) {
  const postgres = await startPostgres(host);
  const port = await freePort();
  const issuer = `https://127.0.0.1:${port}`;
  const variables = {
    GATEHOUSE_ISSUER: issuer,
    GATEHOUSE_SECRET: 'the-first-master-secret-of-the-drills',
    GATEHOUSE_TRUSTED_PROXIES: '127.0.0.1',
    GATEHOUSE_DRAIN_SECONDS: FULL ? '2' : '0',
    DATABASE_URL: postgres.url,
    HOST: '127.0.0.1',
  };
  workspace.write('gatehouse.yaml', configWith());
  const instances = [await createInstance(workspace, variables), await createInstance(workspace, variables)];
  const [a, b] = instances;
  const third = await createInstance(workspace, variables);
  await startNginx(host, port, [a.port, b.port]);
  await Promise.all([a, b, third].map((instance) => instance.start()));
  await third.stop('SIGINT');

  const gatehouse = (...args: string[]) => workspace.json(args, { env: variables });
  return {
    ...protocolAt(issuer),
    ...{ issuer, host, workspace, postgres, variables, instances, a, b, gatehouse },
    /** The logs of the three instances that started together on the empty database. */
    firstLogs: [a, b, third].flatMap((instance) => instance.logs()),
    accessLog: () => readFileSync(host.path('access.log'), 'utf8'),
    /** Deploys a file with these further clients, without a restart. */
    apply(...clients: object[]) {
      workspace.write('gatehouse.yaml', configWith(...clients));
      return gatehouse('apply');
    },
    async rollingRestart() {
      for (const instance of instances) await instance.restart();
    },
    /** A further instance for one test, outside the load balancer. */
    async another(own = {}) {
      const instance = await createInstance(workspace, variables, own);
      onTestFinished(() => instance.stop('SIGKILL'));
      await instance.start();
      return instance;
    },
    /** A browser whose requests go straight to these instances, in turn. */
    browserAt(...targets: Instance[]) {
      const agent = protocolAt(issuer).agent();
      let turn = 0;
      agent.route = (url) => url.replace(issuer, targets[turn++ % targets.length].url);
      return agent;
    },
  };
}

export type Cluster = Awaited<ReturnType<typeof startCluster>>;

/** Two instances behind nginx with TLS, on PgBouncer. The cluster's own protocol calls go through nginx. */
export function useCluster() {
  const cluster = {} as Cluster;
  let host: Host;
  let workspace;
  beforeAll(async () => {
    host = createHost();
    workspace = createWorkspace();
    Object.assign(cluster, await startCluster(host, workspace));
  }, 240_000);
  afterAll(async () => {
    await workspace.close();
    await host.close();
  });
  return cluster;
}
