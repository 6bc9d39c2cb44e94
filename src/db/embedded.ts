import { mkdirSync, readdirSync, realpathSync, writeFileSync } from 'node:fs';
import { createServer, Socket } from 'node:net';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { PoolConfig } from 'pg';
import {
  claimAfter,
  GREETING,
  greetOwner,
  latestClaim,
  listenPrivately,
  type Role,
} from './embedded-owner.js';

export interface EmbeddedDatabase {
  connection: PoolConfig;
  /** Call it after the pool has ended. */
  close(): Promise<void>;
}

export class FolderInUse extends Error {}

const PATIENCE_MS = 60_000;
/** How long an owner that is done waits for the commands that use its database. */
const FAREWELL_MS: Record<Role, number> = { server: 5000, command: 600_000 };
const RETRY_MS = 50;

/** Creates the folder, for this user alone and out of version control. Returns its real path. */
export function prepareDataFolder(path: string): string {
  mkdirSync(path, { recursive: true, mode: 0o700 });
  const folder = realpathSync(path);
  // One that holds other things keeps its permissions; each thing that we put there is private by itself.
  if (readdirSync(folder).length === 0) writeFileSync(join(folder, '.gitignore'), '*\n');
  return folder;
}

/** A command uses the database of whichever process owns the folder; a server has to be that process. */
export async function openEmbedded(folder: string, role: Role): Promise<EmbeddedDatabase> {
  for (const deadline = Date.now() + PATIENCE_MS; Date.now() < deadline; await sleep(RETRY_MS)) {
    const claim = latestClaim(folder);
    const owner = await greetOwner(folder, claim);
    if (owner?.role && role === 'command') {
      return {
        connection: connectionTo(owner.path),
        close: () => Promise.resolve(void owner.lease.destroy()),
      };
    }
    owner?.lease.destroy();
    if (owner?.role === 'server') break;
    if (owner) continue;

    const host = await prepareHost(role, folder);
    if (claimAfter(folder, claim, host.path)) return host.start();
    host.abandon();
  }
  throw new FolderInUse();
}

export async function openInMemory(): Promise<EmbeddedDatabase> {
  return (await prepareHost('server')).start();
}

interface Host {
  path: string;
  start(): Promise<EmbeddedDatabase>;
  abandon(): void;
}

async function prepareHost(role: Role, folder?: string): Promise<Host> {
  const sockets = new Set<Socket>();
  const sessions = new Set<Promise<void>>();
  let serve: ((socket: Socket) => Promise<void>) | undefined;
  let accepting = true;

  function answer(socket: Socket): void {
    const first = socket.read(1) as Buffer | null;
    if (first === null || !serve) return void socket.destroy();
    if (first.toString() === GREETING) return void socket.resume().write(role);
    socket.unshift(first);
    const session = serve(socket)
      .catch(() => void socket.destroy())
      .finally(() => sessions.delete(session));
    sessions.add(session);
  }

  const server = createServer((socket) => {
    if (!accepting) return void socket.destroy();
    sockets.add(socket);
    socket.on('error', () => {}).on('close', () => sockets.delete(socket));
    socket.once('readable', () => setImmediate(answer, socket));
  });
  const listener = await listenPrivately(server, folder);

  function dismiss(): void {
    accepting = false;
    for (const socket of sockets) socket.destroy();
  }

  function abandon(): void {
    dismiss();
    listener.close();
  }

  async function start(): Promise<EmbeddedDatabase> {
    const { shareBackend, startPostgres } = await import('./embedded-backend.js');
    const postgres = await keepingExitCode(() => startPostgres(folder && join(folder, 'database')));
    serve = shareBackend(postgres);
    return {
      connection: connectionTo(listener.path),
      async close() {
        const deadline = Date.now() + FAREWELL_MS[role];
        while (sockets.size > 0 && Date.now() < deadline) await sleep(5);
        dismiss();
        await Promise.all(sessions);
        // The socket goes last: it keeps the next owner away until the files are closed.
        await keepingExitCode(() => postgres.close()).finally(() => listener.close());
      },
    };
  }

  return {
    path: listener.path,
    abandon,
    start: () =>
      start().catch((error: unknown) => {
        abandon();
        throw error;
      }),
  };
}

/** PGlite's runtime sets the process's exit code as if it were the program. */
async function keepingExitCode<T>(work: () => Promise<T>): Promise<T> {
  const { exitCode } = process;
  try {
    return await work();
  } finally {
    process.exitCode = exitCode;
  }
}

function connectionTo(path: string): PoolConfig {
  // The driver can only derive a socket's name from a folder and a port, and knows no named pipes.
  class LocalSocket extends Socket {
    override connect(): this {
      return super.connect(path);
    }
  }
  return {
    stream: () => new LocalSocket(),
    user: 'postgres',
    database: 'postgres',
    ssl: false,
    connectionTimeoutMillis: PATIENCE_MS,
  };
}
