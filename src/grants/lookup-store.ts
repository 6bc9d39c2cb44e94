// The reads on the hot paths. Each is one statement for all concurrent callers; `lateral … limit 1`
// keeps the plan an index look-up per input, whatever the planner guesses of the batch.
import type { Claims } from '../config/values.js';
import { batched, byOrdinal } from '../db/batch.js';
import type { Database } from '../db/database.js';
import { toUser, type UserRow } from '../users/store.js';
import type { StoredGrant } from './grant.js';
import { toGrant, type GrantRow } from './store.js';

export interface FoundRefreshToken extends StoredGrant {
  generation: number;
  /** Undefined while it is the current one. */
  replacedAt?: number;
}

export interface FoundAccessToken {
  revoked: boolean;
  stored?: StoredGrant;
}

export interface GrantLookups {
  byCode(hash: Buffer): Promise<StoredGrant | undefined>;
  byRefreshToken(hash: Buffer): Promise<FoundRefreshToken | undefined>;
  byReferenceToken(hash: Buffer): Promise<{ claims: Claims; stored?: StoredGrant } | undefined>;
  byJwt(jwt: { grantId?: string; revocationHash: Buffer }): Promise<FoundAccessToken>;
}

interface Row {
  n: number;
  grant: GrantRow | null;
  user: UserRow | null;
  session_expires_at: Date | null;
}

const GRANT = `to_json(g) as grant, (select to_json(u) from users u where u.sub = g.sub) as user,
  (select expires_at from sessions s where s.sid = g.sid) as session_expires_at`;
const HASHES = 'select i.n::integer, found.* from unnest($1::bytea[]) with ordinality i (hash, n), lateral';

function toStored(row: Row | undefined): StoredGrant | undefined {
  if (!row?.grant || !row.user) return undefined;
  return {
    grant: toGrant(row.grant),
    user: toUser(row.user),
    sessionExpiresAt: row.session_expires_at?.getTime(),
  };
}

export function createGrantLookups(db: Database): GrantLookups {
  function byHash<Extra, Found>(
    select: string,
    convert: (row: Row & Extra) => Found | undefined,
  ): (hash: Buffer) => Promise<Found | undefined> {
    const sql = `${HASHES} (${select} limit 1) found`;
    return batched(async (hashes: Buffer[]) => {
      const rows = await db.prepared<Row & Extra>(sql, [hashes]);
      return byOrdinal(hashes.length, rows).map((row) => row && convert(row));
    });
  }

  return {
    byCode: byHash(`select ${GRANT} from grants g where g.code_hash = i.hash`, toStored),

    byRefreshToken: byHash(
      `select ${GRANT}, t.generation,
         case when t.generation < g.generation then
           (select created_at from refresh_tokens where grant_id = g.id and generation = t.generation + 1)
         end as replaced_at
       from refresh_tokens t join grants g on g.id = t.grant_id where t.hash = i.hash`,
      (row: Row & { generation: number; replaced_at: Date | null }) => {
        const stored = toStored(row);
        return stored && { ...stored, generation: row.generation, replacedAt: row.replaced_at?.getTime() };
      },
    ),

    byReferenceToken: byHash(
      `select t.claims, owner.* from reference_tokens t
       left join lateral (select ${GRANT} from grants g where g.id = t.grant_id limit 1) owner on true
       where t.hash = i.hash`,
      (row: Row & { claims: Claims }) => ({ claims: row.claims, stored: toStored(row) }),
    ),

    byJwt: batched(async (jwts: { grantId?: string; revocationHash: Buffer }[]) => {
      const rows = await db.prepared<Row & { revoked: boolean | null }>(
        `select i.n::integer, owner.*, (select true from spent_values where hash = i.hash) as revoked
         from unnest($1::uuid[], $2::bytea[]) with ordinality i (id, hash, n)
         left join lateral (select ${GRANT} from grants g where g.id = i.id limit 1) owner on true`,
        [jwts.map((jwt) => jwt.grantId ?? null), jwts.map((jwt) => jwt.revocationHash)],
      );
      return byOrdinal(jwts.length, rows).map((row) => ({
        revoked: row?.revoked ?? false,
        stored: toStored(row),
      }));
    }),
  };
}
