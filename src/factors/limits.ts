import type { Settings } from '../config/settings.js';
import type { Db } from '../db/database.js';
import { reset, type Limit } from '../throttle/store.js';

/** Counted apart, so that someone who guesses at the app's codes does not block the recovery codes. */
const CODE_KINDS = ['authenticator_app', 'recovery_code'] as const;
export type CodeKind = (typeof CODE_KINDS)[number];

export const ADDRESS_TOPIC = 'second factors';
const LOCKOUTS_A_DAY = 4;
const DAY_SECONDS = 86_400;

const keysOf = (kind: CodeKind, sub: string): [string, string] => [
  `${kind} of ${sub}`,
  `daily ${kind} of ${sub}`,
];

/** The lockout alone would let a patient guesser hit a six-digit code within a few years. */
export function limitsOf(
  kind: CodeKind,
  sub: string,
  { attempts, duration }: Settings['accounts']['lockout'],
): Limit[] {
  const [key, dailyKey] = keysOf(kind, sub);
  return [
    { key, most: attempts, seconds: duration },
    { key: dailyKey, most: attempts * LOCKOUTS_A_DAY, seconds: DAY_SECONDS },
  ];
}

export function codeLimitKeys(sub: string, kinds: readonly CodeKind[] = CODE_KINDS): string[] {
  return kinds.flatMap((kind) => keysOf(kind, sub));
}

export async function resetCodeLimits(
  db: Db,
  sub: string,
  kinds: readonly CodeKind[] = CODE_KINDS,
): Promise<void> {
  for (const key of codeLimitKeys(sub, kinds)) await reset(db, key);
}
