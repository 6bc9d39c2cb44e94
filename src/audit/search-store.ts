import type { Db } from '../db/database.js';
import { binder, likeLiteral } from '../db/search.js';

export interface AuditRow {
  id: string;
  at: Date;
  type: string;
  tenant: string | null;
  sub: string | null;
  client_id: string | null;
  actor: string | null;
  address: string | null;
  request_id: string | null;
  detail: Record<string, unknown>;
}

export interface AuditFilter {
  /** A whole type, or the start of one followed by `*`. */
  type?: string;
  tenant?: string;
  sub?: string;
  client_id?: string;
  actor?: string;
  address?: string;
  request_id?: string;
  from?: string;
  until?: string;
}

export interface AuditRange {
  order: 'asc' | 'desc';
  /** The entry that ended the page before. */
  after?: Pick<AuditRow, 'at' | 'id'>;
  limit: number;
}

const EXACT = ['tenant', 'sub', 'client_id', 'actor', 'address', 'request_id'] as const;

export function searchAudit(
  db: Db,
  filter: AuditFilter,
  { order, after, limit }: AuditRange,
): Promise<AuditRow[]> {
  const { values, bind } = binder();
  const { type, from, until } = filter;
  const conditions = [
    'true',
    ...EXACT.map((column) => filter[column] && `${column} = ${bind(filter[column])}`),
    type &&
      (type.endsWith('*')
        ? `type like ${bind(`${likeLiteral(type.slice(0, -1))}%`)}`
        : `type = ${bind(type)}`),
    from && `at >= ${bind(new Date(from))}`,
    until && `at < ${bind(new Date(until))}`,
    after && `(at, id) ${order === 'asc' ? '>' : '<'} (${bind(after.at)}, ${bind(after.id)})`,
  ];
  return db.query(
    `select id, at, type, tenant, sub, client_id, actor, address, request_id, detail from audit
     where ${conditions.filter(Boolean).join(' and ')} order by at ${order}, id ${order} limit ${bind(limit)}`,
    values,
  );
}

/** How many entries of these types fall into each step from `from` on. Steps without any are left out. */
export function countAudit(
  db: Db,
  types: string[],
  from: number,
  stepMs: number,
): Promise<{ at: Date; count: number }[]> {
  return db.query(
    `select date_bin($3::interval, at, $2) as at, count(*)::integer as count
     from audit where type = any($1) and at >= $2 group by 1`,
    [types, new Date(from), `${stepMs / 1000} seconds`],
  );
}

/** The keys of `detail` that say what happened, and nothing of who the person is. */
const IMPERSONAL = 'keys admin actor target reason scopes sid id amr idp provider'.split(' ');

/**
 * For a deleted user. The entries stay, or deleting an account would hide what was done with it and to it;
 * they lose the user's network addresses and every detail that could name the person. An app that acts on
 * its own grant, or signs the user in, may run on the user's device, so its address counts as theirs.
 */
export async function anonymizeAudit(tx: Db, sub: string): Promise<void> {
  await tx.query(
    `update audit set
       address = case
         when coalesce(actor, $2) = $2 or actor = 'client:' || client_id
           or request_id in (select request_id from audit where actor = $2) then null
         else address end,
       detail = case when sub = $1
         then (select coalesce(jsonb_object_agg(key, value), '{}') from jsonb_each(detail) where key = any($3))
         else detail end
     where sub = $1 or actor = $2`,
    [sub, `user:${sub}`, IMPERSONAL],
  );
}
