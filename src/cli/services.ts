import { existsSync } from 'node:fs';
import { destination, pino, type Logger } from 'pino';
import type { Origin } from '../audit/audit.js';
import { DEFAULT_DATA_DIR, localIssuer, requireSecret, type Environment } from '../config/environment.js';
import { openServices, type Services } from '../services.js';
import { openStorage, type Storage } from '../storage.js';
import { environment } from './context.js';
import { note } from './output.js';

/** For the audit log. */
export const CLI: Origin = { actor: 'cli' };

/** The database alone, as it is: not migrated, and without the master secret being tried. */
export async function withStorage<T>(
  work: (storage: Storage, log: Logger) => Promise<T>,
  settings: Environment = environment(),
): Promise<T> {
  const log = pino({ level: settings.logLevel ?? 'warn' }, destination({ fd: 2, sync: true }));
  const dataDir = settings.dataDir ?? DEFAULT_DATA_DIR;
  if (settings.databaseUrl === undefined && !existsSync(dataDir)) {
    note(`DATABASE_URL is not set; creating an embedded database in ${dataDir}`);
  }
  const storage = await openStorage({ ...settings, dataDir }, 'command', log);
  try {
    return await work(storage, log);
  } finally {
    await storage.close();
  }
}

/** Opens the services for a command, on Postgres or on the embedded database, even while `dev` runs on it. */
export function withServices<T>(work: (services: Services) => T | Promise<T>): Promise<T> {
  const settings = environment();
  requireSecret(settings);
  const { issuer = localIssuer(settings, settings.port), trustedProxies, smtpUrl } = settings;
  return withStorage(
    async ({ db, secrets }, log) =>
      work(await openServices({ db, secrets, issuer, log, trustedProxies, smtpUrl })),
    settings,
  );
}
