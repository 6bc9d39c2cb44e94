import type { Keys } from '../keys/keys.js';
import { print, table, type OutputOptions } from './output.js';
import { CLI, withServices } from './services.js';

/** Every command here ends by showing the keys as they now are. */
async function show(options: OutputOptions, change?: (keys: Keys) => Promise<void>): Promise<void> {
  const scheduled = await withServices(async ({ keys }) => {
    await change?.(keys);
    return keys.list();
  });
  const keys = scheduled.map((key) => ({
    kid: key.kid,
    alg: key.alg,
    state: key.state,
    created_at: key.createdAt,
    signs_from: key.signsFrom,
    signs_until: key.signsUntil,
    published_until: key.publishedUntil,
  }));
  const time = (date?: Date): string => date?.toISOString().replace(/\.\d+/, '') ?? '';
  const rows = keys.map((key) => [
    key.kid,
    key.alg,
    key.state,
    time(key.signs_from),
    time(key.published_until),
  ]);
  print(options, keys, table(['KID', 'ALG', 'STATE', 'SIGNS FROM', 'PUBLISHED UNTIL'], rows));
}

export function list(options: OutputOptions): Promise<void> {
  return show(options);
}

export function rotate(options: OutputOptions & { now?: boolean }): Promise<void> {
  return show(options, async (keys) => {
    await keys.maintain();
    await keys.rotate({ now: options.now }, CLI);
  });
}

export function revoke(kid: string, options: OutputOptions): Promise<void> {
  return show(options, (keys) => keys.revoke(kid, CLI));
}
