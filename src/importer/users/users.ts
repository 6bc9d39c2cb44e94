import { basename } from 'node:path';
import type { Run } from '../context.js';
import type { Sources } from '../sources/sources.js';
import { inBatches } from '../sources/tables.js';
import { keepAnalyzed } from '../store.js';
import { readIdentityUsers, readMembershipUsers } from './aspnet.js';
import { importAuthenticators } from './authenticators.js';
import { storeUsers } from './batch.js';
import { readSeedUsers, readUserList } from './lists.js';
import { importLogins } from './logins.js';
import { validUser, type SourceUser, type ValidUser } from './record.js';
import { rememberUsers } from './store.js';
import { createSuccessors } from './successors.js';
import { handleVanished, reportOtherLists, USER_TABLES } from './vanished.js';

type UserSource = [name: string, users: AsyncIterable<SourceUser> | SourceUser[]];

function userSources({ tables, settings }: Sources, run: Run): UserSource[] {
  tables.require(
    'AspNetUsers',
    'AspNetUserRoles',
    'AspNetUserClaims',
    'AspNetUserLogins',
    'AspNetUserTokens',
    'AspNetRoles',
  );
  tables.require('AspNetRoles', 'AspNetUserRoles', 'AspNetRoleClaims');
  tables.require('aspnet_Membership', 'aspnet_Users', 'aspnet_UsersInRoles', 'aspnet_Roles');
  tables.require('aspnet_Roles', 'aspnet_UsersInRoles');

  const fromTables = tables.all.flatMap((table): UserSource[] => {
    if (table.kind === 'UserList') return [[basename(table.label), readUserList(table, run)]];
    if (table.kind === 'AspNetUsers') return [[table.kind, readIdentityUsers(tables, table, run)]];
    if (table.kind !== 'aspnet_Membership') return [];
    if (!tables.get('AspNetUsers')) return [[table.kind, readMembershipUsers(tables, table, run)]];
    run.report.leftOut(
      table.label,
      "Membership's tables lie beside ASP.NET Identity's, which succeeded them. If they are in use, import them by themselves.",
    );
    return [];
  });
  const seeds = settings.filter(({ lists }) => lists.Users.length > 0);
  return [
    ...fromTables,
    ...seeds.map(({ path, lists }): UserSource => [basename(path), readSeedUsers(lists.Users, run)]),
  ];
}

/** What the source does say about an address stands. */
function presumeVerified(user: SourceUser): SourceUser {
  const isSaid = user.emailVerified !== undefined || user.claims.some(([name]) => name === 'email_verified');
  return isSaid ? user : { ...user, claims: [...user.claims, ['email_verified', true]] };
}

/** Returns the subs that are other people's here than in the source. */
export async function importUsers(sources: Sources, run: Run): Promise<Set<string>> {
  const { tx, report } = run;
  const strangers = new Set<string>();
  const analyze = keepAnalyzed(tx, [
    'users',
    'imported_users',
    'imported_subs',
    'outside_identities',
    'authenticator_apps',
    'recovery_codes',
  ]);
  const all = userSources(sources, run);
  // A settings file that has no users now may have had some.
  const names = [
    ...new Set([...all.map(([name]) => name), ...sources.settings.map(({ path }) => basename(path))]),
  ];
  const successors = await createSuccessors(names, run);
  const withoutReset = new Map<string, number>();
  let unconfirmed = 0;

  async function store(name: string, users: ValidUser[]): Promise<void> {
    const accepted = await storeUsers(users, strangers, run);
    await importLogins(accepted, run);
    await importAuthenticators(accepted, run);
    await rememberUsers(
      tx,
      run.id,
      name,
      accepted.map(({ user, asImported }) => ({ sub: user.sub, asImported })),
    );
    await analyze();
    for (const { user } of accepted) {
      if (!user.enabled || user.emailVerified) continue;
      if (name === 'AspNetUsers') unconfirmed += 1;
      else if (user.email !== undefined) withoutReset.set(name, (withoutReset.get(name) ?? 0) + 1);
    }
  }

  for (const [name, users] of all) {
    for await (const batch of inBatches(users)) {
      const valid = batch.flatMap(
        (user) => validUser(run.options.emailsVerified ? presumeVerified(user) : user, report) ?? [],
      );
      await store(name, await successors.holdBack(name, valid));
    }
  }
  for (const name of names) {
    for await (const batch of successors.release(name)) await store(name, batch);
  }

  for (const [name, count] of withoutReset) {
    report.changed(
      name,
      'Users whose address is not verified cannot reset their password by mail. Where the source does not say and you trust its addresses, pass --emails-verified.',
      count,
    );
  }
  if (unconfirmed > 0) {
    report.lessStrict(
      'AspNetUsers',
      'Users whose address is not confirmed can sign in, even if your code set RequireConfirmedAccount or RequireConfirmedEmail.',
      unconfirmed,
    );
  }
  await handleVanished(names, run);
  if (all.some(([name]) => !USER_TABLES.includes(name))) await reportOtherLists(names, run);
  return strangers;
}
