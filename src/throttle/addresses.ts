import type { Registry } from '../config/registry.js';
import type { Clock } from '../db/clock.js';
import type { Db } from '../db/database.js';
import { networkOf } from '../http/address.js';
import { refuse } from './causes.js';
import { count, listBlockedAddresses } from './store.js';

/**
 * Limits failures per address, apart for each `topic` (passwords, one client's secret, device codes).
 * Successes are not counted and cost no query. An unknown address is never limited.
 */
export interface AddressLimits {
  /** Throws if the address is blocked for the topic. */
  check(topic: string, address: string | undefined): void;
  /** `most` is `accounts.lockout.attempts_per_address` unless given. */
  countFailure(topic: string, address: string | undefined, most?: number): Promise<void>;
  /** Learns of the blocks that other instances have set. */
  refresh(): Promise<void>;
}

const WINDOW_SECONDS = 600;

export function createAddressLimits({
  db,
  clock,
  registry,
}: {
  db: Db;
  clock: Clock;
  registry: Registry;
}): AddressLimits {
  const blocked = new Map<string, number>();
  const keyOf = (topic: string, address: string): string => `address ${networkOf(address)} ${topic}`;

  return {
    check(topic, address) {
      if (blocked.size === 0 || address === undefined) return;
      const left = (blocked.get(keyOf(topic, address)) ?? 0) - clock.now();
      if (left <= 0) return;
      throw refuse
        .address_blocked(`${address} has failed too often at: ${topic}`)
        .withHeader('retry-after', String(Math.ceil(left / 1000)));
    },
    async countFailure(
      topic,
      address,
      most = registry.current.settings.accounts.lockout.attempts_per_address,
    ) {
      if (address === undefined) return;
      const key = keyOf(topic, address);
      const counted = await count(db, { key, most, seconds: WINDOW_SECONDS }, clock.now());
      if (counted.blocked) blocked.set(key, clock.now() + WINDOW_SECONDS * 1000);
    },
    async refresh() {
      const now = clock.now();
      for (const row of await listBlockedAddresses(db, now)) blocked.set(row.key, row.expires_at.getTime());
      for (const [key, until] of blocked) if (until <= now) blocked.delete(key);
    },
  };
}
