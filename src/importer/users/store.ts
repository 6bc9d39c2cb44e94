// Users by the batch. `lateral … limit 1` keeps each plan an index look-up per input.
import type { Claims } from '../../config/values.js';
import type { Db } from '../../db/database.js';
import { toUser, type UserRow } from '../../users/store.js';
import { fold, type User } from '../../users/user.js';

/** A user as the source last described them. */
export interface AsImported {
  values: Claims;
  /** A keyed hash of the source's password hash. */
  password?: string;
  logins?: ImportedLogin[];
  /** Keyed hashes of the authenticator's key and of each recovery code. */
  authenticator?: { key: string; codes: string[] };
}

export interface ImportedLogin {
  scheme: string;
  key: string;
  authority: string;
  subject: string;
}

/** What is stored here under a source user's sub, name and address. */
export interface Standing {
  user?: User;
  passwordChangedHere: boolean;
  asImported?: AsImported;
  /** The last import that met this sub. */
  run?: string;
  /** Also if the user has been deleted since. */
  wasImported: boolean;
  nameHolder?: Pick<User, 'sub' | 'username'>;
  /** The sub of the user who has verified the address. */
  addressHolder?: string;
}

interface StandingRow {
  user: (UserRow & { password_changed_at: string | null }) | null;
  as_imported: AsImported | null;
  run: string | null;
  was_imported: boolean | null;
  name_holder: Pick<User, 'sub' | 'username'> | null;
  address_holder: string | null;
}

const SUB_HASH = `sha256(convert_to(i.sub, 'UTF8'))`;

/** In the order of `users`. */
export async function findStandings(
  tx: Db,
  tenant: string,
  users: Pick<User, 'sub' | 'username' | 'email'>[],
): Promise<Standing[]> {
  const rows = await tx.query<StandingRow>(
    `select m.as_imported, m.run,
       (select to_json(u) from users u where u.sub = i.sub) as user,
       (select true from imported_subs where hash = ${SUB_HASH}) as was_imported,
       (select json_build_object('sub', sub, 'username', username) from users
        where tenant = $1 and username_key = i.name) as name_holder,
       (select sub from users where tenant = $1 and email_key = i.address and email_verified) as address_holder
     from unnest($2::text[], $3::text[], $4::text[]) with ordinality i (sub, name, address, n)
     left join lateral (select * from imported_users where sub = i.sub limit 1) m on true
     order by i.n`,
    [
      tenant,
      users.map(({ sub }) => sub),
      users.map(({ username }) => fold(username)),
      users.map(({ email }) => email && fold(email)),
    ],
  );
  return rows.map((row) => ({
    user: row.user ? toUser(row.user) : undefined,
    passwordChangedHere: Boolean(row.user?.password_changed_at),
    asImported: row.as_imported ?? undefined,
    run: row.run ?? undefined,
    wasImported: row.was_imported ?? false,
    nameHolder: row.name_holder ?? undefined,
    addressHolder: row.address_holder ?? undefined,
  }));
}

export type NewUser = Pick<
  User,
  'sub' | 'username' | 'email' | 'emailVerified' | 'passwordHash' | 'claims' | 'enabled'
>;

export async function insertUsers(tx: Db, tenant: string, users: NewUser[], now: number): Promise<void> {
  if (users.length === 0) return;
  const rows = users.map((user) => ({
    ...user,
    name: fold(user.username),
    address: user.email && fold(user.email),
  }));
  await tx.query(
    `with i as (
       insert into users (sub, tenant, username, username_key, email, email_key, email_verified, password_hash,
                          claims, enabled, created_at, updated_at)
       select sub, $2, username, name, email, address, "emailVerified", "passwordHash", claims, enabled, $3, $3
       from jsonb_to_recordset($1) as r (sub text, username text, name text, email text, address text,
         "emailVerified" boolean, "passwordHash" text, claims jsonb, enabled boolean)
       returning sub)
     insert into imported_subs select ${SUB_HASH} from i`,
    [JSON.stringify(rows), tenant, new Date(now)],
  );
}

export interface Rewrite extends Pick<User, 'sub' | 'revision' | 'claims'> {
  /** Undefined leaves the hash, which a sign-in may be replacing just now. */
  password?: { hash?: string };
}

/** False if one of the users has changed since they were read. */
export async function rewriteUsers(tx: Db, rewrites: Rewrite[], now: number): Promise<boolean> {
  if (rewrites.length === 0) return true;
  const rows = await tx.query(
    `update users u set claims = r.claims, revision = u.revision + 1, updated_at = $3,
       password_hash = case when r.password is null then u.password_hash else r.password ->> 'hash' end
     from jsonb_to_recordset($1) as r (sub text, revision integer, claims jsonb, password jsonb)
     where u.sub = any($2) and u.sub = r.sub and u.revision = r.revision returning 1`,
    [JSON.stringify(rewrites), rewrites.map(({ sub }) => sub), new Date(now)],
  );
  return rows.length === rewrites.length;
}

export async function rememberUsers(
  tx: Db,
  run: string,
  source: string,
  users: { sub: string; asImported: AsImported }[],
): Promise<void> {
  await tx.query(
    `insert into imported_users (sub, source, as_imported, run)
     select sub, $2, "asImported", $3 from jsonb_to_recordset($1) as r (sub text, "asImported" jsonb)
     on conflict (sub) do update set source = $2, as_imported = excluded.as_imported, run = $3`,
    [JSON.stringify(users), source, run],
  );
}

export interface VanishedUser extends Pick<User, 'sub' | 'username'> {
  source: string;
  asImported: AsImported;
}

/** A page of the enabled users whom an earlier import brought from these sources, and this one did not meet. */
export function findVanishedUsers(
  tx: Db,
  run: string,
  tenant: string,
  sources: string[],
  after: string,
): Promise<VanishedUser[]> {
  return tx.query(
    `select m.sub, u.username, m.source, m.as_imported as "asImported" from imported_users m,
       lateral (select username from users where sub = m.sub and tenant = $2 and enabled limit 1) u
     where m.run <> $1 and m.source = any($3) and m.sub > $4 order by m.sub limit 1000`,
    [run, tenant, sources, after],
  );
}

/** The sources of earlier imports, but for these. */
export async function findOtherSources(tx: Db, sources: string[]): Promise<string[]> {
  const rows = await tx.query<{ source: string }>(
    'select distinct source from imported_users where source <> all($1)',
    [sources],
  );
  return rows.map(({ source }) => source);
}

export interface Link extends Pick<ImportedLogin, 'authority' | 'subject'> {
  sub: string;
}

/** Returns those that were linked now, or were linked to the same user already. */
export function linkIdentities(
  tx: Db,
  tenant: string,
  links: (Link & { provider: string })[],
  now: number,
): Promise<Link[]> {
  return tx.query(
    `with r as (select * from jsonb_to_recordset($1) as r (authority text, subject text, provider text, sub text)),
     linked as (
       insert into outside_identities (tenant, authority, subject, provider, sub, created_at)
       select $2, authority, subject, provider, sub, $3 from r on conflict do nothing
       returning authority, subject, sub)
     select * from linked union all
     select r.authority, r.subject, r.sub from r
     where r.sub = (select sub from outside_identities o
                    where o.tenant = $2 and o.authority = r.authority and o.subject = r.subject)`,
    [JSON.stringify(links), tenant, new Date(now)],
  );
}
