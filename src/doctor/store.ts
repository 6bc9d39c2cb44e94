import type { Db } from '../db/database.js';

export interface PostgresFacts {
  /** Such as 150004 for 15.4. */
  version: number;
  name: string;
  isStandby: boolean;
  isReadOnly: boolean;
  fsync: boolean;
  synchronousCommit: string;
  synchronousStandbyNames: string;
  standbys: number;
  maxConnections: number;
  connections: number;
  mayCreate: boolean;
}

/** Only what a role without any privilege may read. */
export async function readPostgresFacts(db: Db): Promise<PostgresFacts> {
  const [facts] = await db.query<PostgresFacts>(
    `select current_setting('server_version_num')::integer as version, current_database() as name,
       pg_is_in_recovery() as "isStandby",
       current_setting('transaction_read_only')::boolean as "isReadOnly",
       current_setting('fsync')::boolean as fsync, current_setting('synchronous_commit') as "synchronousCommit",
       current_setting('synchronous_standby_names') as "synchronousStandbyNames",
       (select count(*)::integer from pg_stat_replication) as standbys,
       current_setting('max_connections')::integer as "maxConnections",
       (select count(*)::integer from pg_stat_activity where datid is not null) as connections,
       coalesce(has_schema_privilege(current_schema(), 'create'), false) as "mayCreate"`,
  );
  if (!facts) throw new Error('the database gave no answer about itself');
  return facts;
}

export async function readDatabaseTime(db: Db): Promise<number> {
  const [row] = await db.query<{ now: Date }>('select clock_timestamp() as now');
  return row?.now.getTime() ?? Number.NaN;
}

/** Whom the running servers took to be the callers of the latest audited requests. Null where they could not tell. */
export function readRecentCallers(
  db: Db,
  since: number,
): Promise<{ address: string | null; requests: number; users: number }[]> {
  return db.query(
    `select address, count(*)::integer as requests, count(distinct sub)::integer as users
     from (select address, sub from audit where at > $1 and request_id is not null order by at desc limit 200) latest
     group by address order by requests desc`,
    [new Date(since)],
  );
}

/** The `sub` of a session that has not ended. */
export async function findUserOfSession(db: Db, sid: string, now: number): Promise<string | undefined> {
  const [row] = await db.query<{ sub: string }>(
    'select sub from sessions where sid = $1 and expires_at > $2',
    [sid, new Date(now)],
  );
  return row?.sub;
}
