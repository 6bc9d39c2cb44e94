import { availableParallelism } from 'node:os';
import { refuse } from '../http/causes.js';
import { verifyLegacyHash } from './legacy-hashes.js';
import { randomToken } from './secrets.js';

export interface HashingCost {
  memory_kib: number;
  passes: number;
  lanes: number;
}

export interface PasswordHasher {
  hash(password: string, cost?: HashingCost): Promise<string>;
  /** Without a hash it fails, but only after the same work, so that the time tells nothing. */
  verify(hash: string | undefined, password: string): Promise<boolean>;
  /** Whether the hash is of another kind or cost than `hash` makes today. */
  isOutdated(hash: string): boolean;
}

/** Leaves a thread of libuv's four to RSA signatures and DNS. */
const MOST_RUNNING = Math.min(availableParallelism(), 3);
/** About two seconds of work for each running hash. */
const MOST_WAITING = MOST_RUNNING * 64;

/** Keyboards differ in how they compose accents (NIST SP 800-63B, "Password Verifiers"). */
const normalized = (password: string): string => password.normalize('NFC');

export function createPasswordHasher(cost: () => HashingCost): PasswordHasher {
  const waiting: (() => void)[] = [];
  let running = 0;

  async function inTurn<T>(work: () => Promise<T>): Promise<T> {
    if (running < MOST_RUNNING) running += 1;
    else if (waiting.length < MOST_WAITING) await new Promise<void>((resolve) => waiting.push(resolve));
    else throw refuse.overloaded(`${waiting.length} passwords are waiting to be hashed`);
    try {
      return await work();
    } finally {
      const next = waiting.shift();
      if (next) next();
      else running -= 1;
    }
  }

  async function hashNow(password: string, chosen = cost()): Promise<string> {
    const { default: argon2 } = await import('argon2');
    const { memory_kib: memoryCost, passes: timeCost, lanes: parallelism } = chosen;
    return argon2.hash(normalized(password), { type: argon2.argon2id, memoryCost, timeCost, parallelism });
  }

  async function verifyNow(hash: string | undefined, password: string): Promise<boolean> {
    if (hash?.startsWith('$argon2')) {
      const { default: argon2 } = await import('argon2');
      return argon2.verify(hash, password);
    }
    if (hash !== undefined && (await verifyLegacyHash(hash, password))) return true;
    // An imported hash may fail in microseconds, which would give its account away.
    await hashNow(randomToken());
    return false;
  }

  return {
    hash: (password, chosen) => inTurn(() => hashNow(password, chosen)),
    verify: (hash, password) =>
      inTurn(async () => {
        // A hash from another system is of the text as it was typed.
        for (const form of new Set([normalized(password), password]))
          if (await verifyNow(hash, form)) return true;
        return false;
      }),
    isOutdated(hash) {
      const { memory_kib, passes, lanes } = cost();
      const [, kind, , parameters = ''] = hash.split('$');
      const used = parameters.split(',');
      return (
        kind !== 'argon2id' ||
        ![`m=${memory_kib}`, `t=${passes}`, `p=${lanes}`].every((p) => used.includes(p))
      );
    },
  };
}
