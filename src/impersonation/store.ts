import type { Db } from '../db/database.js';

export interface Impersonation {
  id: string;
  tenant: string;
  sid: string;
  clientId: string;
  actor: string;
  target: string;
  expiresAt: Date;
}

const COLUMNS = 'id, tenant, sid, client_id as "clientId", actor, target, expires_at as "expiresAt"';

export async function findImpersonation(
  db: Db,
  sid: string,
  clientId: string,
): Promise<Impersonation | undefined> {
  const sql = `select ${COLUMNS} from impersonations where sid = $1 and client_id = $2`;
  return (await db.query<Impersonation>(sql, [sid, clientId]))[0];
}

export function listImpersonations(db: Db, involving?: string): Promise<Impersonation[]> {
  return db.query(`select ${COLUMNS} from impersonations where $1::text is null or $1 in (actor, target)`, [
    involving,
  ]);
}

/** False if the session already acts as someone at this client. */
export async function insertImpersonation(tx: Db, each: Impersonation): Promise<boolean> {
  const rows = await tx.query(
    `insert into impersonations (id, tenant, sid, client_id, actor, target, expires_at)
     values ($1, $2, $3, $4, $5, $6, $7) on conflict do nothing returning 1`,
    [each.id, each.tenant, each.sid, each.clientId, each.actor, each.target, each.expiresAt],
  );
  return rows.length > 0;
}

export function deleteImpersonations(
  tx: Db,
  { sid, id }: { sid: string; id?: string },
): Promise<Impersonation[]> {
  return tx.query(
    `delete from impersonations where sid = $1 and id = coalesce($2, id) returning ${COLUMNS}`,
    [sid, id],
  );
}
