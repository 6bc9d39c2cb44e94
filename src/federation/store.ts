import { sha256 } from '../crypto/secrets.js';
import type { Db } from '../db/database.js';
import { toUser, type UserRow } from '../users/store.js';
import type { User } from '../users/user.js';
import type { IdentityKey } from './profile.js';

/** What a provider gave the user. It goes when the provider drops it; all else is local and stays. */
export interface Supplied {
  claims?: string[];
  roles?: string[];
}

export interface OutsideIdentity extends IdentityKey {
  tenant: string;
  /** The name of the provider that it last came through. */
  provider: string;
  sub: string;
  /** What the provider calls the person. */
  label?: string;
  supplied: Supplied;
  createdAt: number;
}

type IdentityRow = Omit<OutsideIdentity, 'label' | 'createdAt'> & {
  label: string | null;
  created_at: string;
};

function toIdentity({ label, created_at, ...row }: IdentityRow): OutsideIdentity {
  return { ...row, label: label ?? undefined, createdAt: Date.parse(created_at) };
}

/** Holds off, until the transaction ends, every other one that works on this identity, stored yet or not. */
export async function lockIdentity(
  tx: Db,
  tenant: string,
  { authority, subject }: IdentityKey,
): Promise<void> {
  const number = sha256(JSON.stringify(['outside identity', tenant, authority, subject])).readBigInt64BE();
  await tx.query('select pg_advisory_xact_lock($1::bigint)', [number.toString()]);
}

/** By the first of the keys that is stored. */
export async function findIdentity(
  db: Db,
  tenant: string,
  keys: IdentityKey[],
): Promise<{ identity: OutsideIdentity; user: User } | undefined> {
  const [row] = await db.query<{ identity: IdentityRow; user: UserRow }>(
    `select to_json(i) as identity, to_json(u) as user
     from unnest($2::text[], $3::text[]) with ordinality as k (authority, subject, position)
     join outside_identities i on i.tenant = $1 and i.authority = k.authority and i.subject = k.subject
     join users u on u.sub = i.sub
     order by k.position limit 1`,
    [tenant, keys.map((key) => key.authority), keys.map((key) => key.subject)],
  );
  return row && { identity: toIdentity(row.identity), user: toUser(row.user) };
}

export async function listIdentities(db: Db, sub: string): Promise<OutsideIdentity[]> {
  const rows = await db.query<{ identity: IdentityRow }>(
    'select to_json(i) as identity from outside_identities i where sub = $1 order by created_at, authority, subject',
    [sub],
  );
  return rows.map((row) => toIdentity(row.identity));
}

/** Never moves an identity to another user. */
export async function saveIdentity(db: Db, identity: OutsideIdentity): Promise<void> {
  const { tenant, authority, subject, provider, sub, label, supplied, createdAt } = identity;
  await db.query(
    `insert into outside_identities as i (tenant, authority, subject, provider, sub, label, supplied, created_at)
     values ($1, $2, $3, $4, $5, $6, $7, $8)
     on conflict (tenant, authority, subject) do update set provider = $4, label = $6, supplied = $7 where i.sub = $5`,
    [tenant, authority, subject, provider, sub, label, JSON.stringify(supplied), new Date(createdAt)],
  );
}

export async function deleteIdentity(db: Db, { tenant, authority, subject }: OutsideIdentity): Promise<void> {
  await db.query('delete from outside_identities where tenant = $1 and authority = $2 and subject = $3', [
    tenant,
    authority,
    subject,
  ]);
}
