import type { FastifyBaseLogger } from 'fastify';
import type { Client } from '../clients/client.js';
import type { Clock } from '../db/clock.js';
import { describeFailure, type Outbound } from '../http/outbound.js';

const MOST_BYTES = 256 * 1024;
const MOST_LOGOS = 64;
const KEEP_LOGO_MS = 3_600_000;
const KEEP_FAILURE_MS = 300_000;

/** By the first bytes, in hex: the other server's content type is only a claim. SVG can carry script. */
const RASTER_SIGNATURES = {
  'image/png': /^89504e470d0a1a0a/,
  'image/jpeg': /^ffd8ff/,
  'image/gif': /^474946383[79]61/,
  'image/webp': /^52494646.{8}57454250/,
};

export interface Logo {
  type: string;
  bytes: Buffer;
}

/** Undefined if the client has no logo that can be shown. */
export type ClientLogos = (client: Client, log: FastifyBaseLogger) => Promise<Logo | undefined>;

/** Logos are served from here, so that a client's host does not learn who opens a sign-in page. */
export function createClientLogos(outbound: Outbound, clock: Clock): ClientLogos {
  const cache = new Map<string, { logo: Promise<Logo | undefined>; expiresAt: number }>();

  async function download(url: string, publicOnly: boolean): Promise<Logo> {
    const response = await outbound.fetch(url, { publicOnly, mostBytes: MOST_BYTES });
    if (response.status !== 200) throw new Error(`the answer has status ${response.status}`);
    const bytes = Buffer.from(await response.arrayBuffer());
    const start = bytes.toString('hex', 0, 12);
    const [type] = Object.entries(RASTER_SIGNATURES).find(([, signature]) => signature.test(start)) ?? [];
    if (!type) throw new Error('the answer is not a PNG, JPEG, GIF or WebP image');
    return { type, bytes };
  }

  return ({ client_id, logo_uri: url, selfRegistered }, log) => {
    if (url === undefined) return Promise.resolve(undefined);
    // A stranger's client must not get what was fetched, unguarded, for an operator's.
    const key = `${selfRegistered} ${url}`;
    const now = clock.now();
    let entry = cache.get(key);
    if (!entry || entry.expiresAt <= now) {
      const fresh = {
        expiresAt: now + KEEP_LOGO_MS,
        logo: download(url, selfRegistered).catch((error: unknown) => {
          fresh.expiresAt = now + KEEP_FAILURE_MS;
          log.warn({ client_id, detail: describeFailure(error) }, 'logo_uri cannot be shown');
          return undefined;
        }),
      };
      entry = fresh;
    }
    // A map iterates in order of insertion, so its first key is the one used longest ago.
    cache.delete(key);
    cache.set(key, entry);
    const [oldest] = cache.keys();
    if (cache.size > MOST_LOGOS && oldest !== undefined) cache.delete(oldest);
    return entry.logo;
  };
}
