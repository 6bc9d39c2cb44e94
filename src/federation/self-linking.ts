import type { Snapshot } from '../config/snapshot.js';
import type { Hooks } from '../plugins/hooks.js';
import type { User } from '../users/user.js';
import { isDirectory, providerForEmail, type Provider } from './schema.js';
import type { OutsideIdentity } from './store.js';

/** Not if an organization decides that the user gets in: a personal account would outlive their removal there. */
export function mayLinkProviders(
  configuration: Snapshot,
  hooks: Hooks,
  user: User,
  identities: OutsideIdentity[],
): boolean {
  if (user.passwordHash !== undefined) return true;
  return !hooks.verifiesPasswords && !identities.some((identity) => isManaged(configuration, identity));
}

/** Whether the holder of this address is a member of an organization there, rather than anyone with an account. */
export function admitsAsMember(provider: Provider, address: string): boolean {
  return (
    isDirectory(provider) ||
    Boolean(provider.allowed_domains?.length) ||
    providerForEmail([provider], address) !== undefined
  );
}

function isManaged(configuration: Snapshot, identity: OutsideIdentity): boolean {
  if (identity.supplied.roles?.length) return true;
  const provider = configuration.provider(identity.tenant, identity.provider);
  if (!provider) return false;
  const { email_domains, allowed_directories, allowed_domains } = provider;
  return (
    isDirectory(provider) ||
    [email_domains, allowed_directories, allowed_domains].some((list) => Boolean(list?.length))
  );
}
