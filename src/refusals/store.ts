import type { RefusedRequest } from '../audit/signals.js';
import type { Db } from '../db/database.js';
import { sweepOf, type Sweep } from '../db/expiry.js';
import { HOUR_MS, LIMITS } from './limits.js';

export interface NewRefusal extends Omit<RefusedRequest, 'refusal'> {
  at: Date;
  status: number;
  error: string;
  description: string;
  cause: string;
  detail: string;
  fix: string;
}

/** As the command line and the admin API show it. `error` and `description` are all that the caller was told. */
export interface RecordedRefusal extends Omit<NewRefusal, 'requestId' | 'tenant' | 'clientId'> {
  id: string;
  request_id: string;
  tenant: string | null;
  client_id: string | null;
}

export interface Tally {
  hour: Date;
  cause: string;
  count: number;
  /** How many of them were only counted. */
  dropped: number;
}

export interface RefusalFilter {
  cause?: string;
  clientId?: string;
  tenant?: string;
  /** The `at` and `id` of the previous page's last row. */
  before?: { at: Date; id: string };
  limit: number;
}

/** One statement, which changes nothing when it is repeated. `rows` are `NewRefusal`s as JSON. */
export async function saveRefusals(
  db: Db,
  { recorder, rows, counts }: { recorder: string; rows: string[]; counts: Tally[] },
): Promise<void> {
  await db.query(
    `with details as (
       insert into refusals (at, request_id, method, path, tenant, client_id, asked, status, error,
                             description, cause, detail, fix)
       select * from jsonb_to_recordset($2) as r (
         at timestamptz, "requestId" text, method text, path text, tenant text, "clientId" text, asked jsonb,
         status integer, error text, description text, cause text, detail text, fix text)
       on conflict do nothing)
     insert into refusal_counts as old (recorder, hour, cause, count, dropped)
     select $1::uuid, * from jsonb_to_recordset($3) as c (hour timestamptz, cause text, count integer, dropped integer)
     on conflict (hour, cause, recorder) do update
       set count = greatest(old.count, excluded.count), dropped = greatest(old.dropped, excluded.dropped)`,
    [recorder, `[${rows.join(',')}]`, JSON.stringify(counts)],
  );
}

/** Oldest first. Nearly always one, but a request can fail a second check on its way out. */
export function findRefusals(db: Db, requestId: string): Promise<RecordedRefusal[]> {
  return db.query('select * from refusals where request_id = $1 order by id', [requestId]);
}

/** Newest first. */
export function listRefusals(db: Db, filter: RefusalFilter): Promise<RecordedRefusal[]> {
  const { cause, clientId, tenant, before, limit } = filter;
  return db.query(
    `select * from refusals
     where ($1::text is null or cause = $1) and ($2::text is null or client_id = $2)
       and ($3::text is null or tenant = $3) and ($4::timestamptz is null or (at, id) < ($4, $5::bigint))
     order by at desc, id desc limit $6`,
    [cause, clientId, tenant, before?.at, before?.id, limit],
  );
}

/** By hour and cause, oldest first, from the hour that `since` is in. Includes those whose details were dropped. */
export function countRefusals(db: Db, since: number): Promise<Tally[]> {
  return db.query(
    `select hour, cause, sum(count)::float8 as count, sum(dropped)::float8 as dropped
     from refusal_counts where hour > $1 group by hour, cause order by hour, cause`,
    [new Date(since - HOUR_MS)],
  );
}

export async function describeRecord(db: Db): Promise<{ rows: number; oldest: Date | null }> {
  const [row] = await db.query<{ rows: number; oldest: Date | null }>(
    'select count(*)::integer as rows, min(at) as oldest from refusals',
  );
  return row ?? { rows: 0, oldest: null };
}

const sweepDetails = sweepOf('refusals', 'at');
const sweepCounts = sweepOf('refusal_counts', 'hour');

/** Causes and clients take turns at keeping their newest rows, so the excess is the noisiest ones' oldest. */
async function deleteExcess(db: Db, limit: number): Promise<number> {
  const excess = Math.min((await describeRecord(db)).rows - LIMITS.rows, limit);
  if (excess <= 0) return 0;
  const deleted = await db.query(
    `with by_source as (
       select id, cause, client_id,
              row_number() over (partition by cause, client_id order by at desc, id desc) as age
       from refusals),
     turns as (
       select id, age, greatest(row_number() over (partition by cause order by age, id desc),
                                row_number() over (partition by client_id order by age, id desc)) as turn
       from by_source)
     delete from refusals where id = any (array (select id from turns order by turn desc, age desc limit $1))
     returning id`,
    [excess],
  );
  return deleted.length;
}

export const sweepRefusals: Sweep = async (db, now, limit) => {
  const daysAgo = (days: number): number => now - days * 24 * HOUR_MS;
  const aged = await sweepDetails(db, daysAgo(LIMITS.detailDays), limit);
  const counts = await sweepCounts(db, daysAgo(LIMITS.countDays), limit);
  return aged + counts + (await deleteExcess(db, limit - aged));
};
