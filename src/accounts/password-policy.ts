// NIST SP 800-63B §5.1.1.2: a length and a list, and no rules of composition.
import { InvalidInput } from '../config/problems.js';
import type { Settings } from '../config/settings.js';
import { MOST_PASSWORD_LENGTH } from '../users/schema.js';

export type PasswordProblem = 'too_short' | 'too_long' | 'too_common' | 'too_personal';

const RUNS = ['01234567890123456789012345678901', 'abcdefghijklmnopqrstuvwxyz'].flatMap((run) => [
  run,
  [...run].reverse().join(''),
]);

const comparable = (text: string): string => text.normalize('NFKC').toLowerCase().trim();

const isShort = (text: string, leastLength: number): boolean => [...text].length < leastLength;

/** For a password that an administrator sets, which is held to the length alone. */
export function checkPasswordLength(password: string | undefined, { accounts }: Settings): void {
  if (password === undefined || !isShort(password, accounts.min_password_length)) return;
  const message = `must have ${accounts.min_password_length} characters or more (accounts.min_password_length)`;
  throw new InvalidInput([{ path: ['password'], message }]);
}

/** @param names What an attacker would try first for this account: its name, its address, the service's name. */
export async function passwordProblem(
  password: string,
  leastLength: number,
  names: (string | undefined)[],
): Promise<PasswordProblem | undefined> {
  if (isShort(password, leastLength)) return 'too_short';
  if (password.length > MOST_PASSWORD_LENGTH) return 'too_long';

  const guess = comparable(password);
  if (names.some((name) => name !== undefined && comparable(name) === guess)) return 'too_personal';
  // Saying a word twice is the usual way to reach a length.
  const unit = /^(.+?)\1+$/su.exec(guess)?.[1] ?? guess;
  if (unit !== guess && isShort(unit, leastLength)) return 'too_common';
  if (RUNS.some((run) => run.includes(unit))) return 'too_common';
  const { dictionary } = await import('@zxcvbn-ts/language-common');
  return dictionary['passwords-common'].includes(unit) ? 'too_common' : undefined;
}
