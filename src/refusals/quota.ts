import { LIMITS } from './limits.js';

export interface Source {
  cause: string;
  clientId?: string;
}

/** Says whether this minute has room for one more refusal from a source, and takes that room. */
export function createQuota(): (source: Source, now: number) => boolean {
  const { perMinute } = LIMITS;
  const used = new Map<string, number>();
  let minute = 0;

  return ({ cause, clientId = '' }, now) => {
    const current = Math.floor(now / 60_000);
    if (current !== minute) used.clear();
    minute = current;
    const caps: [key: string, most: number][] = [
      [`both ${cause} ${clientId}`, perMinute.causeAndClient],
      [`cause ${cause}`, perMinute.cause],
      // Callers that are not known to be a client have nothing in common but their cause.
      [`client ${clientId}`, clientId === '' ? Infinity : perMinute.client],
      ['all', perMinute.all],
    ];
    if (caps.some(([key, most]) => (used.get(key) ?? 0) >= most)) return false;
    for (const [key] of caps) used.set(key, (used.get(key) ?? 0) + 1);
    return true;
  };
}

/** The oldest entry of the noisiest source: the largest cause or client, and within it the largest of the other. */
export function noisiest<T extends Source>(entries: T[]): T | undefined {
  const ofCause = largestGroup(entries, (entry) => entry.cause);
  const ofClient = largestGroup(entries, (entry) => entry.clientId ?? '');
  return ofCause.length >= ofClient.length
    ? largestGroup(ofCause, (entry) => entry.clientId ?? '')[0]
    : largestGroup(ofClient, (entry) => entry.cause)[0];
}

function largestGroup<T>(entries: T[], keyOf: (entry: T) => string): T[] {
  const groups = new Map<string, T[]>();
  let largest: T[] = [];
  for (const entry of entries) {
    const group = groups.get(keyOf(entry)) ?? [];
    groups.set(keyOf(entry), group);
    if (group.push(entry) > largest.length) largest = group;
  }
  return largest;
}
