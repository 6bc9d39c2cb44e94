import type { Client } from '../clients/client.js';
import type { Clock } from '../db/clock.js';
import { networkOf } from '../http/address.js';
import { refuse } from './causes.js';

interface Rate {
  perSecond: number;
  burst: number;
}

const MOST_KEYS = 10_000;

/**
 * A token bucket per key on this instance, which throws when it is empty. It bounds what
 * anonymous requests can store: rate times lifetime.
 */
export function createRateLimit(clock: Clock, { perSecond, burst }: Rate): (key: string) => void {
  const buckets = new Map<string, { tokens: number; at: number }>();
  return (key) => {
    const now = clock.now();
    const bucket = buckets.get(key) ?? { tokens: burst, at: now };
    const tokens = Math.min(burst, bucket.tokens + (Math.max(0, now - bucket.at) / 1000) * perSecond);
    if (tokens < 1) {
      throw refuse
        .too_many_requests(`more than ${Math.round(perSecond * 60)} a minute: ${key}`)
        .withHeader('retry-after', String(Math.ceil(1 / perSecond)));
    }
    if (buckets.size >= MOST_KEYS) buckets.clear();
    buckets.set(key, { tokens: tokens - 1, at: now });
  };
}

/** Limits the clients in whose name anyone can call: each public one, and all self-registered ones together. */
export function createOpenClientLimit(
  clock: Clock,
  what: string,
  rate: Rate,
): (client: Client, address: string | undefined) => void {
  const overall = createRateLimit(clock, rate);
  // A share of it, so that one stranger cannot use up what all of a client's users have.
  const perAddress = createRateLimit(clock, { perSecond: rate.perSecond / 5, burst: rate.burst / 5 });
  return (client, address) => {
    if (!client.selfRegistered && !client.isPublic) return;
    const key = `${what} of ${client.selfRegistered ? 'self-registered clients' : client.client_id}`;
    if (address !== undefined) perAddress(`${key} from ${networkOf(address)}`);
    overall(key);
  };
}
