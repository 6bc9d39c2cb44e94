import type { JSONWebKeySet, JWK, JWTVerifyGetKey } from 'jose';
import type { Clock } from '../db/clock.js';
import { OutboundError, withoutQuery, type Outbound } from './outbound.js';

/** Give it to `jwtVerify`. It throws an `OutboundError` if the keys cannot be had, else jose's errors. */
export type RemoteKeySet = JWTVerifyGetKey & {
  /** The keys as they were published, with the members that jose ignores. */
  published(): Promise<JWK[]>;
};

export type RemoteKeys = (url: string, options?: { publicOnly?: boolean }) => RemoteKeySet;

const MOST_SETS = 500;
const MOST_BYTES = 256 * 1024;
const MOST_PUBLIC_BYTES = 32 * 1024;
const DEFAULT_LIFE_MS = 600_000;
const LEAST_LIFE_MS = 60_000;
const MOST_LIFE_MS = 86_400_000;
/** Between two fetches for an unknown key, and after a failed one. */
const PAUSE_MS = 10_000;
/** How long expired keys still serve while their host is down. */
const STALE_MS = 3_600_000;

interface Fetched {
  keys: JWK[];
  select: JWTVerifyGetKey;
  expiresAt: number;
}

export function createRemoteKeys({ outbound, clock }: { outbound: Outbound; clock: Clock }): RemoteKeys {
  const sets = new Map<string, RemoteKeySet>();

  return (url, { publicOnly = false } = {}) => {
    const name = `${publicOnly} ${url}`;
    const set = sets.get(name) ?? cachedKeySet(clock, () => fetchKeys(outbound, clock, url, publicOnly));
    // A Map keeps the order of insertion, so its first entry is the one used longest ago.
    sets.delete(name);
    sets.set(name, set);
    const [oldest] = sets.keys();
    if (sets.size > MOST_SETS && oldest !== undefined) sets.delete(oldest);
    return set;
  };
}

function cachedKeySet(clock: Clock, load: () => Promise<Fetched>): RemoteKeySet {
  let known: Fetched | undefined;
  let running: Promise<Fetched> | undefined;
  let failure: { error: Error; at: number } | undefined;
  let missedAt = -Infinity;

  async function refetch(): Promise<Fetched> {
    if (failure && clock.now() - failure.at < PAUSE_MS) throw failure.error;
    running ??= load()
      .then(
        (fetched) => (known = fetched),
        (error: Error) => {
          failure = { error, at: clock.now() };
          throw error;
        },
      )
      .finally(() => (running = undefined));
    return running;
  }

  async function current(): Promise<Fetched> {
    if (known && clock.now() < known.expiresAt) return known;
    try {
      return await refetch();
    } catch (error) {
      if (known && clock.now() < known.expiresAt + STALE_MS) return known;
      throw error;
    }
  }

  const select: JWTVerifyGetKey = async (header, token) => {
    const before = known;
    const fetched = await current();
    try {
      return await fetched.select(header, token);
    } catch (error) {
      const unknownKey =
        error instanceof Error && 'code' in error && error.code === 'ERR_JWKS_NO_MATCHING_KEY';
      if (!unknownKey || fetched !== before) throw error;
      if (!running) {
        const failedLately = failure !== undefined && clock.now() - failure.at < PAUSE_MS;
        if (!failedLately && clock.now() - missedAt < PAUSE_MS) throw error;
        if (!failedLately) missedAt = clock.now();
      }
      return (await refetch()).select(header, token);
    }
  };

  return Object.assign(select, { published: async () => (await current()).keys });
}

async function fetchKeys(
  outbound: Outbound,
  clock: Clock,
  url: string,
  publicOnly: boolean,
): Promise<Fetched> {
  const response = await outbound.fetch(url, {
    headers: { accept: 'application/jwk-set+json, application/json' },
    mostBytes: publicOnly ? MOST_PUBLIC_BYTES : MOST_BYTES,
    publicOnly,
  });
  const unusable = (why: string): Error => new OutboundError('bad_answer', `${withoutQuery(url)}: ${why}`);
  if (response.status !== 200) throw unusable(`the answer has status ${response.status}`);
  const { createLocalJWKSet } = await import('jose/jwks/local');
  try {
    const set = (await response.json()) as JSONWebKeySet;
    return {
      select: createLocalJWKSet(set),
      keys: set.keys,
      expiresAt: clock.now() + lifeOf(response.headers),
    };
  } catch {
    throw unusable('the answer is not a JSON Web Key Set');
  }
}

/** RFC 9111 §4.2, within bounds: a host can neither make us fetch for each token nor pin a key for ever. */
function lifeOf(headers: Headers): number {
  const control = headers.get('cache-control') ?? '';
  if (/\bno-(store|cache)\b/i.test(control)) return LEAST_LIFE_MS;
  const [, maxAge] = /\bmax-age="?(\d+)/i.exec(control) ?? [];
  if (maxAge === undefined) return DEFAULT_LIFE_MS;
  const seconds = Number(maxAge) - (Number(headers.get('age')) || 0);
  return Math.min(MOST_LIFE_MS, Math.max(LEAST_LIFE_MS, seconds * 1000));
}
