import type { Client } from '../clients/client.js';
import type { Db } from '../db/database.js';
import { KINDS } from './kinds.js';
import { Snapshot, type ResourceChange } from './snapshot.js';
import { readResourcesSince, readRevision } from './store.js';

/** This instance's copy of the configuration. It keeps serving while the database is down. */
export interface Registry {
  readonly current: Snapshot;
  /** Catches up with everything that was committed before the call. */
  refresh(): Promise<void>;
  /** Looks again on a miss, so that a client made on another instance works at once. */
  findClient(id: string): Promise<Client | undefined>;
  /** The listener has finished before the new snapshot is served; if it fails, the refresh is tried again. */
  onChange(listener: (next: Snapshot) => Promise<void>): void;
}

export function createRegistry(db: Db): Registry {
  const listeners: ((next: Snapshot) => Promise<void>)[] = [];
  let current = Snapshot.empty;
  let running: Promise<unknown> = Promise.resolve();
  let queued: Promise<void> | undefined;

  async function load(): Promise<void> {
    queued = undefined;
    const revision = await readRevision(db);
    if (revision === current.revision) return;
    const next = await catchUp(db, current, revision);
    for (const listener of listeners) await listener(next);
    current = next;
  }

  /** All who ask while a load runs share the next one, which bounds what misses can cost. */
  function refresh(): Promise<void> {
    if (!queued) {
      queued = running.then(load);
      running = queued.catch(() => {});
    }
    return queued;
  }

  return {
    get current() {
      return current;
    },
    refresh,
    async findClient(id) {
      if (!current.client(id)) await refresh();
      return current.client(id);
    },
    onChange: (listener) => void listeners.push(listener),
  };
}

export async function catchUp(db: Db, known: Snapshot, revision: number): Promise<Snapshot> {
  // The revision goes back when a backup is restored, or a standby that lagged is promoted.
  const base = revision < known.revision ? Snapshot.empty : known;
  const rows = await readResourcesSince(db, base.revision);
  const changes = rows
    .filter((row) => row.kind in KINDS)
    .map((row) => ({ ...row, document: row.document && withDefaults(row.kind, row.document) }));
  return base.with(changes as ResourceChange[], revision);
}

/**
 * A document from an earlier release lacks newer keys, which the schema fills in. One from a
 * later release, seen during a rolling upgrade, has keys that the schema rejects, and is used as it is.
 */
function withDefaults(kind: keyof typeof KINDS, document: object): object {
  return KINDS[kind].schema.safeParse(document).data ?? document;
}
