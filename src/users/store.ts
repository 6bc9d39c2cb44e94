import { Conflict } from '../config/problems.js';
import type { Claims } from '../config/values.js';
import { toDate, toTime } from '../db/clock.js';
import type { Db } from '../db/database.js';
import { violatedUniqueness } from '../db/errors.js';
import { fold, type User } from './user.js';

/** `to_json(users)`, which other stores select too when they join a user. */
export interface UserRow {
  sub: string;
  tenant: string;
  username: string;
  email: string | null;
  email_verified: boolean;
  password_hash: string | null;
  password_changed_at: string | null;
  claims: Claims;
  admin: boolean;
  enabled: boolean;
  second_factor_since: string | null;
  revision: number;
  created_at: string;
  updated_at: string;
}

export function toUser(row: UserRow): User {
  return {
    sub: row.sub,
    tenant: row.tenant,
    username: row.username,
    email: row.email ?? undefined,
    emailVerified: row.email_verified,
    passwordHash: row.password_hash ?? undefined,
    passwordChangedAt: toTime(row.password_changed_at),
    claims: row.claims,
    admin: row.admin,
    enabled: row.enabled,
    secondFactorSince: toTime(row.second_factor_since),
    revision: row.revision,
    createdAt: Date.parse(row.created_at),
    updatedAt: Date.parse(row.updated_at),
  };
}

async function selectUsers(db: Db, clause: string, values: unknown[]): Promise<User[]> {
  const rows = await db.query<{ row: UserRow }>(`select to_json(u) as row from users u ${clause}`, values);
  return rows.map(({ row }) => toUser(row));
}

export async function findUser(db: Db, sub: string): Promise<User | undefined> {
  return (await selectUsers(db, 'where sub = $1', [sub]))[0];
}

export async function lockUser(tx: Db, sub: string): Promise<User | undefined> {
  return (await selectUsers(tx, 'where sub = $1 for no key update', [sub]))[0];
}

/** Holds off a change of password or status until the transaction ends. False if one came since `user` was read. */
export async function holdUnchanged(tx: Db, user: User): Promise<boolean> {
  const rows = await tx.query(
    'select 1 from users where sub = $1 and enabled and password_changed_at is not distinct from $2 for share',
    [user.sub, toDate(user.passwordChangedAt)],
  );
  return rows.length > 0;
}

export async function findByUsername(db: Db, tenant: string, username: string): Promise<User | undefined> {
  return (await selectUsers(db, 'where tenant = $1 and username_key = $2', [tenant, fold(username)]))[0];
}

/** The user who has verified the address, or else the only one who claims it. */
export async function findByEmail(db: Db, tenant: string, email: string): Promise<User | undefined> {
  const [first, second] = await selectUsers(
    db,
    'where tenant = $1 and email_key = $2 order by email_verified desc limit 2',
    [tenant, fold(email)],
  );
  return first?.emailVerified || !second ? first : undefined;
}

/** Compares digits only. A number that two users share names neither. */
export async function findByPhoneNumber(db: Db, tenant: string, number: string): Promise<User | undefined> {
  if (!/^\+?[\d\s()./-]*\d[\d\s()./-]*$/.test(number.trim())) return undefined;
  const users = await selectUsers(
    db,
    `where tenant = $1 and claims ? 'phone_number'
       and regexp_replace(claims ->> 'phone_number', '[^0-9]', '', 'g') = $2 limit 2`,
    [tenant, number.replace(/\D/g, '')],
  );
  return users.length === 1 ? users[0] : undefined;
}

/** Matches the claim as text or as a number. A value that two users share names neither. */
export async function findByClaim(
  db: Db,
  tenant: string,
  claim: string,
  value: string,
): Promise<User | undefined> {
  const text = value.trim();
  const number = String(Number(text)) === text && Number.isFinite(Number(text)) ? Number(text) : text;
  const users = await selectUsers(db, 'where tenant = $1 and (claims @> $2 or claims @> $3)', [
    tenant,
    JSON.stringify({ [claim]: text }),
    JSON.stringify({ [claim]: number }),
  ]);
  return users.length === 1 ? users[0] : undefined;
}

export interface UserQuery {
  tenant: string;
  /** The start of a user name or an address, or a whole `sub`. */
  search?: string;
  /** The user name that ended the page before. */
  after?: string;
  limit: number;
}

export function listUsers(db: Db, { tenant, search, after, limit }: UserQuery): Promise<User[]> {
  const values = [tenant, fold(after ?? ''), limit];
  const page = 'order by username_key limit $3';
  if (!search) return selectUsers(db, `where tenant = $1 and username_key > $2 ${page}`, values);
  return selectUsers(
    db,
    `where tenant = $1 and username_key > $2 and (username_key like $4 or email_key like $4 or sub = $5) ${page}`,
    [...values, `${fold(search).replace(/[\\%_]/g, '\\$&')}%`, search],
  );
}

function columnsOf(user: User): unknown[] {
  return [
    user.sub,
    user.username,
    fold(user.username),
    user.email,
    user.email && fold(user.email),
    user.emailVerified,
    user.passwordHash,
    JSON.stringify(user.claims),
    user.admin,
    user.enabled,
    user.revision,
    new Date(user.updatedAt),
  ];
}

async function write(db: Db, user: User, sql: string, values: unknown[]): Promise<void> {
  try {
    await db.query(sql, values);
  } catch (error) {
    const taken = {
      users_pkey: `the sub "${user.sub}"`,
      users_username: `the user name "${user.username}"`,
      users_verified_email: `the address "${user.email}"`,
    }[violatedUniqueness(error) ?? ''];
    throw taken ? new Conflict('exists', `${taken} is taken`) : error;
  }
}

export function insertUser(db: Db, user: User): Promise<void> {
  return write(
    db,
    user,
    `insert into users (sub, username, username_key, email, email_key, email_verified, password_hash, claims,
                        admin, enabled, revision, updated_at, created_at, tenant)
     values ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $12, $13)`,
    [...columnsOf(user), user.tenant],
  );
}

export function updateUser(db: Db, user: User): Promise<void> {
  return write(
    db,
    user,
    `update users set username = $2, username_key = $3, email = $4, email_key = $5, email_verified = $6,
       password_hash = $7, claims = $8, admin = $9, enabled = $10, revision = $11, updated_at = $12,
       password_changed_at = $13
     where sub = $1`,
    [...columnsOf(user), toDate(user.passwordChangedAt)],
  );
}

/** Does nothing if the password was changed meanwhile. */
export async function replacePasswordHash(db: Db, user: User, hash: string): Promise<void> {
  await db.query(
    'update users set password_hash = $3 where sub = $1 and password_hash is not distinct from $2',
    [user.sub, user.passwordHash, hash],
  );
}

export async function deleteUser(db: Db, sub: string): Promise<void> {
  await db.query('delete from users where sub = $1', [sub]);
}

/** Which of these users of the config file were created before. */
export async function findSeeded(db: Db, nameHashes: Buffer[]): Promise<Buffer[]> {
  const rows = await db.query<{ name_hash: Buffer }>(
    'select name_hash from seeded_users where name_hash = any($1)',
    [nameHashes],
  );
  return rows.map((row) => row.name_hash);
}

export async function markSeeded(db: Db, nameHash: Buffer): Promise<void> {
  await db.query('insert into seeded_users values ($1) on conflict do nothing', [nameHash]);
}
