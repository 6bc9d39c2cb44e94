import { once } from 'node:events';
import { createServer, type AddressInfo, type Socket } from 'node:net';
import { pino } from 'pino';
import { afterAll, beforeAll } from 'vitest';
import { buildApp } from '../../src/app.js';
import { startBackground } from '../../src/background.js';
import { applyConfig } from '../../src/config/apply.js';
import { parseConfig } from '../../src/config/check.js';
import { createDatabase } from '../../src/db/database.js';
import { openServices, type ServiceOptions } from '../../src/services.js';
import { config as defaultConfig } from './config.js';
import { createTestDatabase } from './database.js';
import { protocolAt } from './protocol.js';

export const MASTER_SECRET = 'the-master-secret-of-the-tests-0123456789';

export interface TestOptions extends Partial<Omit<ServiceOptions, 'db' | 'log'>> {
  /** Null applies nothing. */
  config?: object | null;
  /** Shares another server's database; give its `issuer` and `clock` too, for a second instance. */
  databaseUrl?: string;
  poolSize?: number;
  host?: string;
  path?: string;
  tls?: { key: string; cert: string };
  /** Polls, rotates keys and delivers the outbox by itself. Otherwise a test calls these when it wants them. */
  background?: boolean;
}

export function movableClock() {
  let offset = 0;
  return { now: () => Date.now() + offset, advance: (seconds: number) => void (offset += seconds * 1000) };
}

/** The whole app on a free loopback port, with a database of its own and a clock that can be moved. */
export async function startServer(options: TestOptions = {}) {
  const {
    config = defaultConfig(),
    databaseUrl,
    poolSize = 5,
    host = '127.0.0.1',
    path = '',
    tls,
    background,
    ...rest
  } = options;
  // The issuer holds the port, so the socket is opened first and its connections are handed to the app.
  const sockets = new Set<Socket>();
  const listener = createServer({ noDelay: true });
  await once(listener.listen(0, '127.0.0.1'), 'listening');
  const { port } = listener.address() as AddressInfo;
  const url = `${tls ? 'https' : 'http'}://${host}:${port}${path}`;

  const logs: Record<string, any>[] = [];
  const log = pino({ level: 'info' }, { write: (line) => void logs.push(JSON.parse(line)) });
  const database = databaseUrl === undefined ? await createTestDatabase() : undefined;
  const connectionString = databaseUrl ?? database!.url;
  const db = createDatabase({ connection: { connectionString, max: poolSize }, log });
  const clock = (rest.clock ?? movableClock()) as ReturnType<typeof movableClock>;

  let running;
  let app;
  async function close() {
    listener.close();
    for (const socket of sockets) socket.destroy();
    await running?.stop();
    await app?.close();
    await db.close();
    await database?.drop();
  }

  try {
    const services = await openServices({ secrets: [MASTER_SECRET], issuer: url, ...rest, db, log, clock });
    const apply = async (input: object) => {
      await applyConfig(services, parseConfig(input), { force: true });
      await services.keys.maintain();
    };
    await (config ? apply(config) : services.keys.maintain());
    if (background) running = await startBackground(services);
    app = await buildApp(services, { tls });
    await app.ready();
    listener.on('connection', (socket) => {
      sockets.add(socket.once('close', () => sockets.delete(socket)));
      app.server.emit('connection', socket);
    });

    /** The log line that says why the request behind this answer was refused. */
    const why = (answer: { headers: Headers }) =>
      logs.findLast((line) => line.request_id === answer.headers.get('x-request-id') && line.cause);
    const { issuer } = services;
    return {
      ...protocolAt(url),
      issuer,
      url,
      port,
      services,
      app,
      db,
      databaseUrl: connectionString,
      clock,
      logs,
      why,
      apply,
      close,
    };
  } catch (error) {
    await close();
    throw error;
  }
}

export type TestServer = Awaited<ReturnType<typeof startServer>>;

/** One server for the enclosing suite. The object is filled in before its first test. */
export function useServer(options: TestOptions | (() => TestOptions | Promise<TestOptions>) = {}) {
  const server = {} as TestServer;
  beforeAll(async () => {
    Object.assign(server, await startServer(typeof options === 'function' ? await options() : options));
  });
  afterAll(() => server.close?.());
  return server;
}
