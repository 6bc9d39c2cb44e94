import type { Db } from '../db/database.js';
import type { Sweep } from '../db/expiry.js';
import type { Kind, Owner } from './kinds.js';

export interface ResourceRow {
  kind: Kind;
  name: string;
  document: object | null;
  owner: Owner;
  revision: number;
}

export async function readRevision(db: Db): Promise<number> {
  const [row] = await db.query<{ revision: number }>('select revision from configuration');
  return row?.revision ?? 0;
}

/** Holds off every other change to configuration or keys until the transaction ends. */
export async function lockConfiguration(tx: Db): Promise<number> {
  const [row] = await tx.query<{ revision: number }>('select revision from configuration for update');
  return row?.revision ?? 0;
}

/** Tells every instance to reload, once the transaction commits. */
export async function raiseRevision(tx: Db): Promise<number> {
  const [row] = await tx.query<{ revision: number }>(
    'update configuration set revision = revision + 1 returning revision',
  );
  return row?.revision ?? 0;
}

export function readResourcesSince(db: Db, revision: number): Promise<ResourceRow[]> {
  return db.query('select kind, name, document, owner, revision from resources where revision > $1', [
    revision,
  ]);
}

export async function writeResources(tx: Db, rows: ResourceRow[], now: number): Promise<void> {
  await tx.query(
    `insert into resources (kind, name, document, owner, revision, updated_at)
     select kind, name, document, owner, revision, $2
     from jsonb_to_recordset($1) as r (kind text, name text, document jsonb, owner text, revision integer)
     on conflict (kind, name) do update
       set document = excluded.document, owner = excluded.owner,
           revision = excluded.revision, updated_at = excluded.updated_at`,
    [JSON.stringify(rows), new Date(now)],
  );
}

/** When the file was last applied, if a different one has been applied since. */
export async function findSupersededFile(db: Db, fingerprint: Buffer): Promise<Date | undefined> {
  const [row] = await db.query<{ applied_at: Date }>(
    `select applied_at from applied_files
     where fingerprint = $1 and position < (select max(position) from applied_files)`,
    [fingerprint],
  );
  return row?.applied_at;
}

export async function recordAppliedFile(tx: Db, fingerprint: Buffer, now: number): Promise<void> {
  await tx.query(
    `insert into applied_files (fingerprint, applied_at) values ($1, $2)
     on conflict (fingerprint) do update set position = default, applied_at = excluded.applied_at`,
    [fingerprint, new Date(now)],
  );
}

/** After a week every running instance has seen the deletion. */
export const sweepDeletedResources: Sweep = async (db, now, limit) => {
  const rows = await db.query(
    `delete from resources where ctid = any (array (
       select ctid from resources where document is null and updated_at < $1::timestamptz - interval '7 days'
       limit $2 for update skip locked))
     returning 1`,
    [new Date(now), limit],
  );
  return rows.length;
};
