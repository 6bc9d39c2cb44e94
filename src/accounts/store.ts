import type { Db } from '../db/database.js';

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
