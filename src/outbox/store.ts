import type { Db } from '../db/database.js';
import { sweepOf } from '../db/expiry.js';

export interface StoredMessage {
  id: string;
  kind: string;
  destination: string;
  sealedPayload: string;
  attempts: number;
  expiresAt: Date;
}

export async function insertMessage(
  db: Db,
  message: Omit<StoredMessage, 'id' | 'attempts'>,
  now: number,
): Promise<void> {
  await db.query(
    'insert into outbox (kind, destination, sealed_payload, due_at, expires_at) values ($1, $2, $3, $4, $5)',
    [message.kind, message.destination, message.sealedPayload, new Date(now), message.expiresAt],
  );
}

export interface Claim {
  kinds: string[];
  busyDestinations: string[];
  limit: number;
  now: number;
  /** When another instance may try again, should this one die. */
  until: number;
}

export function claimMessages(db: Db, claim: Claim): Promise<StoredMessage[]> {
  return db.query(
    `update outbox set due_at = $5, attempts = attempts + 1
     where id = any (array (
       select id from outbox where due_at <= $4 and kind = any($1) and destination <> all($2)
       order by due_at limit $3 for update skip locked))
     returning id, kind, destination, sealed_payload as "sealedPayload", attempts, expires_at as "expiresAt"`,
    [claim.kinds, claim.busyDestinations, claim.limit, new Date(claim.now), new Date(claim.until)],
  );
}

export async function postponeMessage(db: Db, id: string, until: number): Promise<void> {
  await db.query('update outbox set due_at = $2 where id = $1', [id, new Date(until)]);
}

export async function deleteMessage(db: Db, id: string): Promise<void> {
  await db.query('delete from outbox where id = $1', [id]);
}

export function countMessages(db: Db): Promise<{ kind: string; waiting: number; failing: number }[]> {
  return db.query(
    `select kind, count(*)::integer as waiting, (count(*) filter (where attempts > 1))::integer as failing
     from outbox group by kind`,
  );
}

export const sweepOutbox = sweepOf('outbox');
