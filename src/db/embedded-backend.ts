import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import type { Socket } from 'node:net';
import { PGlite } from '@electric-sql/pglite';

/** A new database, made when the package is built. Loading it is several times quicker than initdb. */
export const TEMPLATE = new URL('../../dist/empty-database.tar.gz', import.meta.url);

/** Opens the database in `folder`, creating it if need be; without a folder it lives in memory. */
export async function startPostgres(folder?: string): Promise<PGlite> {
  const template = (): Blob | undefined =>
    existsSync(TEMPLATE) ? new Blob([readFileSync(TEMPLATE)], { type: 'application/gzip' }) : undefined;
  if (folder === undefined) return PGlite.create({ loadDataDir: template() });

  // A first start that was killed leaves half a database, which would never open.
  const unfinished = `${folder}.unfinished`;
  if (existsSync(folder) && !existsSync(unfinished)) return PGlite.create(folder);
  writeFileSync(unfinished, '');
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder, { mode: 0o700 });
  const postgres = await PGlite.create(folder, { loadDataDir: template() });
  rmSync(unfinished);
  return postgres;
}

const QUERY = 0x51;
const SYNC = 0x53;
const TERMINATE = 0x58;
const STARTUP = 0;

/**
 * Lets many connections share PGlite's one backend as a pooler in transaction mode would: each has it
 * alone for a whole statement or transaction. (pglite-socket takes turns by message, which lets one
 * connection bind the statement that another has just parsed.)
 */
export function shareBackend(postgres: PGlite): (socket: Socket) => Promise<void> {
  let last = Promise.resolve();

  async function takeTurn(): Promise<() => void> {
    const previous = last;
    let release = (): void => {};
    last = new Promise((resolve) => (release = resolve));
    await previous;
    return release;
  }

  return async (socket) => {
    let release: (() => void) | undefined;
    try {
      for await (const request of requestsOf(socket)) {
        release ??= await takeTurn();
        // Its client gave up while it waited, and was told that it failed.
        if (socket.destroyed || socket.readableEnded) break;
        socket.write(Buffer.from(await postgres.execProtocolRaw(request)));
        if (postgres.isInTransaction()) continue;
        release();
        release = undefined;
      }
    } finally {
      try {
        if (release && postgres.isInTransaction()) await postgres.exec('rollback');
      } finally {
        release?.();
      }
    }
  };
}

/** The client's messages, in the runs that each end with the server's ReadyForQuery. */
async function* requestsOf(socket: Socket): AsyncGenerator<Buffer> {
  let buffer = Buffer.alloc(0);
  let offset = 0;
  for await (const chunk of socket as AsyncIterable<Buffer>) {
    buffer = Buffer.concat([buffer, chunk]);
    while (buffer.length >= offset + 5) {
      const type = buffer[offset];
      // The startup message has no type byte; its length, which is small, begins with a zero.
      const end =
        offset + (type === STARTUP ? buffer.readUInt32BE(offset) : 1 + buffer.readUInt32BE(offset + 1));
      if (type === TERMINATE || end <= offset) return;
      if (buffer.length < end) break;
      offset = end;
      if (type !== STARTUP && type !== QUERY && type !== SYNC) continue;
      yield buffer.subarray(0, end);
      buffer = buffer.subarray(end);
      offset = 0;
    }
  }
}
