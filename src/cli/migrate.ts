import { migrate, schemaVersions } from '../db/migrate.js';
import { print, type OutputOptions } from './output.js';
import { withStorage } from './services.js';

export function migrateDatabase(options: OutputOptions): Promise<void> {
  return withStorage(async ({ db }) => {
    const applied = await migrate(db);
    const { database: version } = await schemaVersions(db);
    print(options, { applied, version }, [
      ...applied.map((name) => `applied ${name}`),
      `The database is up to date, at version ${version}.`,
    ]);
  });
}
