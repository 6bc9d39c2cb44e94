// Users from a plain CSV file, and from the seed and test users of a settings file.
import { PROTOCOL_CLAIMS } from '../../config/values.js';
import { sha256 } from '../../crypto/secrets.js';
import { STANDARD_SCOPE_CLAIMS } from '../../scopes/catalog.js';
import { fold } from '../../users/user.js';
import { readClaim, RESERVED_CLAIM, typedClaim, type ClaimValue } from '../claims.js';
import { NO_COUNTERPART } from '../configuration/drafts.js';
import type { Run } from '../context.js';
import { plainName, type Fields } from '../sources/fields.js';
import { USER_LIST_EMAILS, USER_LIST_NAMES, type Table } from '../sources/tables.js';
import type { SourceUser } from './record.js';
import { isOpen, reportRestricting, STATUS_COLUMNS } from './status.js';

const SUBS = ['sub', 'SubjectId', 'Id', 'UserId'];
const VERIFIED = ['EmailVerified', 'EmailConfirmed'];
const ROLES = ['Roles', 'Role'];
const OWN_COLUMNS = [
  ...SUBS,
  ...USER_LIST_NAMES,
  ...USER_LIST_EMAILS,
  ...VERIFIED,
  ...ROLES,
  ...STATUS_COLUMNS,
  'Password',
  'PasswordHash',
];

const STANDARD_CLAIMS = new Map<string, string>([
  ...Object.values(STANDARD_SCOPE_CLAIMS).flatMap((names) =>
    names.map((name) => [plainName(name), name] as const),
  ),
  ['firstname', 'given_name'],
  ['lastname', 'family_name'],
  ['surname', 'family_name'],
  ['fullname', 'name'],
  ['phone', 'phone_number'],
]);
/** A misspelt password column must not become a claim that anyone can read. */
const SENSITIVE = /pas+w|^pass$|pwd|secret|hash|salt|stamp$|token|totp|^(is)?admin$/;
const LOOKS_HASHED = /^(\$(2[aby]|argon2\w+)\$|AQAAAA[A-Za-z0-9+/=]{50})/;

/** The same on every run, so that a repeated import finds the user again. RFC 9562 §5.8 */
function derivedSub(tenant: string, username: string): string {
  const hex = sha256(`imported user ${tenant} ${fold(username)}`).toString('hex');
  return `${hex.slice(0, 8)}-${hex.slice(8, 12)}-8${hex.slice(12, 15)}-8${hex.slice(15, 18)}-${hex.slice(18, 30)}`;
}

function readUser(row: Fields, claims: ClaimValue[], { tenant, report }: Run): SourceUser {
  const email = row.text(...USER_LIST_EMAILS);
  const username = row.text(...USER_LIST_NAMES) ?? email;
  const sub = row.text(...SUBS);
  if (sub === undefined && username !== undefined)
    report.changed(row.where, 'The user has no sub, and gets a new one.');
  const [password, passwordHash] = [row.exact('Password'), row.text('PasswordHash')];
  if (password !== undefined && passwordHash !== undefined)
    throw row.problem('Password', 'stands beside a password hash; keep one');
  if (LOOKS_HASHED.test(password ?? ''))
    throw row.problem('Password', 'holds a hash, not a password; name it password_hash');
  return {
    where: row.where,
    sub: sub ?? derivedSub(tenant, username ?? ''),
    username,
    email,
    emailVerified: row.flag(...VERIFIED),
    enabled: isOpen(row),
    password,
    passwordHash,
    claims,
  };
}

function claimColumns({ header, label }: Table, { report }: Run): [column: string, claim: string][] {
  return header.besides(OWN_COLUMNS).flatMap((column): [string, string][] => {
    const item = `${label}: ${column}`;
    const plain = plainName(column);
    const standard = STANDARD_CLAIMS.get(plain);
    if (standard) return [[column, standard]];
    reportRestricting(column, item, report);
    if (SENSITIVE.test(plain))
      report.leftOut(
        item,
        'The column seems to hold a credential or a right, so it does not become a claim. Passwords go in password or password_hash.',
      );
    else if (PROTOCOL_CLAIMS.has(column)) report.leftOut(item, RESERVED_CLAIM);
    else {
      report.changed(item, 'The column became a claim of that name.');
      return [[column, column]];
    }
    return [];
  });
}

export async function* readUserList(table: Table, run: Run): AsyncGenerator<SourceUser> {
  const columns = claimColumns(table, run);
  for await (const row of table.rows()) {
    const claims = (row.text(...ROLES)?.split(/[;,|\r\n]/) ?? []).flatMap((role): ClaimValue[] =>
      role.trim() ? [['role', role.trim()]] : [],
    );
    for (const [column, name] of columns) {
      const text = name === 'phone_number_verified' ? row.flag(column)?.toString() : row.text(column);
      if (text !== undefined) claims.push(typedClaim(name, text));
    }
    yield readUser(row, claims, run);
  }
}

export function readSeedUsers(entries: Fields[], run: Run): SourceUser[] {
  return entries.map((entry) => {
    for (const name of entry.header.besides([
      ...OWN_COLUMNS,
      'Claims',
      'ProviderName',
      'ProviderSubjectId',
    ])) {
      reportRestricting(name, `${entry.where}.${name}`, run.report);
      run.report.leftOut(`${entry.where}.${name}`, NO_COUNTERPART);
    }
    const roles = ROLES.flatMap((list) => entry.texts(list, 'Name')).map((role): ClaimValue => [
      'role',
      role,
    ]);
    const claims = entry.list('Claims').flatMap((each) => {
      const claim = readClaim(each);
      if (!claim) run.report.leftOut(each.where, 'The claim has no name or no value.');
      return claim ? [claim] : [];
    });
    const [scheme, key] = [entry.text('ProviderName'), entry.text('ProviderSubjectId')];
    return { ...readUser(entry, [...claims, ...roles], run), logins: scheme && key ? [{ scheme, key }] : [] };
  });
}
