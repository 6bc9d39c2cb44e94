import type { Db } from '../../db/database.js';
import type { ImportedKind } from './drafts.js';

/** A resource as the source last described it. */
export interface ImportedResource {
  kind: ImportedKind;
  name: string;
  document: Record<string, unknown>;
}

export function readImportedResources(db: Db): Promise<ImportedResource[]> {
  return db.query('select kind, name, document from imported_resources order by kind, name');
}

export async function rememberResources(tx: Db, resources: ImportedResource[]): Promise<void> {
  await tx.query(
    `insert into imported_resources (kind, name, document)
     select * from jsonb_to_recordset($1) as r (kind text, name text, document jsonb)
     on conflict (kind, name) do update set document = excluded.document`,
    [JSON.stringify(resources)],
  );
}
