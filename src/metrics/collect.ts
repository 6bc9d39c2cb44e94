import { setTimeout as sleep } from 'node:timers/promises';
import { AggregatorRegistry, collectDefaultMetrics, Counter, Gauge, Histogram } from 'prom-client';
import type { Signals } from '../audit/signals.js';
import type { Clock } from '../db/clock.js';
import type { Database } from '../db/database.js';
import type { Keys } from '../keys/keys.js';
import { countMessages } from '../outbox/store.js';

interface Dependencies {
  db: Database;
  clock: Clock;
  signals: Signals;
  keys: Keys;
}

export interface AnsweredRequest {
  method: string;
  /** The route's pattern; undefined if none matched. */
  route?: string;
  status: number;
  seconds: number;
}

const METHODS = new Set(['GET', 'HEAD', 'POST', 'PUT', 'PATCH', 'DELETE', 'OPTIONS']);
const LATENCY_BUCKETS = [0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10];
/** A primary waits five seconds for its workers' metrics. */
const DATABASE_PATIENCE_MS = 2000;

/**
 * Registers this process's metrics, and returns what to call for each request.
 * No label takes a value that a caller chose, so the number of series is bounded.
 */
export function collectMetrics(services: Dependencies): (request: AnsweredRequest) => void {
  // In a worker, constructing it is what answers the primary's requests.
  new AggregatorRegistry();
  collectDefaultMetrics();
  countSignals(services.signals);
  gaugeState(services);

  const requests = new Counter({
    name: 'gatehouse_http_requests_total',
    help: 'Requests answered.',
    labelNames: ['method', 'route', 'status'],
  });
  const latency = new Histogram({
    name: 'gatehouse_http_request_duration_seconds',
    help: 'Time to answer a request.',
    labelNames: ['route'],
    buckets: LATENCY_BUCKETS,
  });
  return ({ method, route = 'unmatched', status, seconds }) => {
    requests.inc({ method: METHODS.has(method) ? method : 'other', route, status });
    latency.observe({ route }, seconds);
  };
}

function countSignals(signals: Signals): void {
  const tokens = new Counter({
    name: 'gatehouse_tokens_issued_total',
    help: 'Token responses.',
    labelNames: ['grant_type'],
  });
  signals.on('tokens', ({ grantType }) => tokens.inc({ grant_type: grantType }));
  const refusals = new Counter({
    name: 'gatehouse_refusals_total',
    help: 'Refused requests, by the id of their cause.',
    labelNames: ['cause'],
  });
  signals.on('refusal', ({ refusal }) => refusals.inc({ cause: refusal.id }));
}

function gaugeState({ db, clock, keys }: Dependencies): void {
  new Gauge({
    name: 'gatehouse_database_connections',
    help: 'Pool connections that are open or idle, and requests that are waiting for one.',
    labelNames: ['state'],
    collect() {
      for (const [state, value] of Object.entries(db.poolStatus())) this.set({ state }, value);
    },
  });
  new Gauge({
    name: 'gatehouse_signing_key_age_seconds',
    help: 'How long the current key has been signing.',
    labelNames: ['alg'],
    aggregator: 'max',
    collect() {
      this.reset();
      for (const { alg, state, signsFrom } of keys.list()) {
        if (state === 'signing') this.set({ alg }, (clock.now() - signsFrom.getTime()) / 1000);
      }
    },
  });
  new Gauge({
    name: 'gatehouse_outbox_messages',
    help: 'Messages that wait for delivery, and those of them that have failed; absent while the database is down.',
    labelNames: ['state'],
    aggregator: 'max',
    async collect() {
      const timeUp = sleep(DATABASE_PATIENCE_MS, undefined, { ref: false });
      const kinds = await Promise.race([countMessages(db).catch(() => undefined), timeUp]);
      this.reset();
      for (const state of ['waiting', 'failing'] as const) {
        if (kinds)
          this.set(
            { state },
            kinds.reduce((sum, kind) => sum + kind[state], 0),
          );
      }
    },
  });
}
