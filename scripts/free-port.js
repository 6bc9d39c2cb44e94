import { randomInt } from 'node:crypto';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { createServer } from 'node:net';

/**
 * For a program that must be told its port, which then stays free while the program starts or restarts:
 * it is below the range that the system hands out, and until this process ends, a UDP socket of the
 * same number keeps other callers off it.
 */
export async function freePort() {
  const port = randomInt(20_000, 32_000);
  const claim = createSocket('udp4').unref();
  const probe = createServer();
  try {
    await once(claim.bind(port, '127.0.0.1'), 'listening');
    await once(probe.listen(port, '127.0.0.1'), 'listening');
  } catch (error) {
    claim.close();
    if (error.code === 'EADDRINUSE') return freePort();
    throw error;
  }
  await once(probe.close(), 'close');
  return port;
}
