import { readdirSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import type { Db } from './database.js';

const FOLDER = fileURLToPath(new URL('../../migrations/', import.meta.url));
const MIGRATION_LOCK = 0x6761_7465;

/** Postgrator would make this too, but after a `create schema` that needs a right on the whole database. */
const CREATE_LEDGER = `
  create table if not exists gatehouse_migrations (version bigint primary key, name text, md5 text, run_at timestamptz);
  insert into gatehouse_migrations (version) values (0) on conflict do nothing`;

export interface SchemaVersions {
  database: number;
  /** The newest migration that this release has. The database is ahead during a rolling upgrade. */
  release: number;
}

export async function schemaVersions(db: Db): Promise<SchemaVersions> {
  const release = Math.max(...readdirSync(FOLDER).map((file) => Number.parseInt(file, 10) || 0));
  const [table] = await db.query<{ found: boolean }>(
    `select to_regclass('gatehouse_migrations') is not null as found`,
  );
  if (!table?.found) return { database: 0, release };
  const [row] = await db.query<{ version: number | null }>(
    'select max(version)::integer as version from gatehouse_migrations',
  );
  return { database: row?.version ?? 0, release };
}

/** Applies the missing migrations, all or none, and returns their names. */
export async function migrate(db: Db): Promise<string[]> {
  const versions = await schemaVersions(db);
  if (versions.database >= versions.release) return [];

  const { default: Postgrator } = await import('postgrator');
  return db.longTransaction(async (tx) => {
    // A transaction's lock, not a session's: it holds through a pooler in transaction mode.
    await tx.query('select pg_advisory_xact_lock($1)', [MIGRATION_LOCK]);
    await tx.query(CREATE_LEDGER);
    const [schema] = await tx.query<{ name: string }>('select current_schema() as name');
    const applied = await new Postgrator({
      driver: 'pg',
      migrationPattern: `${asGlob(FOLDER)}*.sql`,
      schemaTable: `${schema?.name ?? 'public'}.gatehouse_migrations`,
      newline: 'LF',
      execQuery: async (sql) => ({ rows: await tx.query(sql) }),
    }).migrate();
    return applied.map((migration) => migration.name);
  });
}

function asGlob(path: string): string {
  return path.replaceAll('\\', '/').replace(/[*?[\](){}]/g, '\\$&');
}
