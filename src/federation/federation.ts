import type { Logger } from 'pino';
import { createDirectorySearch, type FindInDirectories } from './directories.js';
import { createIdentities, type Identities, type IdentityDependencies } from './identities.js';
import { openSecret } from './requests.js';
import { isDirectory, type Provider } from './schema.js';
import { createUpstreamSignOut, type UpstreamSignOut } from './sign-out.js';
import type { Upstream, UpstreamDependencies } from './upstream.js';

export interface Federation {
  identities: Identities;
  findInDirectories: FindInDirectories;
  /** Loads the protocol code on first use. */
  upstream(): Promise<Upstream>;
  keepForSignOut: UpstreamSignOut['keep'];
  signOutUrl: UpstreamSignOut['url'];
  afterSignOut: UpstreamSignOut['returnTo'];
  /** Reaches the provider as a sign-in would, and throws the refusal that a user would meet. */
  check(provider: Provider): Promise<void>;
}

export function createFederation(
  dependencies: IdentityDependencies & UpstreamDependencies & { log: Logger },
): Federation {
  const { db, vault } = dependencies;
  const identities = createIdentities(dependencies);
  let loading: Promise<Upstream> | undefined;
  const upstream = (): Promise<Upstream> =>
    (loading ??= import('./upstream.js').then(({ createUpstream }) => createUpstream(dependencies)));
  const signOut = createUpstreamSignOut(dependencies, upstream);

  return {
    identities,
    findInDirectories: createDirectorySearch(db, vault, identities),
    upstream,
    keepForSignOut: signOut.keep,
    signOutUrl: signOut.url,
    afterSignOut: signOut.returnTo,
    async check(provider) {
      if (!isDirectory(provider)) return (await upstream()).check(provider);
      const { checkDirectory } = await import('./ldap.js');
      await checkDirectory(provider, openSecret(vault, provider.bind_password));
    },
  };
}
