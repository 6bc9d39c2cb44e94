import type { Origin } from '../audit/audit.js';
import type { Vault } from '../crypto/vault.js';
import type { Db } from '../db/database.js';
import { Refusal } from '../http/refusal.js';
import type { User } from '../users/user.js';
import { asGrantRefusal } from './causes.js';
import type { Identities } from './identities.js';
import { openSecret } from './requests.js';
import { isDirectory, type Provider } from './schema.js';
import { findIdentity } from './store.js';

/** An LDAP entry whose password is not checked yet. */
export interface DirectoryAccount {
  provider: Provider;
  /** The same however the name was spelled, which LDAP matches loosely: the lockout counts by it. */
  key: string;
  /** If it is linked already. */
  user?: User;
  /** Undefined for a wrong password. */
  verify(password: string, origin: Origin): Promise<User | undefined>;
}

/** The first of the directories among `providers` that has the name decides. */
export type FindInDirectories = (
  providers: Provider[],
  username: string,
) => Promise<DirectoryAccount | undefined>;

export function createDirectorySearch(db: Db, vault: Vault, identities: Identities): FindInDirectories {
  async function findIn(provider: Provider, username: string): Promise<DirectoryAccount | undefined> {
    const { findEntry, passwordMatches } = await import('./ldap.js');
    const entry = await findEntry(provider, openSecret(vault, provider.bind_password), username);
    if (!entry) return undefined;
    const { dn, profile } = entry;
    return {
      provider,
      key: `${provider.tenant} ${profile.authority} ${profile.subject}`,
      user: (await findIdentity(db, provider.tenant, [profile]))?.user,
      verify: async (password, origin) =>
        (await passwordMatches(provider, dn, password))
          ? identities.signIn(provider, profile, origin).catch(asGrantRefusal)
          : undefined,
    };
  }

  return async (providers, username) => {
    let outage: Refusal | undefined;
    for (const provider of providers.filter(isDirectory)) {
      try {
        const account = await findIn(provider, username.trim());
        if (account) return account;
      } catch (error) {
        // One directory that is down does not shut out the users of another.
        if (!(error instanceof Refusal && error.status === 503)) throw error;
        outage ??= error;
      }
    }
    if (outage) throw outage;
    return undefined;
  };
}
