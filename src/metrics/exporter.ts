import { once } from 'node:events';
import { createServer } from 'node:http';
import { AggregatorRegistry, register } from 'prom-client';

/** Serves /metrics: this process's own, or in a primary those of all its workers together. */
export async function startExporter(
  address: { host: string; port: number },
  fromWorkers: boolean,
): Promise<{ close(): void }> {
  const workers = fromWorkers ? new AggregatorRegistry() : undefined;
  const server = createServer((request, response) => {
    if (request.url?.split('?')[0] !== '/metrics') return void response.writeHead(404).end();
    (workers?.clusterMetrics() ?? register.metrics()).then(
      (text) => response.writeHead(200, { 'content-type': register.contentType }).end(text),
      () => response.writeHead(503).end(),
    );
  });
  await once(server.listen(address), 'listening');
  return { close: () => server.close().closeAllConnections() };
}
