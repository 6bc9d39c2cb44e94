import type { Db } from '../db/database.js';
import { sweepOf } from '../db/expiry.js';
import type { AuditEntry } from './audit.js';

export async function insertAuditEntries(db: Db, entries: AuditEntry[]): Promise<void> {
  await db.query(
    `insert into audit (at, type, tenant, sub, client_id, actor, address, request_id, detail)
     select at, type, tenant, sub, "clientId", actor, address, "requestId", coalesce(detail, '{}')
     from jsonb_to_recordset($1) as e (at timestamptz, type text, tenant text, sub text, "clientId" text,
                                       actor text, address text, "requestId" text, detail jsonb)`,
    [JSON.stringify(entries)],
  );
}

export const sweepAudit = sweepOf('audit', 'at');
