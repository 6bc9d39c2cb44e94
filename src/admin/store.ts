// The queries that only administrators need.
import type { Db } from '../db/database.js';
import { binder, likeLiteral } from '../db/search.js';
import type { Authentication, Participant } from '../sessions/session.js';
import { toUser, type UserRow } from '../users/store.js';
import { fold, type User } from '../users/user.js';

export interface UserFilter {
  tenant: string;
  /** A whole `sub`, or the start of a user name, address or full name. `*` stands for any text. */
  search?: string;
  role?: string;
  admin?: boolean;
  enabled?: boolean;
}

export async function searchUsers(
  db: Db,
  { tenant, search, role, admin, enabled }: UserFilter,
  { after, limit }: { after?: string; limit: number },
): Promise<User[]> {
  const { values, bind } = binder();
  const conditions = [`tenant = ${bind(tenant)}`];
  if (after !== undefined) conditions.push(`username_key > ${bind(after)}`);
  if (admin !== undefined) conditions.push(admin ? 'admin' : 'not admin');
  if (enabled !== undefined) conditions.push(enabled ? 'enabled' : 'not enabled');
  if (role !== undefined) {
    const holds = (claim: unknown): string => `claims @> ${bind(JSON.stringify({ role: claim }))}`;
    conditions.push(`(${holds(role)} or ${holds([role])})`);
  }
  if (search !== undefined) {
    const pattern = (text: string): string => bind(`${likeLiteral(text).replace(/\*+/g, '%')}%`);
    const folded = pattern(fold(search));
    conditions.push(
      `(username_key like ${folded} or email_key like ${folded} or sub = ${bind(search)}
        or lower(claims ->> 'name') collate "C" like lower(${pattern(search.trim())}))`,
    );
  }
  const rows = await db.query<{ row: UserRow }>(
    `select to_json(u) as row from users u where ${conditions.join(' and ')}
     order by username_key limit ${bind(limit)}`,
    values,
  );
  return rows.map(({ row }) => toUser(row));
}

export async function usernamesOf(db: Db, subs: string[]): Promise<Map<string, string>> {
  const rows = await db.query<{ sub: string; username: string }>(
    'select sub, username from users where sub = any($1)',
    [subs],
  );
  return new Map(rows.map(({ sub, username }) => [sub, username]));
}

export async function hasUsers(db: Db, tenant: string): Promise<boolean> {
  return (await db.query('select 1 from users where tenant = $1 limit 1', [tenant])).length > 0;
}

export async function countTotals(db: Db, now: number): Promise<{ users: number; sessions: number }> {
  const [row] = await db.query<{ users: number; sessions: number }>(
    `select (select count(*) from users)::integer as users,
            (select count(*) from sessions where expires_at > $1)::integer as sessions`,
    [new Date(now)],
  );
  return row ?? { users: 0, sessions: 0 };
}

export interface SessionSummary {
  sid: string;
  authentication: Authentication;
  participants: Participant[];
  user_agent: string | null;
  address: string | null;
  created_at: Date;
  expires_at: Date;
}

export function pageSessions(
  db: Db,
  sub: string,
  now: number,
  { after = '', limit }: { after?: string; limit: number },
): Promise<SessionSummary[]> {
  return db.query(
    `select sid, authentication, participants, user_agent, address, created_at, expires_at from sessions
     where sub = $1 and expires_at > $2 and sid > $3 order by sid limit $4`,
    [sub, new Date(now), after, limit],
  );
}
