// The user tables of ASP.NET Identity and of ASP.NET Membership.
import { GUID } from '../../federation/presets.js';
import { readClaim, type ClaimValue } from '../claims.js';
import type { Run } from '../context.js';
import type { Fields } from '../sources/fields.js';
import { inBatches, type Table, type TableKind, type Tables } from '../sources/tables.js';
import { createParts } from './parts-store.js';
import { labelOfUser, type Authenticator, type Login, type SourceUser } from './record.js';
import { isOpen, reportRestricting, STATUS_COLUMNS } from './status.js';

interface Part {
  claim?: ClaimValue;
  role?: string;
  login?: Login;
  key?: string;
  codes?: string;
  username?: string;
}

type PartReaders = Partial<Record<TableKind, (row: Fields) => Part | undefined>>;

const DAY_MS = 86_400_000;
const OWN_TOKENS = '[AspNetUserStore]';
const IDENTITY_COLUMNS =
  `Id UserName NormalizedUserName Email NormalizedEmail EmailConfirmed PasswordHash SecurityStamp
  ConcurrencyStamp PhoneNumber PhoneNumberConfirmed TwoFactorEnabled LockoutEnd LockoutEndDateUtc LockoutEnabled
  AccessFailedCount Discriminator`.split(/\s+/);

/** SQL Server's tools write a GUID in either case. Any other id is compared exactly. */
const joinKey = (id: string): string => (GUID.test(id) ? id.toLowerCase() : id);

async function* withParts(
  tables: Tables,
  users: Table,
  readers: PartReaders,
  run: Run,
): AsyncGenerator<[Fields, Part[]]> {
  const parts = await createParts<Part>(run.tx);
  for (const { kind } of tables.all) {
    const read = readers[kind];
    if (!read) continue;
    for await (const rows of inBatches(tables.rows(kind))) {
      await parts.add(
        rows.flatMap((row): [string, Part][] => {
          const part = read(row);
          return part ? [[joinKey(row.required('UserId')), part]] : [];
        }),
      );
    }
  }
  const keyOf = (row: Fields): string =>
    joinKey(row.required(users.kind === 'AspNetUsers' ? 'Id' : 'UserId'));
  for await (const rows of inBatches(users.rows())) {
    const found = await parts.take(rows.map(keyOf));
    for (const row of rows) yield [row, found.get(keyOf(row)) ?? []];
  }
  const orphans = await parts.finish();
  if (orphans > 0)
    run.report.leftOut(users.label, 'Rows of the other user tables belong to no user of this one.', orphans);
}

function claimPart(row: Fields, { report }: Run): Part | undefined {
  const claim = readClaim(row);
  if (!claim) report.leftOut(row.where, 'The claim has no name or no value.');
  return claim && { claim };
}

interface Roles {
  /** Reads a row that gives a user a role. */
  part: (row: Fields) => Part | undefined;
  claimsOf: (parts: Part[]) => ClaimValue[];
}

/** A role gives its holders its name, and its own claims. */
async function readRoles(tables: Tables, kind: TableKind, run: Run): Promise<Roles> {
  const roles = new Map<string, ClaimValue[]>();
  for await (const row of tables.rows(kind)) {
    roles.set(joinKey(row.required('Id', 'RoleId')), [['role', row.required('Name', 'RoleName')]]);
  }
  const roleOf = (row: Fields): string | undefined => {
    const role = joinKey(row.required('RoleId'));
    if (roles.has(role)) return role;
    run.report.leftOut(row.where, `The row belongs to nothing in the table ${kind}.`);
    return undefined;
  };
  for await (const row of kind === 'AspNetRoles' ? tables.rows('AspNetRoleClaims') : []) {
    const claim = claimPart(row, run)?.claim;
    if (claim) roles.get(roleOf(row) ?? '')?.push(claim);
  }
  return {
    part: (row) => ({ role: roleOf(row) }),
    claimsOf: (parts) => parts.flatMap(({ role = '', claim }) => (claim ? [claim] : (roles.get(role) ?? []))),
  };
}

function tokenPart(row: Fields, { report }: Run): Part | undefined {
  const name = row.text('LoginProvider') === OWN_TOKENS ? row.text('Name') : undefined;
  if (name === 'AuthenticatorKey') return { key: row.text('Value') };
  if (name === 'RecoveryCodes') return { codes: row.text('Value') };
  report.leftOut(
    row.where,
    "Of a user's stored tokens, only the authenticator key and the recovery codes are imported.",
  );
  return undefined;
}

function authenticatorOf(
  row: Fields,
  parts: Part[],
  label: string,
  { report }: Run,
): Authenticator | null | undefined {
  const key = parts.find((part) => part.key)?.key;
  // A key is stored as soon as the set-up page is opened; only this switch says that it is in use.
  const inUse = row.flag('TwoFactorEnabled');
  if (key && inUse === undefined) {
    report.lessStrict(
      label,
      'The user has an authenticator key, but no TwoFactorEnabled says whether it is in use, so the password alone signs this user in. Export that column too.',
    );
  }
  if (!inUse) return null;
  if (key)
    return { key, recoveryCodes: parts.flatMap(({ codes }) => codes?.split(';') ?? []).filter(Boolean) };
  report.lessStrict(
    label,
    'TwoFactorEnabled is on, but the sources hold no authenticator key, and codes by SMS or email are not offered. The password alone signs this user in.',
  );
  return undefined;
}

/** Administrators ban a user with a lockout that ends far in the future. */
function isBanned(row: Fields, label: string, { report, now }: Run): boolean {
  const remaining = (row.time('LockoutEnd', 'LockoutEndDateUtc') ?? 0) - now;
  if (remaining <= 0 || row.flag('LockoutEnabled') === false) return false;
  if (remaining <= DAY_MS) report.lessStrict(label, 'A lockout that ends within a day is not carried over.');
  else
    report.changed(
      label,
      'The user is locked out for more than a day, and so is disabled until you enable them.',
    );
  return remaining > DAY_MS;
}

export async function* readIdentityUsers(tables: Tables, table: Table, run: Run): AsyncGenerator<SourceUser> {
  const { report, options } = run;
  for (const column of table.header.besides([...IDENTITY_COLUMNS, ...STATUS_COLUMNS])) {
    reportRestricting(column, `${table.label}: ${column}`, report);
    report.leftOut(
      `${table.label}: ${column}`,
      "The column is not one of ASP.NET Identity's. To keep its values, export them as rows of AspNetUserClaims.",
    );
  }
  for (const kind of ['AspNetUserRoles', 'AspNetUserClaims', 'AspNetUserLogins'] as const) {
    if (!tables.get(kind)) report.askAboutAbsent(kind);
  }
  const roles = await readRoles(tables, 'AspNetRoles', run);
  const readers: PartReaders = {
    AspNetUserClaims: (row) => claimPart(row, run),
    AspNetUserRoles: roles.part,
    AspNetUserLogins: (row) => ({
      login: { scheme: row.required('LoginProvider'), key: row.required('ProviderKey') },
    }),
    AspNetUserTokens: (row) => tokenPart(row, run),
  };

  for await (const [row, parts] of withParts(tables, table, readers, run)) {
    const id = row.required('Id');
    const sub = options.lowerCaseIds ? joinKey(id) : id;
    const username = row.text('UserName');
    const label = labelOfUser({ username, sub });
    if (sub !== joinKey(id)) {
      report.ask(
        label,
        'Do your tokens have this sub in capitals? SQL Server exports a uniqueidentifier so, while .NET writes it in lower case. If Id is of that type, pass --lower-case-ids.',
      );
    }
    const claims = roles.claimsOf(parts);
    const has = (wanted: string): boolean => claims.some(([name]) => name === wanted);
    // IdentityServer's own integration adds these.
    if (username !== undefined && !has('name')) claims.push(['name', username]);
    const phone = row.text('PhoneNumber');
    if (phone !== undefined && !has('phone_number') && !has('phone_number_verified')) {
      claims.push(
        ['phone_number', phone],
        ['phone_number_verified', row.flag('PhoneNumberConfirmed') ?? false],
      );
    }
    const open = isOpen(row);
    if (!open)
      report.changed(label, 'A column marks the account as inactive or deleted, so the user is disabled.');
    yield {
      where: row.where,
      sub,
      username,
      email: row.text('Email'),
      emailVerified: row.flag('EmailConfirmed'),
      enabled: open && !isBanned(row, label, run),
      passwordHash: row.text('PasswordHash'),
      claims,
      logins: parts.flatMap(({ login }) => login ?? []),
      authenticator: authenticatorOf(row, parts, label, run),
    };
  }
}

export async function* readMembershipUsers(
  tables: Tables,
  table: Table,
  run: Run,
): AsyncGenerator<SourceUser> {
  const { report } = run;
  if (!table.header.has('UserName')) tables.require('aspnet_Users', 'aspnet_Membership');
  if (!tables.get('aspnet_UsersInRoles')) report.askAboutAbsent('aspnet_UsersInRoles');
  report.changed(
    table.label,
    "sub is Membership's UserId as .NET writes a GUID: in lower case, with hyphens.",
  );
  const roles = await readRoles(tables, 'aspnet_Roles', run);
  const readers: PartReaders = {
    aspnet_Users: (row) => ({ username: row.text('UserName') }),
    aspnet_UsersInRoles: roles.part,
  };
  const applications = new Set<string | undefined>();

  for await (const [row, parts] of withParts(tables, table, readers, run)) {
    const sub = joinKey(row.required('UserId'));
    const username = row.text('UserName') ?? parts.find((part) => part.username)?.username;
    const enabled = row.flag('IsApproved') !== false && !row.flag('IsLockedOut');
    if (!enabled)
      report.changed(
        labelOfUser({ username, sub }),
        'The user is not approved, or locked out until an administrator acts, and so is disabled.',
      );
    const format = row.member('PasswordFormat', ['Clear', 'Hashed', 'Encrypted']);
    const stored = row.text('Password');
    applications.add(row.text('ApplicationId')?.toLowerCase());
    yield {
      where: row.where,
      sub,
      username,
      email: row.text('Email'),
      enabled,
      password: format === 'Clear' ? row.exact('Password') : undefined,
      passwordHash:
        stored && format !== 'Clear'
          ? `${stored}|${format === 'Encrypted' ? 2 : 1}|${row.text('PasswordSalt') ?? ''}`
          : undefined,
      claims: roles.claimsOf(parts),
    };
  }
  if (applications.size > 1) {
    report.lessStrict(
      table.label,
      'The users belong to several Membership applications, and now share one tenant. To keep them apart, export and import each with its own --tenant.',
    );
  }
}
