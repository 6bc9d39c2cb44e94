import { randomUUID } from 'node:crypto';
import { setTimeout as pause } from 'node:timers/promises';
import { sweepAudit } from './audit/store.js';
import { sweepDeletedResources } from './config/store.js';
import type { Sweep } from './db/expiry.js';
import { holdLease, releaseLease } from './db/leases.js';
import { sweepDevices } from './devices/store.js';
import { sweepGrants, sweepReferenceTokens } from './grants/store.js';
import { sweepOutbox } from './outbox/store.js';
import { sweepRefusals } from './refusals/store.js';
import type { Services } from './services.js';
import { sweepSessions } from './sessions/store.js';
import { sweepCounters } from './throttle/store.js';
import { sweepSpentValues, sweepTickets } from './tickets/store.js';

const LEASE = 'sweeper';
const LEASE_MS = 30_000;
const BATCH_SIZE = 1000;
/** An instance whose clock is behind must still find what is spent. */
const CLOCK_MARGIN_MS = 60_000;

/** Deletes what has expired, in small committed batches. Returns the count, or undefined if another instance is at it. */
export async function sweep(services: Services, signal?: AbortSignal): Promise<number | undefined> {
  const { db, clock, registry } = services;
  const holder = randomUUID();
  const holdsLease = (): Promise<boolean> =>
    holdLease(db, LEASE, holder, clock.now(), clock.now() + LEASE_MS);
  if (!(await holdsLease())) return undefined;

  await services.impersonations.review(db, { actor: 'system' });
  await services.registrations.removeUnused();
  let unfinished: Sweep[] = [
    sweepCounters,
    sweepSpentValues,
    sweepTickets,
    sweepSessions,
    sweepReferenceTokens,
    sweepGrants,
    sweepDevices,
    sweepDeletedResources,
    sweepOutbox,
    sweepRefusals,
    (on, now, limit) => sweepAudit(on, now - registry.current.settings.audit.retain_for * 1000, limit),
  ];
  let total = 0;
  // In rounds, so that one table's backlog does not starve the others.
  while (unfinished.length > 0 && !signal?.aborted && (await holdsLease())) {
    const began = performance.now();
    const withMore: Sweep[] = [];
    for (const table of unfinished) {
      const deleted = await table(db, clock.now() - CLOCK_MARGIN_MS, BATCH_SIZE);
      total += deleted;
      if (deleted >= BATCH_SIZE) withMore.push(table);
    }
    unfinished = withMore;
    // Resting as long as it worked leaves the database to requests, the more so the busier it is.
    if (unfinished.length > 0) await pause(Math.min(performance.now() - began, 1000));
  }
  await releaseLease(db, LEASE, holder);
  return total;
}
