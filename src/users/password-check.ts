import type { Audit, Origin } from '../audit/audit.js';
import { allowsProvider, type Client } from '../clients/client.js';
import { Conflict, InvalidInput } from '../config/problems.js';
import type { Registry } from '../config/registry.js';
import type { PasswordHasher } from '../crypto/passwords.js';
import type { Vault } from '../crypto/vault.js';
import { toSeconds, type Clock } from '../db/clock.js';
import type { Db } from '../db/database.js';
import type { DirectoryAccount, FindInDirectories } from '../federation/directories.js';
import { isDirectory } from '../federation/schema.js';
import { refuse as refuseGrant } from '../grants/causes.js';
import { span, type Refusal } from '../http/refusal.js';
import type { Hooks } from '../plugins/hooks.js';
import type { VerifiedAccount } from '../plugins/plugin.js';
import { LOCAL_IDP, type Authentication } from '../sessions/session.js';
import type { AddressLimits } from '../throttle/addresses.js';
import { blockedUntil, count, resetUnlessBlocked } from '../throttle/store.js';
import { refuse } from './causes.js';
import { identify } from './identifiers.js';
import { lockoutKey } from './lockout.js';
import { findUser, replacePasswordHash } from './store.js';
import { fold, type User } from './user.js';
import type { Users } from './users.js';

export interface PasswordAttempt {
  tenant: string;
  /** Absent on this server's own pages. */
  client?: Client;
  username: string;
  password: string;
  origin: Origin;
  /** The address is that of a client's back end, so blocking it would let one stranger lock out all of its users. */
  relayed?: boolean;
}

interface Verified {
  user: User;
  idp: string;
}

/** Whom a typed name means, as far as is known before the password is checked. */
interface Candidate {
  user?: User;
  directoryAccount?: DirectoryAccount;
  /** Counts the failures. It is the same for all names of one account. */
  key: string;
}

/** The one password check, for the sign-in page and the password grant. Throws a refusal unless it is right. */
export type CheckPassword = (
  attempt: PasswordAttempt,
) => Promise<{ user: User; authentication: Authentication }>;

interface Dependencies {
  db: Db;
  clock: Clock;
  vault: Vault;
  audit: Audit;
  registry: Registry;
  hasher: PasswordHasher;
  hooks: Hooks;
  users: Users;
  findInDirectories: FindInDirectories;
  addressLimits: AddressLimits;
}

const TOPIC = 'passwords';

const limitedAddress = ({ origin, relayed }: PasswordAttempt): string | undefined =>
  relayed ? undefined : origin.address;

export function createPasswordCheck(dependencies: Dependencies): CheckPassword {
  const { db, clock, vault, audit, registry, hasher, hooks, users, findInDirectories, addressLimits } =
    dependencies;

  async function candidateFor({ tenant, client, username }: PasswordAttempt): Promise<Candidate> {
    const configuration = registry.current;
    const local = client?.local_login ?? true;
    const directories = configuration
      .providersOf(tenant)
      .filter((each) => isDirectory(each) && (!client || allowsProvider(client, each.name)));
    if (!local && directories.length === 0)
      throw refuseGrant.provider_not_allowed('the client has local_login: false, and no directory');

    const known = local
      ? await identify(db, configuration.settings.accounts.identifiers, tenant, username)
      : undefined;
    const asksDirectories = directories.length > 0 && known?.passwordHash === undefined;
    const directoryAccount = asksDirectories ? await findInDirectories(directories, username) : undefined;
    const user = directoryAccount ? directoryAccount.user : known;
    if (user) return { user, directoryAccount, key: lockoutKey(user.sub) };
    return {
      directoryAccount,
      key: `password for ${vault.hash('typed name', `${tenant} ${directoryAccount?.key ?? fold(username)}`)}`,
    };
  }

  async function verify(
    attempt: PasswordAttempt,
    { user, directoryAccount, key }: Candidate,
  ): Promise<Verified | undefined> {
    const { tenant, client, username, password, origin } = attempt;
    const hash = directoryAccount ? undefined : user?.passwordHash;
    // Every try costs one hash, whoever is named, so that the time tells nothing and the queue bounds them all.
    if (await hasher.verify(hash, password)) return user && { user, idp: LOCAL_IDP };

    const asksPlugins = hooks.verifiesPasswords && (client?.local_login ?? true) && hash === undefined;
    if (!directoryAccount && !asksPlugins) return undefined;
    // Guesses at a locked account must not reach the other system and lock it there too.
    if (await blockedUntil(db, key, clock.now())) return undefined;
    if (directoryAccount) {
      const verified = await directoryAccount.verify(password, origin);
      return verified && { user: verified, idp: directoryAccount.provider.name };
    }
    const account = await hooks.verifyPassword(tenant, username, password);
    return account && adopt(account, attempt);
  }

  async function adopt(account: VerifiedAccount, attempt: PasswordAttempt): Promise<Verified | undefined> {
    const { sub, username = attempt.username, email, emailVerified, claims, migrate } = account;
    const { tenant, password, origin } = attempt;
    let user = await findUser(db, sub);
    try {
      user ??= await users.create(
        { sub, tenant, username, email, email_verified: emailVerified, claims },
        origin,
      );
    } catch (error) {
      if (!(error instanceof Conflict || error instanceof InvalidInput)) throw error;
      user = await findUser(db, sub);
      if (!user) throw refuse.account_collides(error.message);
    }
    if (user.tenant !== tenant) throw refuse.account_collides(`the sub ${sub} belongs to another tenant`);
    // Once a user has moved over, the other system's password no longer counts, under any of their names.
    if (user.passwordHash !== undefined) {
      return (await hasher.verify(user.passwordHash, password)) ? { user, idp: LOCAL_IDP } : undefined;
    }
    if (migrate) await replacePasswordHash(db, user, await hasher.hash(password));
    return { user, idp: LOCAL_IDP };
  }

  const lockedOut = (sub: string, until: Date): Refusal =>
    refuse.user_locked_out(
      `the user ${sub} is locked out for another ${span(until.getTime() - clock.now())}`,
    );

  async function fail(attempt: PasswordAttempt, { user: known, key }: Candidate): Promise<Refusal> {
    const { tenant, client, origin } = attempt;
    const { attempts, duration } = registry.current.settings.accounts.lockout;
    const counted = await count(db, { key, most: attempts, seconds: duration }, clock.now());
    await addressLimits.countFailure(TOPIC, limitedAddress(attempt));
    // What was typed is not repeated: it may be a password in the wrong field.
    if (!known) return refuse.user_unknown(`no user of the tenant "${tenant}" has this name`);
    if (counted.count > attempts) return refuse.user_locked_out(`the user ${known.sub} is locked out`);

    const type = counted.blocked ? 'user.locked_out' : 'user.sign_in_failed';
    await audit.record(db, { type, tenant, sub: known.sub, clientId: client?.client_id }, origin);
    return refuse.password_wrong(
      `wrong password for the user ${known.sub}: try ${counted.count} of ${attempts}`,
    );
  }

  return async (attempt) => {
    const { password } = attempt;
    addressLimits.check(TOPIC, limitedAddress(attempt));
    const candidate = await candidateFor(attempt);
    const verified = await verify(attempt, candidate);
    if (!verified) throw await fail(attempt, candidate);

    // Asked after the hash, so that of many parallel guesses none counts once the limit is reached.
    const { user, idp } = verified;
    for (const each of new Set([candidate.key, lockoutKey(user.sub)])) {
      const until = await resetUnlessBlocked(db, each, clock.now());
      if (!until) continue;
      await addressLimits.countFailure(TOPIC, limitedAddress(attempt));
      throw lockedOut(user.sub, until);
    }
    if (!user.enabled) throw refuseGrant.user_disabled(`the user ${user.sub} is disabled`);
    if (idp === LOCAL_IDP && user.passwordHash !== undefined && hasher.isOutdated(user.passwordHash)) {
      await replacePasswordHash(db, user, await hasher.hash(password));
    }
    return { user, authentication: { authTime: toSeconds(clock.now()), amr: ['pwd'], idp } };
  };
}
