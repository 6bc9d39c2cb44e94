import { once } from 'node:events';
import { createServer, type AddressInfo } from 'node:net';
import { errorCode } from './config/file-text.js';
import { OperatorError } from './config/problems.js';

export interface Address {
  host: string;
  port: number;
}

/** Runs `listen`, and turns its usual failures into advice. */
export async function listening<T>(
  { host, port }: Address,
  listen: () => Promise<T>,
  variable = 'PORT',
): Promise<T> {
  try {
    return await listen();
  } catch (error) {
    const code = errorCode(error) ?? '';
    if (code === 'EADDRINUSE') {
      throw new OperatorError(`port ${port} is already in use; stop what listens there, or set ${variable}`);
    }
    if (code === 'EACCES')
      throw new OperatorError(`this user may not listen on port ${port}; set ${variable}`);
    if (['EADDRNOTAVAIL', 'ENOTFOUND', 'EAI_AGAIN'].includes(code)) {
      throw new OperatorError(`${host} is not an address of this machine; check HOST`);
    }
    throw error;
  }
}

export interface Reservation extends Address {
  release(): Promise<void>;
}

/**
 * Tries the port before anything is changed: a start that cannot listen must not apply its file.
 * For port 0 it picks a free one, which the issuer may need, and holds it until it is released.
 */
export async function reserve(address: Address): Promise<Reservation> {
  const holder = createServer((socket) => socket.destroy()).unref();
  await listening(address, () =>
    once(holder.listen({ host: address.host, port: address.port }), 'listening'),
  );
  const { port } = holder.address() as AddressInfo;
  const release = (): Promise<void> => new Promise((resolve) => holder.close(() => resolve()));
  // Whoever waits for a known port to open must not take the holder for the server.
  if (address.port !== 0) await release();
  return { host: address.host, port, release };
}
