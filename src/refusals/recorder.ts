import { randomUUID } from 'node:crypto';
import type { RefusedRequest, Signals } from '../audit/signals.js';
import type { Clock } from '../db/clock.js';
import type { Db } from '../db/database.js';
import { DatabaseUnavailable } from '../db/errors.js';
import { HOUR_MS, LIMITS } from './limits.js';
import { createQuota, noisiest, type Source } from './quota.js';
import { saveRefusals, type NewRefusal, type Tally } from './store.js';

export interface RefusalRecorder {
  /** Writes what has gathered. If the database is away it throws, and keeps everything for the next call. */
  flush(): Promise<void>;
  /** Stops listening and writes the rest, if the database takes it. */
  stop(): Promise<void>;
}

interface Waiting extends Source {
  tally: Tally;
  /** As JSON: a piece cut from a request's text would keep all of that text in memory. */
  row: string;
}

const MOST_TEXT_LENGTH = 2000;

/** Hears this process's refusals. A request pays for a few counters, and never waits for the database. */
export function recordRefusals({
  db,
  clock,
  signals,
}: {
  db: Db;
  clock: Clock;
  signals: Signals;
}): RefusalRecorder {
  const recorder = randomUUID();
  const hasRoom = createQuota();
  const tallies = new Map<string, Tally>();
  const changed = new Set<Tally>();
  const waiting = new Set<Waiting>();
  let lastWrite: Promise<unknown> = Promise.resolve();

  function hear(refused: RefusedRequest): void {
    const now = clock.now();
    const source = { cause: refused.refusal.id, clientId: refused.clientId };
    const tally = tallyOf(source.cause, now - (now % HOUR_MS));
    tally.count += 1;
    changed.add(tally);
    if (!hasRoom(source, now)) return void (tally.dropped += 1);
    waiting.add({ ...source, tally, row: JSON.stringify(rowOf(refused, now), storable) });
    if (waiting.size > LIMITS.waiting) drop(noisiest([...waiting]));
  }

  function tallyOf(cause: string, hour: number): Tally {
    const key = `${hour} ${cause}`;
    const tally = tallies.get(key) ?? { hour: new Date(hour), cause, count: 0, dropped: 0 };
    tallies.set(key, tally);
    return tally;
  }

  function drop(entry: Waiting | undefined): void {
    if (!entry || !waiting.delete(entry)) return;
    entry.tally.dropped += 1;
    changed.add(entry.tally);
  }

  async function write(): Promise<void> {
    if (changed.size === 0) return;
    const batch = [...waiting];
    const counts = [...changed];
    changed.clear();
    try {
      await saveRefusals(db, { recorder, rows: batch.map((entry) => entry.row), counts });
    } catch (error) {
      for (const tally of counts) changed.add(tally);
      // What the database rejects it would reject again, and nothing after it would be written.
      if (!(error instanceof DatabaseUnavailable)) batch.forEach(drop);
      throw error;
    }
    for (const entry of batch) waiting.delete(entry);
    // A day, so that a clock that is set back still finds its hour's totals.
    for (const [key, tally] of tallies) {
      if (!changed.has(tally) && tally.hour.getTime() < clock.now() - 24 * HOUR_MS) tallies.delete(key);
    }
  }

  function flush(): Promise<void> {
    const written = lastWrite.then(write);
    lastWrite = written.catch(() => {});
    return written;
  }

  signals.on('refusal', hear);
  return {
    flush,
    async stop() {
      signals.off('refusal', hear);
      // Each refusal is in the log too, so a stop need not fail over them.
      await flush().catch(() => {});
    },
  };
}

function rowOf({ refusal, ...request }: RefusedRequest, now: number): NewRefusal {
  const { id: cause, status, error, description, detail, fix } = refusal;
  return { ...request, at: new Date(now), status, error, description, cause, detail, fix };
}

/** Postgres takes neither NUL nor half of a surrogate pair. */
function storable(_name: string, value: unknown): unknown {
  if (typeof value !== 'string') return value;
  const cut = value.length > MOST_TEXT_LENGTH ? `${value.slice(0, MOST_TEXT_LENGTH)}…` : value;
  return cut.replace(/[\0\p{Surrogate}]/gu, '\uFFFD');
}
