import { batched, byOrdinal } from '../db/batch.js';
import type { Database, Db } from '../db/database.js';
import { sweepOf } from '../db/expiry.js';
import { toUser, type UserRow } from '../users/store.js';
import type { Authentication, Participant, Session, SignedIn } from './session.js';

interface SessionRow {
  sid: string;
  tenant: string;
  sub: string;
  authentication: Authentication;
  participants: Participant[];
  choices: Record<string, string>;
  upstream: string | null;
  persistent: boolean;
  user_agent: string | null;
  address: string | null;
  created_at: string;
  expires_at: string;
}

function toSession(row: SessionRow): Session {
  return {
    sid: row.sid,
    tenant: row.tenant,
    sub: row.sub,
    authentication: row.authentication,
    participants: row.participants,
    choices: row.choices,
    upstream: row.upstream ?? undefined,
    persistent: row.persistent,
    userAgent: row.user_agent ?? undefined,
    address: row.address ?? undefined,
    createdAt: Date.parse(row.created_at),
    expiresAt: Date.parse(row.expires_at),
  };
}

async function sessionsFrom(db: Db, sql: string, values: unknown[]): Promise<Session[]> {
  return (await db.query<{ row: SessionRow }>(sql, values)).map(({ row }) => toSession(row));
}

export function createSessionLookup(db: Database): (cookieHash: Buffer) => Promise<SignedIn | undefined> {
  return batched(async (hashes: Buffer[]) => {
    const rows = await db.prepared<{ n: number; session: SessionRow; user: UserRow }>(
      `select i.n::integer, found.* from unnest($1::bytea[]) with ordinality i (hash, n),
       lateral (select to_json(s) as session, to_json(u) as user
                from sessions s join users u using (sub) where s.cookie_hash = i.hash limit 1) found`,
      [hashes],
    );
    return byOrdinal(hashes.length, rows).map(
      (row) => row && { session: toSession(row.session), user: toUser(row.user) },
    );
  });
}

/** Starts the session, or renews the one with its `sid`, whose participants stay. */
export async function writeSession(tx: Db, session: Session, cookieHash: Buffer): Promise<void> {
  await tx.query(
    `insert into sessions (sid, cookie_hash, tenant, sub, authentication, upstream, persistent, user_agent, address,
                           created_at, expires_at)
     values ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11)
     on conflict (sid) do update set cookie_hash = $2, authentication = $5, upstream = $6, persistent = $7,
       user_agent = $8, address = $9, expires_at = $11`,
    [
      session.sid,
      cookieHash,
      session.tenant,
      session.sub,
      JSON.stringify(session.authentication),
      session.upstream,
      session.persistent,
      session.userAgent,
      session.address,
      new Date(session.createdAt),
      new Date(session.expiresAt),
    ],
  );
}

/** Undefined if the session has ended. Otherwise it cannot end before the transaction does. */
export async function lockSession(tx: Db, sid: string, now: number): Promise<Session | undefined> {
  const sql = 'select to_json(s) as row from sessions s where sid = $1 and expires_at > $2 for update';
  return (await sessionsFrom(tx, sql, [sid, new Date(now)]))[0];
}

/** The user's sessions go on, as ones that have passed no second factor. */
export async function forgetSecondFactor(tx: Db, sub: string): Promise<void> {
  await tx.query(
    `update sessions set authentication = jsonb_set(authentication, '{amr}', (authentication -> 'amr') - 'mfa')
     where sub = $1`,
    [sub],
  );
}

export async function addParticipant(db: Db, sid: string, participant: Participant): Promise<void> {
  await db.query(
    'update sessions set participants = participants || $2 where sid = $1 and not participants @> $2',
    [sid, JSON.stringify([participant])],
  );
}

export async function rememberChoice(db: Db, sid: string, key: string, value: string): Promise<void> {
  await db.query('update sessions set choices = choices || $2 where sid = $1', [
    sid,
    JSON.stringify({ [key]: value }),
  ]);
}

export function listSessions(db: Db, sub: string, now: number): Promise<Session[]> {
  return sessionsFrom(
    db,
    'select to_json(s) as row from sessions s where sub = $1 and expires_at > $2 order by created_at desc limit 200',
    [sub, new Date(now)],
  );
}

/** One of a user's sessions, or all but one, or all. */
export interface SessionFilter {
  sub: string;
  sid?: string;
  exceptSid?: string;
}

export function deleteSessions(tx: Db, { sub, sid, exceptSid }: SessionFilter): Promise<Session[]> {
  return sessionsFrom(
    tx,
    `delete from sessions s where sub = $1 and sid = coalesce($2, sid) and sid is distinct from $3
     returning to_json(s) as row`,
    [sub, sid, exceptSid],
  );
}

export const sweepSessions = sweepOf('sessions');
