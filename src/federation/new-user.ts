import { claimsAmong, isClaimed } from '../accounts/store.js';
import { randomToken } from '../crypto/secrets.js';
import type { Db } from '../db/database.js';
import { identify } from '../users/identifiers.js';
import { fold } from '../users/user.js';
import type { Profile } from './profile.js';
import { isDirectory, type Provider } from './schema.js';

const MOST_NAME_LENGTH = 200;

/** A name that means nobody yet under any of the identifiers, so a new user cannot shadow another at sign-in. */
export async function freeUsername(
  db: Db,
  provider: Provider,
  profile: Profile,
  identifiers: string[],
): Promise<string> {
  const wanted = wantedUsername(provider, profile);
  const all = [...new Set(['username', 'email', ...identifiers])];
  for (const name of [wanted, `${wanted}-${provider.name}`.slice(0, 256)]) {
    const isTaken =
      (await identify(db, all, provider.tenant, name)) !== undefined ||
      (await isClaimed(db, provider.tenant, claimsAmong(identifiers), fold(name)));
    if (!isTaken) return name;
  }
  return `${wanted}-${randomToken(4, 'hex')}`;
}

function wantedUsername(provider: Provider, { username, email, emailVouched, subject }: Profile): string {
  const name = username ?? email ?? '';
  // A stranger who took someone's address as a name would catch the sign-ins of its owner, who may come later.
  const mayBeAddress =
    (emailVouched && fold(name) === fold(email ?? '')) ||
    (username !== undefined && (isDirectory(provider) || provider.username_claim !== undefined));
  return (
    tidy(mayBeAddress ? name : name.replace(/@.*/s, '')) ||
    tidy(`${provider.name}-${subject.replaceAll('@', '-')}`)
  );
}

function tidy(name: string): string {
  return name
    .slice(0, MOST_NAME_LENGTH)
    .replace(/[\p{Cc}\p{Cf}\p{Surrogate}]/gu, '')
    .trim();
}
