import { setTimeout as pause } from 'node:timers/promises';
import { DatabaseUnavailable } from './db/errors.js';
import { recordRefusals } from './refusals/recorder.js';
import type { Services } from './services.js';
import { sweep } from './sweeper.js';

export interface Background {
  stop(): Promise<void>;
}

/** Polling, unlike LISTEN, works through any pooler and cannot miss a change while disconnected. */
const POLL_MS = 500;
const OUTBOX_MS = 1000;
const REFUSALS_MS = 500;
const KEYS_MS = 1000;
const SWEEP_MS = 60_000;

/** Makes the first keys, then keeps this instance current and does its share of the chores. */
export async function startBackground(services: Services): Promise<Background> {
  const { log, registry, keys, outbox, addressLimits } = services;
  const stopping = new AbortController();
  const { signal } = stopping;
  let databaseIsDown = false;

  async function every(
    interval: number,
    job: string,
    work: () => Promise<unknown>,
    firstAfter = interval,
  ): Promise<void> {
    for (let wait = firstAfter; await pause(wait, true, { signal }).catch(() => false); wait = interval) {
      await work().catch((error: unknown) => {
        if (error instanceof DatabaseUnavailable) return;
        log.error(
          { job, stack: error instanceof Error ? error.stack : String(error) },
          'a background job failed',
        );
      });
    }
  }

  async function poll(): Promise<void> {
    try {
      await registry.refresh();
      await addressLimits.refresh();
      if (databaseIsDown) log.info('the database is back');
      databaseIsDown = false;
    } catch (error) {
      if (!(error instanceof DatabaseUnavailable)) throw error;
      if (!databaseIsDown) log.error(error.message);
      databaseIsDown = true;
    }
  }

  await keys.maintain();
  await addressLimits.refresh();
  const refusals = recordRefusals(services);
  const jobs = [
    every(REFUSALS_MS, 'refusals', () => refusals.flush()),
    every(POLL_MS, 'poll', poll),
    every(KEYS_MS, 'keys', () => keys.maintain()),
    every(OUTBOX_MS, 'outbox', () => outbox.drain(signal)),
    every(SWEEP_MS, 'sweep', () => sweep(services, signal), 5000),
  ];

  return {
    async stop() {
      stopping.abort();
      await Promise.all(jobs);
      await refusals.stop();
      await outbox.settle();
      await services.outbound.close();
    },
  };
}
