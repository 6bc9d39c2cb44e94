// Things that work once: values that are remembered as spent, and handles that carry a payload.
import { randomToken, sha256 } from '../crypto/secrets.js';
import type { Db } from '../db/database.js';
import { sweepOf } from '../db/expiry.js';

export function spentHash(kind: string, value: string): Buffer {
  return sha256(`${kind} ${value}`);
}

/** True for exactly one caller, across instances. `until` is when the value is refused anyway. */
export async function spend(db: Db, kind: string, value: string, until: number): Promise<boolean> {
  const rows = await db.query(
    'insert into spent_values (hash, expires_at) values ($1, $2) on conflict do nothing returning 1',
    [spentHash(kind, value), new Date(until)],
  );
  return rows.length > 0;
}

export async function isSpent(db: Db, kind: string, value: string): Promise<boolean> {
  const rows = await db.query('select 1 from spent_values where hash = $1', [spentHash(kind, value)]);
  return rows.length > 0;
}

export interface Ticket<Payload> {
  /** The ticket ends when this user's password or address changes, or the user is disabled. */
  sub?: string;
  payload: Payload;
}

export interface TicketKind<Payload> {
  /** Returns the handle, which is stored only as a hash. */
  issue(db: Db, ticket: Ticket<Payload>, expiresAt: number): Promise<string>;
  peek(db: Db, handle: string, now: number): Promise<Ticket<Payload> | undefined>;
  /** Gives the ticket to exactly one caller. */
  take(db: Db, handle: string, now: number): Promise<Ticket<Payload> | undefined>;
}

export function ticketKind<Payload>(kind: string): TicketKind<Payload> {
  const live = 'from tickets where hash = $1 and kind = $2 and expires_at > $3';
  async function one(db: Db, sql: string, handle: string, now: number): Promise<Ticket<Payload> | undefined> {
    const [row] = await db.query<{ sub: string | null; payload: Payload }>(sql, [
      sha256(handle),
      kind,
      new Date(now),
    ]);
    return row && { sub: row.sub ?? undefined, payload: row.payload };
  }
  return {
    async issue(db, { sub, payload }, expiresAt) {
      const handle = randomToken();
      await db.query(
        'insert into tickets (hash, kind, sub, payload, expires_at) values ($1, $2, $3, $4, $5)',
        [sha256(handle), kind, sub, JSON.stringify(payload), new Date(expiresAt)],
      );
      return handle;
    },
    peek: (db, handle, now) => one(db, `select sub, payload ${live}`, handle, now),
    take: (db, handle, now) => one(db, `delete ${live} returning sub, payload`, handle, now),
  };
}

export async function deleteTicketsOf(db: Db, sub: string): Promise<void> {
  await db.query('delete from tickets where sub = $1', [sub]);
}

export const sweepSpentValues = sweepOf('spent_values');
export const sweepTickets = sweepOf('tickets');
