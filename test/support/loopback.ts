import { once } from 'node:events';
import { createServer, type RequestListener } from 'node:http';
import { createServer as createSecureServer } from 'node:https';
import type { AddressInfo } from 'node:net';

/** An HTTP server on a free loopback port. */
export async function listenOnLoopback(handler: RequestListener, tls?: { key: string; cert: string }) {
  const server = tls ? createSecureServer(tls, handler) : createServer(handler);
  const seen = { connections: 0 };
  server.on('connection', () => seen.connections++);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address() as AddressInfo;
  return {
    port,
    seen,
    url: `${tls ? 'https' : 'http'}://127.0.0.1:${port}`,
    async close() {
      server.close();
      server.closeAllConnections();
      await once(server, 'close');
    },
  };
}
