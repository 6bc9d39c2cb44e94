import type { Db } from '../db/database.js';

/** The identifiers that have no look-up of their own. */
export function claimsAmong(identifiers: string[]): string[] {
  return identifiers.filter((each) => !['username', 'email', 'phone_number'].includes(each));
}

/** Whether any user has this value in one of the claims, in any letter case, as user names are compared. */
export async function isClaimed(db: Db, tenant: string, claims: string[], folded: string): Promise<boolean> {
  if (claims.length === 0) return false;
  const rows = await db.query(
    `select 1 from users, unnest($2::text[]) claim
     where tenant = $1 and lower(claims ->> claim) = $3 limit 1`,
    [tenant, claims, folded],
  );
  return rows.length > 0;
}

export function listAcceptedNotices(db: Db, sub: string): Promise<{ notice: string; accepted_at: Date }[]> {
  return db.query('select notice, accepted_at from accepted_notices where sub = $1 order by accepted_at', [
    sub,
  ]);
}

export interface Activity {
  at: Date;
  type: string;
  client_id: string | null;
  address: string | null;
}

/** The audit trail as its user may see it, newest first: where an admin acted from is not theirs to know. */
export function listActivity(db: Db, sub: string, limit: number): Promise<Activity[]> {
  return db.query(
    `select at, type, client_id, case when actor = 'user:' || sub then address end as address
     from audit where sub = $1 order by id desc limit $2`,
    [sub, limit],
  );
}
