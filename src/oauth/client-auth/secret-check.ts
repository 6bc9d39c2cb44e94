import { matchSecret, type StoredSecret } from '../../clients/secrets.js';
import type { Clock } from '../../db/clock.js';
import type { AddressLimits } from '../../throttle/addresses.js';
import { refuse } from './causes.js';

export interface SecretAttempt {
  /** Whose secrets they are: `client shop`, `API orders`. */
  holder: string;
  secrets: StoredSecret[];
  presented: string[];
  address: () => string | undefined;
}

/** Throws unless one of the presented readings is a current secret. */
export type CheckSecret = (attempt: SecretAttempt) => Promise<void>;

/** Nobody finds a secret this long by guessing. */
const UNGUESSABLE_LENGTH = 24;
const MOST_REMEMBERED = 10_000;

/**
 * Failures block one address for one holder. So that a stranger behind the same address cannot lock
 * a client out, the right secret still passes if it is long, or has passed from there before.
 */
export function createSecretCheck({
  clock,
  addressLimits,
}: {
  clock: Clock;
  addressLimits: AddressLimits;
}): CheckSecret {
  const passedFrom = new Set<string>();

  return async ({ holder, secrets, presented, address: addressOf }) => {
    const matches = presented.map((secret) => matchSecret(secrets, secret, clock.now()));
    const right = presented[matches.indexOf('valid')];
    if (right !== undefined && right.length >= UNGUESSABLE_LENGTH) return;

    const topic = `the secret of ${holder}`;
    const address = addressOf();
    const source = `${address} ${holder}`;
    if (right === undefined || !passedFrom.has(source)) addressLimits.check(topic, address);
    if (right !== undefined) {
      if (passedFrom.size >= MOST_REMEMBERED) passedFrom.clear();
      passedFrom.add(source);
      return;
    }
    // The secret is wrong whether or not the database can count it.
    await addressLimits.countFailure(topic, address).catch(() => {});
    if (matches.includes('expired'))
      throw refuse.client_secret_expired(`this secret of the ${holder} has expired`);
    throw refuse.client_secret_wrong(`it matches no secret of the ${holder}, which has ${secrets.length}`);
  };
}
