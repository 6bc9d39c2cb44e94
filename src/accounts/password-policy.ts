// NIST SP 800-63B §5.1.1.2: a length and a list, and no rules of composition.
import { MOST_PASSWORD_LENGTH } from '../users/schema.js';

export type PasswordProblem = 'too_short' | 'too_long' | 'too_common' | 'too_personal';

const RUNS = ['01234567890123456789012345678901', 'abcdefghijklmnopqrstuvwxyz'].flatMap((run) => [
  run,
  [...run].reverse().join(''),
]);

const comparable = (text: string): string => text.normalize('NFKC').toLowerCase().trim();

/** @param names What an attacker would try first for this account: its name, its address, the service's name. */
export async function passwordProblem(
  password: string,
  leastLength: number,
  names: (string | undefined)[],
): Promise<PasswordProblem | undefined> {
  if ([...password].length < leastLength) return 'too_short';
  if (password.length > MOST_PASSWORD_LENGTH) return 'too_long';

  const guess = comparable(password);
  if (names.some((name) => name !== undefined && comparable(name) === guess)) return 'too_personal';
  // Saying a word twice is the usual way to reach a length.
  const unit = /^(.+?)\1+$/su.exec(guess)?.[1] ?? guess;
  if (unit !== guess && [...unit].length < leastLength) return 'too_common';
  if (RUNS.some((run) => run.includes(unit))) return 'too_common';
  const { dictionary } = await import('@zxcvbn-ts/language-common');
  return dictionary['passwords-common'].includes(unit) ? 'too_common' : undefined;
}
