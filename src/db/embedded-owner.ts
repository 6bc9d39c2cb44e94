// One process owns a data folder and serves it to the others over a socket. The socket is also its proof
// of life: unlike a lock file or a process id, it stops answering however the process ends.
import { once } from 'node:events';
import * as fs from 'node:fs';
import { connect, type Server, type Socket } from 'node:net';
import { tmpdir } from 'node:os';
import { basename, dirname, join, resolve } from 'node:path';
import { randomToken } from '../crypto/secrets.js';

/** Sent in place of a Postgres startup message. The owner answers with its role, and waits for the sender to leave. */
export const GREETING = '?';
export type Role = 'server' | 'command';

const MOST_SOCKET_PATH_BYTES = 100;
const CLAIM = /^owner\.(\d+)$/;

interface Claim {
  /** Relative to the folder, if it is inside it. */
  socket: string;
  folder: string;
}

export interface Listener {
  path: string;
  close(): void;
}

/** Listens where only this user can connect: in the folder if it can hold a socket, else in a temporary one. */
export async function listenPrivately(server: Server, folder?: string): Promise<Listener> {
  async function listen(path: string, temporary?: string): Promise<Listener> {
    await once(server.listen({ path, exclusive: true }), 'listening');
    return {
      path,
      close() {
        server.close();
        if (temporary) fs.rmSync(temporary, { recursive: true, force: true });
      },
    };
  }

  if (process.platform === 'win32') return listen(`\\\\.\\pipe\\gatehouse-${randomToken(16, 'hex')}`);
  const fits = (path: string): boolean => Buffer.byteLength(path) <= MOST_SOCKET_PATH_BYTES;
  const inside = folder && join(folder, `${randomToken(4, 'hex')}.sock`);
  // Some mounted file systems have no sockets.
  const listener = inside && fits(inside) && (await listen(inside).catch(() => undefined));
  if (listener) {
    fs.chmodSync(listener.path, 0o600);
    return listener;
  }
  const parent = fits(join(tmpdir(), 'gatehouse-000000/sock')) ? tmpdir() : '/tmp';
  const temporary = fs.mkdtempSync(join(parent, 'gatehouse-'));
  return listen(join(temporary, 'sock'), temporary);
}

function claimNumbers(folder: string): number[] {
  return fs.readdirSync(folder).flatMap((name) => CLAIM.exec(name)?.slice(1).map(Number) ?? []);
}

export function latestClaim(folder: string): number {
  return Math.max(0, ...claimNumbers(folder));
}

function socketOf(folder: string, claim: number): string | undefined {
  let record: Claim;
  try {
    record = JSON.parse(fs.readFileSync(join(folder, `owner.${claim}`, 'claim.json'), 'utf8')) as Claim;
  } catch {
    return undefined;
  }
  if (record.socket === basename(record.socket)) return resolve(folder, record.socket);
  // A copy of a folder must not lead to the database of the original.
  return record.folder === folder ? record.socket : undefined;
}

export interface Owner {
  path: string;
  /** Unset while the owner is closing. */
  role?: Role;
  /** The owner stays while this is open. */
  lease: Socket;
}

/** Undefined if the process that made the claim is gone. */
export async function greetOwner(folder: string, claim: number): Promise<Owner | undefined> {
  const path = socketOf(folder, claim);
  if (path === undefined) return undefined;
  const lease = connect(path).on('error', () => {});
  try {
    await once(lease, 'connect');
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (code === 'ENOENT' || code === 'ECONNREFUSED') return undefined;
    if (code !== 'ECONNRESET') throw error;
    return { path, lease };
  }
  lease.write(GREETING);
  const role = await new Promise<Role | undefined>((answer) => {
    lease.once('data', (data) => answer(data.toString() === 'server' ? 'server' : 'command'));
    lease.once('close', () => answer(undefined));
  });
  return { path, role, lease };
}

/**
 * Claims are numbered, and the highest counts. Of the processes that find the same owner gone, only one
 * can create the next number, so none ever has to remove a claim that might be a live one.
 */
export function claimAfter(folder: string, previous: number, socket: string): boolean {
  const draft = fs.mkdtempSync(join(folder, 'draft-'));
  const record: Claim = { socket: dirname(socket) === folder ? basename(socket) : socket, folder };
  fs.writeFileSync(join(draft, 'claim.json'), JSON.stringify(record));
  try {
    fs.renameSync(draft, join(folder, `owner.${previous + 1}`));
  } catch (error) {
    fs.rmSync(draft, { recursive: true });
    if (latestClaim(folder) > previous) return false;
    throw error;
  }
  if (latestClaim(folder) !== previous + 1) return false;

  for (const claim of claimNumbers(folder).filter((number) => number <= previous)) {
    const stale = socketOf(folder, claim);
    if (stale !== undefined && dirname(stale) === folder) fs.rmSync(stale, { force: true });
    fs.rmSync(join(folder, `owner.${claim}`), { recursive: true, force: true });
  }
  return true;
}
