import * as z from 'zod';
import { parse } from '../../config/problems.js';
import { signingAlg, toggle } from '../../config/values.js';
import { instant, iso, type Admin } from './admin.js';

export const shownKeySchema = z.object({
  kid: z.string(),
  alg: signingAlg,
  state: z.enum(['announced', 'signing', 'retired', 'expired', 'revoked']),
  created_at: instant,
  signs_from: instant,
  signs_until: instant.optional(),
  published_until: instant.optional(),
  revoked_at: instant.optional(),
});
export type ShownKey = z.output<typeof shownKeySchema>;

export const rotationSchema = z.strictObject({
  alg: signingAlg.optional().describe('Default: every algorithm in use.'),
  now: toggle(
    false,
    'Sign with it within seconds. APIs that cache the key set may refuse tokens for a while.',
  ),
});

/** Newest first. */
export function listKeys({ services }: Admin): ShownKey[] {
  return services.keys
    .list()
    .map((key) => ({
      kid: key.kid,
      alg: key.alg,
      state: key.state,
      created_at: iso(key.createdAt),
      signs_from: iso(key.signsFrom),
      signs_until: iso(key.signsUntil),
      published_until: iso(key.publishedUntil),
      revoked_at: iso(key.revokedAt),
    }))
    .reverse();
}

export function rotateKeys({ services, origin }: Admin, input: unknown): Promise<void> {
  return services.keys.rotate(parse(rotationSchema, input), origin);
}

export function revokeKey({ services, origin }: Admin, kid: string): Promise<void> {
  return services.keys.revoke(kid, origin);
}
