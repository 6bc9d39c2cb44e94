import { setTimeout as sleep } from 'node:timers/promises';
import { createSecureContext } from 'node:tls';
import type { FastifyInstance } from 'fastify';
import type { Logger } from 'pino';
import { buildApp } from './app.js';
import { startBackground } from './background.js';
import { describeChanges } from './config/apply.js';
import { isPlainHttp } from './config/environment.js';
import { OperatorError } from './config/problems.js';
import { applySource, formatLocated, type ConfigSource } from './config/source.js';
import { removeDevData } from './dev/data.js';
import { listening, type Reservation } from './listening.js';
import { checkPlugins, loadPlugins } from './plugins/load.js';
import type { Plugin } from './plugins/plugin.js';
import { openServices, type Services } from './services.js';
import { openStorage, type StorageOptions } from './storage.js';

export interface InstanceOptions extends StorageOptions {
  issuer: string;
  address: Reservation;
  log: Logger;
  source?: ConfigSource;
  plugins?: Plugin[];
  tls?: { cert: string; key: string };
  trustedProxies?: string[];
  smtpUrl?: string;
  dev?: boolean;
}

/** A server that is assembled but does not listen yet, so that routes and hooks can still be added. */
export interface Instance {
  services: Services;
  app: FastifyInstance;
  listen(): Promise<void>;
  /** Fails readiness, goes on serving for `drainMs`, lets requests finish, and releases everything. */
  close(drainMs?: number): Promise<void>;
}

/** With the default drain, a stop fits in the ten seconds that Docker waits. */
const REQUEST_GRACE_MS = 7000;

export async function openInstance(options: InstanceOptions): Promise<Instance> {
  const { issuer, address, log, source, tls, trustedProxies, smtpUrl, dev = false } = options;
  const cleanups: (() => Promise<void>)[] = [() => address.release()];
  async function cleanUp(): Promise<void> {
    for (const cleanup of cleanups.splice(0).reverse()) await cleanup();
  }

  let draining = false;
  let closing: Promise<void> | undefined;
  async function drain(app: FastifyInstance, drainMs: number): Promise<void> {
    draining = true;
    app.server.prependListener('request', (_request, response) => response.setHeader('connection', 'close'));
    if (app.server.listening) await sleep(drainMs);
    await cleanUp();
  }

  try {
    if (tls) checkTls(tls);
    if (isPlainHttp(issuer)) log.warn('the issuer is plain http: passwords and tokens travel unencrypted');
    const plugins = [...(source ? await loadPlugins(source) : []), ...checkPlugins(options.plugins ?? [])];
    const storage = await openStorage(options, 'server', log);
    cleanups.push(() => storage.close());
    const { db, secrets } = storage;
    const services = await openServices({ db, secrets, issuer, log, plugins, trustedProxies, smtpUrl, dev });

    if (!dev || source) await removeDevData(services);
    if (source) await applyAndLog(services, source, !dev);
    const background = await startBackground(services);
    cleanups.push(() => background.stop());
    const app = await buildApp(services, { tls, isDraining: () => draining });
    cleanups.push(() => closeApp(app));

    async function listen(): Promise<void> {
      try {
        await app.ready();
        await address.release();
        await listening(address, () => app.listen({ host: address.host, port: address.port }));
      } catch (error) {
        await cleanUp();
        throw error;
      }
    }
    return { services, app, listen, close: (drainMs = 0) => (closing ??= drain(app, drainMs)) };
  } catch (error) {
    await cleanUp();
    throw error;
  }
}

export async function applyAndLog(services: Services, source: ConfigSource, atStart: boolean): Promise<void> {
  const { log, grantTypes } = services;
  const applied = await applySource(services, source, { atStart });
  if (applied.superseded) {
    log.warn(
      { applied_at: applied.superseded },
      'this config file was NOT applied: another has replaced it since; to go back to it, run gatehouse apply',
    );
    return;
  }
  const changes = describeChanges(applied);
  if (changes.length > 0) log.info({ changes }, 'applied the configuration');

  const provided = new Set(grantTypes.names());
  const unprovided = source.config.clients.flatMap((client, index) =>
    client.grant_types
      .filter((type) => client.enabled && !provided.has(type))
      .map((type) => ({
        path: ['clients', index, 'grant_types'],
        message: `no plugin or provider offers the grant type "${type}", so it will be refused`,
      })),
  );
  const { texts } = source.config;
  const misnamed = texts ? (await import('./pages/text-problems.js')).textProblems(texts) : [];
  for (const warning of [...applied.warnings, ...source.locate([...unprovided, ...misnamed])])
    log.warn(formatLocated(warning));
}

function checkTls(tls: { cert: string; key: string }): void {
  try {
    createSecureContext(tls);
  } catch (error) {
    const reason = error instanceof Error && 'reason' in error ? error.reason : error;
    throw new OperatorError(`the TLS certificate and key are not a usable pair: ${String(reason)}`);
  }
}

async function closeApp(app: FastifyInstance): Promise<void> {
  // Node closes only the connections that are idle at the start; the others would wait out their keep-alive.
  const idle = setInterval(() => app.server.closeIdleConnections(), 50);
  const deadline = setTimeout(() => app.server.closeAllConnections(), REQUEST_GRACE_MS);
  try {
    await app.close();
  } finally {
    clearInterval(idle);
    clearTimeout(deadline);
  }
}
