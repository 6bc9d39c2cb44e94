import { isDeepStrictEqual } from 'node:util';
import { Conflict, OperatorError } from '../../config/problems.js';
import type { Claims } from '../../config/values.js';
import { fold, type User } from '../../users/user.js';
import type { Run } from '../context.js';
import { DELETED_HERE, KEPT_FROM_HERE, merge } from '../merge.js';
import { quote } from '../report.js';
import { labelOfUser, type Accepted, type ValidUser } from './record.js';
import {
  findStandings,
  insertUsers,
  rewriteUsers,
  type AsImported,
  type NewUser,
  type Rewrite,
  type Standing,
} from './store.js';

type Profile = Omit<NewUser, 'sub' | 'passwordHash'>;

const CLAIM = 'claim ';
/** Well within what the hasher lets wait. */
const HASHES_AT_ONCE = 16;

/** Flat, so that each claim is merged by itself. An address and its confirmation only change together. */
function toValues({ username, email, emailVerified, enabled, claims }: Profile): Claims {
  const values: Claims = { username, enabled };
  if (email !== undefined) values.email = [email, emailVerified];
  for (const [name, value] of Object.entries(claims)) values[CLAIM + name] = value;
  return values;
}

function toProfile({ username, enabled, email: address, ...rest }: Claims): Profile {
  const [email, emailVerified = false] = (address ?? []) as [string?, boolean?];
  const claims = Object.entries(rest).map(([key, value]) => [key.slice(CLAIM.length), value] as const);
  return {
    username: username as string,
    enabled: enabled === true,
    email,
    emailVerified,
    claims: Object.fromEntries(claims),
  };
}

/** Stores a batch of users. Those who are refused because their sub is another person's here are added to `strangers`. */
export async function storeUsers(users: ValidUser[], strangers: Set<string>, run: Run): Promise<Accepted[]> {
  const { tx, tenant, report, services, now } = run;
  const accepted: Accepted[] = [];
  const inserts: NewUser[] = [];
  const rewrites: Rewrite[] = [];
  const hashings: (() => Promise<unknown>)[] = [];
  // What earlier users of this batch took, and the database does not show yet.
  const subs = new Set<string>();
  const names = new Map<string, ValidUser>();
  const addresses = new Map<string, string>();

  const fingerprint = ({ passwordHash }: ValidUser): string | undefined =>
    passwordHash && services.vault.hash('imported password', passwordHash);

  function hashLater({ password }: ValidUser, keep: (hash: string) => void): void {
    if (password !== undefined && !run.options.dryRun)
      hashings.push(() => services.hasher.hash(password).then(keep));
  }

  function takeName(user: ValidUser, standing: Standing): boolean {
    const holder = names.get(fold(user.username)) ?? standing.nameHolder;
    if (holder && holder.sub !== user.sub) {
      report.leftOut(
        `${user.label}, ${user.where}, and ${labelOfUser(holder)}`,
        'Two user names are one once letter case, outer spaces and Unicode form are set aside. The user named second keeps it.',
      );
      return false;
    }
    names.set(fold(user.username), user);
    return true;
  }

  function keepsConfirmation({ email, emailVerified, sub, label }: ValidUser, standing: Standing): boolean {
    if (email === undefined || !emailVerified) return false;
    const holder = addresses.get(fold(email)) ?? standing.addressHolder ?? sub;
    addresses.set(fold(email), holder);
    if (holder !== sub)
      report.changed(
        `${label}: ${email}`,
        'Another user has confirmed the same address, so it counts as unverified for this one.',
      );
    return holder === sub;
  }

  function create(user: ValidUser, standing: Standing): void {
    if (!takeName(user, standing)) return;
    const { sub, username, email, claims, enabled, passwordHash } = user;
    const row = {
      sub,
      username,
      email,
      claims,
      enabled,
      passwordHash,
      emailVerified: keepsConfirmation(user, standing),
    };
    hashLater(user, (hash) => (row.passwordHash = hash));
    inserts.push(row);
    accepted.push({ user, asImported: { values: toValues(row), password: fingerprint(user) } });
    report.imported('users', 'created');
  }

  async function hasNewPassword(
    user: ValidUser,
    here: User,
    standing: Standing,
    before: AsImported,
  ): Promise<boolean> {
    // A password in plain text leaves no fingerprint, which would be quick to guess from.
    const differs =
      user.password === undefined
        ? fingerprint(user) !== before.password ||
          (user.passwordHash === undefined && here.passwordHash !== undefined)
        : !(await services.hasher.verify(here.passwordHash, user.password));
    if (standing.passwordChangedHere)
      report.leftOut(user.label, 'The password was changed here since the last import, and stays.');
    return differs && !standing.passwordChangedHere;
  }

  /** Through the service, which ends sessions and mailed links. */
  async function changeAccount(
    here: User,
    { username, email, emailVerified, enabled }: Profile,
    label: string,
  ): Promise<User> {
    const change = (more: object): Promise<User> =>
      services.users.update(here.sub, { username, enabled, ...more }, run.origin, {
        tx,
        expect: here.revision,
      });
    try {
      return await change({ email: email ?? null, email_verified: emailVerified });
    } catch (error) {
      if (!(
        error instanceof Conflict &&
        error.reason === 'exists' &&
        error.message.startsWith('the address')
      ))
        throw error;
      report.leftOut(
        `${label}: ${quote(email ?? '')}`,
        'Another user has the new address, so this one keeps the old.',
      );
      return change({});
    }
  }

  async function update(user: ValidUser, here: User, standing: Standing, before: AsImported): Promise<void> {
    const username = takeName(user, standing) ? user.username : toProfile(before.values).username;
    const source = { ...user, username, emailVerified: keepsConfirmation(user, standing) };
    const { values, conflicts, remembered } = merge(before.values, toValues(here), toValues(source));
    if (conflicts.length > 0) report.leftOut(`${user.label}: ${conflicts.join(', ')}`, KEPT_FROM_HERE);

    const next = toProfile(values);
    const sameAccount = isDeepStrictEqual(
      toValues({ ...next, claims: {} }),
      toValues({ ...here, claims: {} }),
    );
    const { revision, email, emailVerified } = sameAccount
      ? here
      : await changeAccount(here, next, user.label);
    if (email !== next.email) Object.assign(remembered, { email: email && [email, emailVerified] });

    const password = (await hasNewPassword(user, here, standing, before))
      ? { hash: user.passwordHash }
      : undefined;
    if (password) hashLater(user, (hash) => (password.hash = hash));
    const isRewritten = password !== undefined || !isDeepStrictEqual(next.claims, here.claims);
    if (isRewritten) rewrites.push({ sub: user.sub, revision, claims: next.claims, password });
    accepted.push({ user, asImported: { ...before, values: remembered, password: fingerprint(user) } });
    report.imported('users', isRewritten || revision !== here.revision ? 'updated' : 'unchanged');
  }

  const standings = await findStandings(tx, tenant, users);
  for (const [index, standing] of standings.entries()) {
    const user = users[index] as ValidUser;
    const { user: here, asImported } = standing;
    if (subs.has(user.sub) || standing.run === run.id) {
      throw new OperatorError(`${user.where}: the ${user.label} is in the sources twice; keep one`);
    }
    subs.add(user.sub);
    if (!here) {
      if (standing.wasImported) report.leftOut(user.label, DELETED_HERE);
      else create(user, standing);
    } else if (asImported && here.tenant === tenant) {
      await update(user, here, standing, asImported);
    } else {
      if (fold(here.username) !== fold(user.username)) strangers.add(user.sub);
      report.leftOut(
        user.label,
        'A user with this sub exists here, in another tenant or made by no import, and stays.',
      );
    }
  }

  while (hashings.length > 0) await Promise.all(hashings.splice(0, HASHES_AT_ONCE).map((hash) => hash()));
  await insertUsers(tx, tenant, inserts, now);
  if (!(await rewriteUsers(tx, rewrites, now))) {
    throw new Conflict(
      'stale',
      'a user was changed here while the import ran; nothing was imported, so run it again',
    );
  }
  return accepted;
}
