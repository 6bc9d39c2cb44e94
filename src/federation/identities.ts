import { isDeepStrictEqual } from 'node:util';
import type { Audit, Origin } from '../audit/audit.js';
import { Conflict, NotFound } from '../config/problems.js';
import type { Registry } from '../config/registry.js';
import type { Clock } from '../db/clock.js';
import type { Db } from '../db/database.js';
import { refuse as refuseGrant } from '../grants/causes.js';
import { quote } from '../http/refusal.js';
import type { Hooks } from '../plugins/hooks.js';
import type { UserChange } from '../users/schema.js';
import { findByEmail, lockUser } from '../users/store.js';
import { fold, type User } from '../users/user.js';
import type { Users } from '../users/users.js';
import { refuse } from './causes.js';
import { mergeClaims } from './merge.js';
import { freeUsername } from './new-user.js';
import { displayNameOf } from './presets.js';
import type { IdentityKey, Profile } from './profile.js';
import { isDirectory, type Provider } from './schema.js';
import { admitsAsMember, mayLinkProviders } from './self-linking.js';
import * as store from './store.js';
import type { OutsideIdentity } from './store.js';

export interface UnlinkOptions {
  /** The user asks, not an operator: a directory's link stays. */
  byUser?: boolean;
  /** Joins a larger transaction. */
  tx?: Db;
}

/** Which user an outside identity is. Every profile given here was proven by its provider just now. */
export interface Identities {
  /** Finds, links or creates the user as the provider's settings allow, and brings their claims up to date. */
  signIn(provider: Provider, profile: Profile, origin: Origin): Promise<User>;
  /** For a user who has fully signed in here too, as they were read with their session. */
  link(user: User, provider: Provider, profile: Profile, origin: Origin): Promise<User>;
  list(sub: string): Promise<OutsideIdentity[]>;
  /** The roles and claims that came with it go too. */
  unlink(sub: string, key: IdentityKey, origin: Origin, options?: UnlinkOptions): Promise<void>;
}

export interface IdentityDependencies {
  db: Db;
  clock: Clock;
  audit: Audit;
  registry: Registry;
  hooks: Hooks;
  users: Users;
  /** Tells a user, in the link's transaction, that there is a new way into their account. */
  onLinked?: (tx: Db, user: User, providerName: string) => Promise<unknown>;
}

/** Two different people can race for one free name or address; the loser looks again. */
const MOST_TRIES = 4;

export function createIdentities({
  db,
  clock,
  audit,
  registry,
  hooks,
  users,
  onLinked,
}: IdentityDependencies): Identities {
  function record(
    tx: Db,
    type: string,
    identity: OutsideIdentity,
    origin: Origin,
    how?: string,
  ): Promise<void> {
    const { tenant, sub, provider, authority, subject } = identity;
    return audit.record(tx, { type, tenant, sub, detail: { provider, authority, subject, how } }, origin);
  }

  async function withIdentity(
    provider: Provider,
    profile: Profile,
    work: (tx: Db, stored?: OutsideIdentity) => Promise<User>,
  ): Promise<User> {
    for (let tries = 1; ; tries++) {
      try {
        return await db.transaction(async (tx) => {
          await store.lockIdentity(tx, provider.tenant, profile);
          const keys = [profile, ...profile.importedKeys];
          const found = await store.findIdentity(tx, provider.tenant, keys);
          if (!found) return work(tx);
          // Read again under the user's lock, which unlinking holds too.
          await lockUser(tx, found.user.sub);
          return work(tx, (await store.findIdentity(tx, provider.tenant, keys))?.identity);
        });
      } catch (error) {
        if (!(error instanceof Conflict)) throw error;
        if (tries === MOST_TRIES) throw refuse.identity_email_taken(error.message);
      }
    }
  }

  async function enabledUser(tx: Db, sub: string): Promise<User> {
    const user = await lockUser(tx, sub);
    if (!user?.enabled)
      throw refuseGrant.user_disabled(`the user ${sub} is ${user ? 'disabled' : 'deleted'}`);
    return user;
  }

  /** Stores the link as it is now, and gives the user what the provider supplies. */
  async function attach(
    tx: Db,
    { provider, profile, origin }: Arrival,
    user: User,
    link: { stored: OutsideIdentity } | { how: 'create_users' | 'link_by_email' | 'by the user' },
  ): Promise<User> {
    const stored = 'stored' in link ? link.stored : undefined;
    const { claims, supplied } = mergeClaims(user.claims, stored?.supplied ?? {}, profile);
    const { authority, subject } = profile;
    const identity: OutsideIdentity = {
      ...{ tenant: user.tenant, authority, subject, provider: provider.name, sub: user.sub, supplied },
      label: (profile.email ?? profile.username)?.slice(0, 254).replace(/\p{Surrogate}/u, ''),
      createdAt: stored?.createdAt ?? clock.now(),
    };
    if (stored && (stored.authority !== authority || stored.subject !== subject))
      await store.deleteIdentity(tx, stored);
    if (!isDeepStrictEqual(stored, identity)) await store.saveIdentity(tx, identity);
    if ('how' in link) {
      await record(tx, 'identity.linked', identity, origin, link.how);
      if (link.how !== 'create_users') await onLinked?.(tx, user, displayNameOf(provider));
    }

    const address =
      provider.claim_map?.email === undefined ? undefined : await addressChange(tx, user, profile);
    if (!address && isDeepStrictEqual(claims, user.claims)) return user;
    return users.update(user.sub, { claims, ...address }, origin, { tx });
  }

  /** Users choose their address, so it must not make a link that their account page would refuse. */
  async function linkByEmail(tx: Db, arrival: Arrival, user: User): Promise<User> {
    const { provider, profile } = arrival;
    const identities = await store.listIdentities(tx, user.sub);
    if (
      !mayLinkProviders(registry.current, hooks, user, identities) &&
      !admitsAsMember(provider, profile.email ?? '')
    ) {
      throw refuse.identity_managed_elsewhere(
        `the user ${user.sub} has the address, but no password here; if "${provider.name}" is their organization's too, list the address's domain in its email_domains`,
      );
    }
    return attach(tx, arrival, user, { how: 'link_by_email' });
  }

  async function firstSignIn(tx: Db, arrival: Arrival): Promise<User> {
    const { provider, profile, origin } = arrival;
    const { tenant } = provider;
    const holder = profile.email === undefined ? undefined : await findByEmail(tx, tenant, profile.email);
    let obstacle = 'no user has its address';
    if (holder) {
      const user = (await lockUser(tx, holder.sub)) ?? holder;
      const reason = await whyNotLinkedByEmail(tx, provider, profile, user);
      if (!reason) return linkByEmail(tx, arrival, await enabledUser(tx, user.sub));
      obstacle = `the user ${user.sub} has its address, but ${reason}`;
    }
    const who = `${quote(profile.subject)} of provider "${provider.name}" is linked to no user`;
    if (!provider.create_users) throw refuse.identity_not_linked(`${who}; create_users is off; ${obstacle}`);
    if (holder?.emailVerified) throw refuse.identity_email_taken(`${who}; ${obstacle}`);

    const user = await users.create(
      {
        tenant,
        username: await freeUsername(tx, provider, profile, registry.current.settings.accounts.identifiers),
        // Two unverified claims to one address would leave both users unable to sign in with it.
        email: holder && !profile.emailVouched ? undefined : profile.email,
        email_verified: profile.emailVouched,
        claims: { ...profile.initialClaims, ...profile.mappedClaims },
      },
      origin,
      tx,
    );
    return attach(tx, arrival, user, { how: 'create_users' });
  }

  return {
    signIn: (provider, profile, origin) =>
      withIdentity(provider, profile, async (tx, stored) => {
        const arrival = { provider, profile, origin };
        return stored
          ? attach(tx, arrival, await enabledUser(tx, stored.sub), { stored })
          : firstSignIn(tx, arrival);
      }),

    link: ({ sub, passwordChangedAt }, provider, profile, origin) =>
      withIdentity(provider, profile, async (tx, stored) => {
        if (stored && stored.sub !== sub) {
          throw refuse.identity_linked_elsewhere(
            `${quote(profile.subject)} of "${provider.name}" is the user ${stored.sub}`,
          );
        }
        const user = await enabledUser(tx, sub);
        if (user.passwordChangedAt !== passwordChangedAt) throw refuseGrant.user_changed();
        if (!stored && !mayLinkProviders(registry.current, hooks, user, await store.listIdentities(tx, sub)))
          throw refuse.identity_managed_elsewhere(`the user ${sub} has no password here`);
        if (user.tenant !== provider.tenant) {
          throw refuse.provider_not_offered(`the user ${sub} is not of the tenant "${provider.tenant}"`);
        }
        return attach(tx, { provider, profile, origin }, user, stored ? { stored } : { how: 'by the user' });
      }),

    list: (sub) => store.listIdentities(db, sub),

    unlink: (sub, key, origin, { byUser, tx: on = db } = {}) =>
      on.transaction(async (tx) => {
        const user = await lockUser(tx, sub);
        const all = await store.listIdentities(tx, sub);
        const identity = all.find((each) => each.authority === key.authority && each.subject === key.subject);
        if (!user || !identity) throw new NotFound('the user has no such outside identity');
        const provider = registry.current.provider(identity.tenant, identity.provider);
        if (byUser && provider && isDirectory(provider)) {
          throw refuse.identity_needed(`"${provider.name}" is a directory`);
        }
        await store.deleteIdentity(tx, identity);
        const { claims } = mergeClaims(user.claims, identity.supplied, { mappedClaims: {}, roles: [] });
        await users.update(sub, { claims }, origin, { tx });
        await record(tx, 'identity.unlinked', identity, origin);
      }),
  };
}

interface Arrival {
  provider: Provider;
  profile: Profile;
  origin: Origin;
}

async function whyNotLinkedByEmail(
  tx: Db,
  provider: Provider,
  profile: Profile,
  user: User,
): Promise<string | undefined> {
  if (!provider.link_by_email) return 'link_by_email is off';
  if (!profile.emailVouched) return 'the provider does not vouch for it';
  if (!user.emailVerified || fold(user.email ?? '') !== fold(profile.email ?? ''))
    return 'has not verified it';
  // The provider has given the address to someone else, as happens when a namesake joins a company.
  const identities = await store.listIdentities(tx, user.sub);
  return identities.some(({ authority }) => authority === profile.authority)
    ? 'is linked to another account of this provider'
    : undefined;
}

/** An address that another user holds is not taken from them, and does not stop this one's sign-in. */
async function addressChange(
  tx: Db,
  user: User,
  { email, emailVouched }: Profile,
): Promise<UserChange | undefined> {
  if (email === undefined) return undefined;
  if (fold(email) === fold(user.email ?? '') && (user.emailVerified || !emailVouched)) return undefined;
  const holder = await findByEmail(tx, user.tenant, email);
  if (holder && holder.sub !== user.sub && (holder.emailVerified || !emailVouched)) return undefined;
  return { email, email_verified: emailVouched };
}
