import cluster from 'node:cluster';
import { setFlagsFromString } from 'node:v8';
import type { Logger } from 'pino';
import { requireSecret, type Environment } from '../config/environment.js';
import { InvalidInput, OperatorError } from '../config/problems.js';
import type { Instance } from '../instance.js';
import { listening, reserve, type Address, type Reservation } from '../listening.js';
import { createJsonLog } from '../log.js';
import { configPath, environment, loadConfig, type ConfigOptions } from './context.js';
import { stopRequested } from './signals.js';

export async function serve(file: string | undefined, options: ConfigOptions): Promise<void> {
  const settings = environment();
  const issuer = checkComplete(settings);
  const log = createJsonLog(settings.logLevel);
  const wanted = { host: settings.host ?? '0.0.0.0', port: settings.port };
  const metrics = settings.metricsPort === undefined ? undefined : { ...wanted, port: settings.metricsPort };

  if (cluster.isWorker) {
    const shared = { ...wanted, release: () => Promise.resolve() };
    return run(settings, issuer, shared, configPath(file, options), log).finally(() =>
      cluster.worker?.disconnect(),
    );
  }

  const address = await reserve(wanted);
  const exporter = metrics && (await exportMetrics(metrics, settings.workers > 1));
  try {
    if (settings.workers === 1) return await run(settings, issuer, address, configPath(file, options), log);
    await address.release();
    await (await import('./workers.js')).supervise(settings.workers, address.port, log);
  } finally {
    exporter?.close();
  }
}

function checkComplete(settings: Environment): string {
  const { issuer, databaseUrl, dataDir, workers } = settings;
  const missing = [
    issuer === undefined && 'GATEHOUSE_ISSUER is required: the public URL, such as https://id.example.com',
    (databaseUrl ?? dataDir) === undefined &&
      'DATABASE_URL is required: postgres://user:password@host/database (or, for a trial, GATEHOUSE_DATA_DIR)',
  ].filter((message) => message !== false);
  if (issuer === undefined || missing.length > 0) {
    throw new InvalidInput(missing.map((message) => ({ path: [], message })));
  }
  requireSecret(settings);
  if (workers > 1 && databaseUrl === undefined) {
    throw new OperatorError(
      'GATEHOUSE_WORKERS needs DATABASE_URL: the embedded database runs in one process',
    );
  }
  return issuer;
}

async function run(
  settings: Environment,
  issuer: string,
  address: Reservation,
  path: string | undefined,
  log: Logger,
): Promise<void> {
  const source = path === undefined ? undefined : await loadConfig(path);
  // Not at the top: a primary that only supervises workers has no use for the server's modules.
  const { openInstance } = await import('../instance.js');
  const instance = await openInstance({ ...settings, issuer, address, log, source });
  if (settings.databaseUrl === undefined) {
    log.warn(
      'the embedded database is for trials: a power cut can damage it; set DATABASE_URL for production',
    );
  }
  if (settings.metricsPort !== undefined) await measure(instance);
  const stop = stopRequested();
  await instance.listen();
  keepHeapSmall();
  log.info({ issuer, port: address.port }, 'ready');

  const signal = await stop;
  log.info({ signal }, 'stopping');
  // A person at the terminal has no load balancer to wait for.
  await instance.close(signal === 'SIGTERM' ? settings.drainSeconds * 1000 : 0);
}

/**
 * Nearly all that a request allocates dies with it, yet under load V8 would add some 80 MB of room for more.
 * Only after the start: once a flag has changed, Node compiles its own modules without its cache.
 */
function keepHeapSmall(): void {
  setFlagsFromString('--heap-growing-percent=30 --semi-space-growth-factor=1');
}

async function measure({ services, app }: Instance): Promise<void> {
  const observe = (await import('../metrics/collect.js')).collectMetrics(services);
  app.addHook('onResponse', ({ method, routeOptions }, reply, done) => {
    observe({ method, route: routeOptions.url, status: reply.statusCode, seconds: reply.elapsedTime / 1000 });
    done();
  });
}

async function exportMetrics(address: Address, fromWorkers: boolean): Promise<{ close(): void }> {
  const { startExporter } = await import('../metrics/exporter.js');
  return listening(address, () => startExporter(address, fromWorkers), 'GATEHOUSE_METRICS_PORT');
}
