import { once } from 'node:events';
import { createServer, type AddressInfo } from 'node:net';

/** For a program that must be told its port. Where it can, a test listens on port 0 instead. */
export async function freePort() {
  const server = createServer();
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return port;
}
