import { setTimeout as pause } from 'node:timers/promises';
import type { Logger } from 'pino';
import { openStored, type Vault } from '../crypto/vault.js';
import type { Clock } from '../db/clock.js';
import type { Db } from '../db/database.js';
import { claimMessages, deleteMessage, insertMessage, postponeMessage, type StoredMessage } from './store.js';

export interface Envelope {
  /** Not secret: it is stored and logged as it is. */
  destination: string;
  /** Seconds until it is given up. */
  lifetime: number;
}

/** Stores a message with the change that causes it. It is then delivered at least once. */
export type Send<Payload> = (tx: Db, payload: Payload, envelope: Envelope) => Promise<void>;

export interface Outbox {
  /** Declares a kind of message. `deliver` throws to have it tried again later. */
  channel<Payload>(kind: string, deliver: (payload: Payload) => Promise<void>): Send<Payload>;
  /** Starts the deliveries that are due, without waiting for them. */
  dispatch(): Promise<void>;
  /** Dispatches again as each delivery ends, so that a backlog goes at its destination's pace. */
  drain(signal: AbortSignal): Promise<void>;
  /** Waits for the deliveries that have started. */
  settle(): Promise<void>;
}

const PURPOSE = 'outbox message';
const CLAIM_SIZE = 10;
const MOST_IN_FLIGHT = 200;
/** Longer than any delivery's own time limit. */
const CLAIM_MS = 60_000;
/** While slow deliveries are under way, new messages are looked for this often. */
const LOOK_AGAIN_MS = 1000;
const LONGEST_PAUSE_MS = 3_600_000;

export function createOutbox({
  db,
  clock,
  vault,
  log,
}: {
  db: Db;
  clock: Clock;
  vault: Vault;
  log: Logger;
}): Outbox {
  const channels = new Map<string, (payload: unknown) => Promise<void>>();
  const inFlight = new Map<Promise<void>, string>();

  async function deliver({
    id,
    kind,
    destination,
    sealedPayload,
    attempts,
    expiresAt,
  }: StoredMessage): Promise<void> {
    try {
      await channels.get(kind)?.(JSON.parse(openStored(vault, PURPOSE, sealedPayload)));
    } catch (error) {
      const retryAt = clock.now() + Math.min(1000 * 2 ** attempts, LONGEST_PAUSE_MS);
      const givingUp = retryAt > expiresAt.getTime();
      const reason = error instanceof Error ? error.message : String(error);
      log.warn(
        { kind, destination, attempts, reason },
        givingUp ? 'delivery given up' : 'delivery failed; will retry',
      );
      if (!givingUp) return postponeMessage(db, id, retryAt);
    }
    await deleteMessage(db, id);
  }

  function busyDestinations(): string[] {
    const counts = new Map<string, number>();
    for (const destination of inFlight.values()) counts.set(destination, (counts.get(destination) ?? 0) + 1);
    return [...counts].filter(([, count]) => count >= CLAIM_SIZE).map(([destination]) => destination);
  }

  return {
    channel<Payload>(kind: string, deliverPayload: (payload: Payload) => Promise<void>): Send<Payload> {
      channels.set(kind, (payload) => deliverPayload(payload as Payload));
      return (tx, payload, { destination, lifetime }) => {
        const now = clock.now();
        const sealedPayload = vault.seal(PURPOSE, JSON.stringify(payload));
        return insertMessage(
          tx,
          { kind, destination, sealedPayload, expiresAt: new Date(now + lifetime * 1000) },
          now,
        );
      };
    },
    async dispatch() {
      while (inFlight.size < MOST_IN_FLIGHT) {
        const now = clock.now();
        const messages = await claimMessages(db, {
          kinds: [...channels.keys()],
          busyDestinations: busyDestinations(),
          limit: CLAIM_SIZE,
          now,
          until: now + CLAIM_MS,
        });
        for (const message of messages) {
          // If the outcome cannot be stored, the claim lapses and the message goes out again.
          const delivery: Promise<void> = deliver(message)
            .catch(() => {})
            .finally(() => inFlight.delete(delivery));
          inFlight.set(delivery, message.destination);
        }
        if (messages.length < CLAIM_SIZE) return;
      }
    },
    async drain(signal) {
      while (!signal.aborted) {
        await this.dispatch();
        if (inFlight.size === 0) return;
        await Promise.race([...inFlight.keys(), pause(LOOK_AGAIN_MS, undefined, { ref: false })]);
      }
    },
    async settle() {
      await Promise.all(inFlight.keys());
    },
  };
}
