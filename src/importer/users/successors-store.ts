// Users who wait in a temporary table, so that memory does not grow with them, and those whom they wait for.
import type { Db } from '../../db/database.js';
import { fold, type User } from '../../users/user.js';
import type { VanishedUser } from './store.js';

export interface Waiting {
  sub: string;
  sealed: string;
}

export async function createWaiting(tx: Db): Promise<void> {
  await tx.query(
    `create temporary table import_waiting (position serial primary key, source text, sub text collate "C", sealed text)
     on commit drop`,
  );
  await tx.query('create index on import_waiting (sub)');
}

export async function addWaiting(tx: Db, source: string, users: Waiting[]): Promise<void> {
  await tx.query(
    `insert into import_waiting (source, sub, sealed)
     select $1, sub, sealed from jsonb_to_recordset($2) as r (sub text, sealed text)`,
    [source, JSON.stringify(users)],
  );
}

/** A page, in the order in which they were added. */
export function findWaiting(
  tx: Db,
  source: string,
  after: number,
): Promise<(Waiting & { position: number })[]> {
  return tx.query(
    'select position, sub, sealed from import_waiting where source = $1 and position > $2 order by position limit 1000',
    [source, after],
  );
}

export interface Holder extends VanishedUser {
  enabled: boolean;
  /** The sub of the source's user who has the same name or address. */
  wantedBy: string;
  /** The holder is in the sources too. */
  isWaiting: boolean;
}

/**
 * Those who hold the name or the verified address of one of `users`, came from one of `sources` in an earlier
 * import, and have not been stored by this one.
 */
export function findHolders(
  tx: Db,
  run: string,
  tenant: string,
  sources: string[],
  users: Pick<User, 'sub' | 'username' | 'email'>[],
): Promise<Holder[]> {
  return tx.query(
    `select h.*, m.source, m.as_imported as "asImported", i.sub as "wantedBy",
       (select true from import_waiting w where w.sub = h.sub limit 1) is not null as "isWaiting"
     from unnest($4::text[], $5::text[], $6::text[]) i (sub, name, address),
       lateral (
         select sub, username, enabled from users where tenant = $2 and username_key = i.name and sub <> i.sub
         union
         select sub, username, enabled from users
         where tenant = $2 and email_key = i.address and email_verified and sub <> i.sub) h,
       lateral (select * from imported_users where sub = h.sub limit 1) m
     where m.run <> $1 and m.source = any($3)`,
    [
      run,
      tenant,
      sources,
      users.map(({ sub }) => sub),
      users.map(({ username }) => fold(username)),
      users.map(({ email }) => email && fold(email)),
    ],
  );
}
