import { span } from '../../http/refusal.js';
import { PRIVATE_KEY_PURPOSE } from '../../keys/key-ring.js';
import { demandOf, signingKey } from '../../keys/schedule.js';
import type { Services } from '../../services.js';
import type { TriedSecrets } from '../data-key.js';
import { DAY_MS, failed, ok, orOk, warning, type Finding } from '../finding.js';

/** Even 32 random hexadecimal digits nearly always have more. */
const LEAST_DISTINCT_CHARACTERS = 8;
const ROTATE = 'List a new one first (GATEHOUSE_SECRET=NEW,OLD) on every instance, then remove the old one.';

/** `given` are those of GATEHOUSE_SECRET; the embedded database may have tried its own after them. */
export function checkSecret(given: string[], { vault, known, fits }: TriedSecrets): Finding[] {
  if (fits.length === 0) {
    return [
      failed(
        'GATEHOUSE_SECRET is not set',
        known > 0 ? 'Set it to the secret that the server runs with.' : 'Set it; gatehouse init makes one.',
      ),
    ];
  }
  if (known > 0 && !vault) {
    return [
      failed(
        'GATEHOUSE_SECRET is not the master secret of this database',
        'Use the secret that this database was last started with. To change it, list both: NEW,OLD.',
      ),
    ];
  }
  function* risks(): Iterable<Finding> {
    if (given[0] !== undefined && new Set(given[0]).size < LEAST_DISTINCT_CHARACTERS)
      yield warning('the master secret repeats a few characters, so it can be guessed', ROTATE);
    if (given.length > 1) {
      yield warning(
        `a change of the master secret is under way: ${given.length} are listed`,
        fits[0]
          ? 'Once every instance has the first, remove the others and restart.'
          : 'The database does not know the first yet. Restart the instances with this list before you shorten it.',
      );
    } else if (known > fits.filter(Boolean).length) {
      yield warning(
        'the database also accepts a master secret that is not listed here',
        'Finish the change: restart every instance with the newest secret alone.',
      );
    }
  }
  return orOk(risks(), known === 0 ? 'the first start will store it' : "it opens the database's keys");
}

export function* checkKeys({ keys, registry, vault, clock }: Services): Iterable<Finding> {
  const periods = registry.current.settings.keys;
  const now = clock.now();
  for (const alg of demandOf(registry.current).algs) {
    const key = signingKey(keys.list(), alg);
    if (!key?.sealedPrivateJwk) {
      yield warning(`there is no ${alg} key yet`, 'Start the server, which makes it.');
      continue;
    }
    const due = key.signsUntil?.getTime() ?? key.signsFrom.getTime() + periods.rotate_every * 1000;
    const bits = Buffer.from(key.publicJwk.n ?? '', 'base64url').length * 8;
    if (!vault.open(PRIVATE_KEY_PURPOSE, key.sealedPrivateJwk)) {
      yield failed(
        `the ${alg} key ${key.kid} is damaged, so nothing can be signed with it`,
        'Run gatehouse keys rotate --now.',
      );
    } else if (bits > 0 && bits < 2048) {
      yield failed(`the ${alg} key ${key.kid} has only ${bits} bits`, 'Run gatehouse keys rotate --now.');
    } else if (due < now) {
      yield warning(
        `the ${alg} key ${key.kid} was due to be replaced ${span(now - due)} ago`,
        'Start the server, which rotates keys by itself, or run gatehouse keys rotate.',
      );
    } else {
      yield ok(`the ${alg} key ${key.kid} signs for another ${span(due - now)}`);
    }
  }
  if (periods.announce_for * 1000 < DAY_MS) {
    yield warning(
      `a new key signs ${span(periods.announce_for * 1000)} after it is published, and many APIs keep the key set for a day`,
      'Set keys.announce_for to 2d or more.',
    );
  }
}
