import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Logger } from 'pino';
import { splitSecrets } from './config/environment.js';
import { errorCode, readText } from './config/file-text.js';
import { OperatorError } from './config/problems.js';
import { randomToken } from './crypto/secrets.js';
import { createDatabase, type Database } from './db/database.js';
import type { Role } from './db/embedded-owner.js';
import type { EmbeddedDatabase } from './db/embedded.js';
import { DatabaseUnavailable } from './db/errors.js';
import { findUnfitSettings } from './db/health.js';

/** Where the data is: on a Postgres server, in a folder, or in memory. */
export interface StorageOptions {
  databaseUrl?: string;
  dataDir?: string;
  secrets: string[];
}

export interface Storage {
  db: Database;
  /** The master secrets: those that were given, and the embedded database's own. */
  secrets: string[];
  close(): Promise<void>;
}

export async function openStorage(options: StorageOptions, role: Role, log: Logger): Promise<Storage> {
  const { databaseUrl, dataDir, secrets } = options;
  if (databaseUrl !== undefined) return openPostgres(databaseUrl, secrets, log);

  const { FolderInUse, openEmbedded, openInMemory, prepareDataFolder } = await import('./db/embedded.js');
  if (dataDir === undefined) return storageOn(await openInMemory(), [...secrets, randomToken()], log);
  try {
    const folder = prepareDataFolder(dataDir);
    const all = withKeptSecret(secrets, folder);
    return storageOn(await openEmbedded(folder, role), all, log);
  } catch (error) {
    if (error instanceof OperatorError) throw error;
    const reason =
      error instanceof FolderInUse
        ? 'another Gatehouse is running on it; stop that one'
        : `${error instanceof Error ? error.message : 'its files are damaged'}; mend or remove the folder`;
    throw new OperatorError(
      `cannot open the embedded database in ${dataDir}: ${reason}, or name another in GATEHOUSE_DATA_DIR`,
    );
  }
}

async function openPostgres(url: string, secrets: string[], log: Logger): Promise<Storage> {
  const db = createDatabase({ connection: { connectionString: url }, log });
  try {
    const unfit = await findUnfitSettings(db);
    if (unfit.length > 0) throw new OperatorError(unfit.join('; also, '));
  } catch (error) {
    await db.close();
    if (!(error instanceof DatabaseUnavailable)) throw error;
    const { host, pathname } = new URL(url.replace('@/', '@localhost/'));
    throw new OperatorError(
      `${error.message}; check DATABASE_URL (${host}${pathname}) and that Postgres runs`,
    );
  }
  return { db, secrets, close: () => db.close() };
}

function storageOn(embedded: EmbeddedDatabase, secrets: string[], log: Logger): Storage {
  const db = createDatabase({ connection: embedded.connection, log, namedStatements: false });
  return { db, secrets, close: () => db.close().finally(() => embedded.close()) };
}

/** The folder's own secret stays valid, so that setting GATEHOUSE_SECRET later does not lock its data away. */
function withKeptSecret(given: string[], folder: string): string[] {
  const path = join(folder, 'secret');
  if (given.length === 0) {
    if (existsSync(join(folder, 'database')) && !existsSync(path)) {
      throw new OperatorError(`the database in ${folder} was made with a GATEHOUSE_SECRET; set it again`);
    }
    try {
      writeFileSync(path, `${randomToken()}\n`, { flag: 'wx', mode: 0o600 });
    } catch (error) {
      if (errorCode(error) !== 'EEXIST') throw error;
    }
  }
  return existsSync(path) ? [...given, ...splitSecrets(readText(path))] : given;
}
