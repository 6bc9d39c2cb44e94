import type { Db } from './database.js';

/** Fails on a standby or a demoted primary as any write would, which also drops the connection. */
export async function checkWritable(db: Db): Promise<void> {
  await db.query('update leases set holder = holder where false');
}

/** Why Gatehouse cannot run on this database as it is set up, each with its fix. */
export async function findUnfitSettings(db: Db): Promise<string[]> {
  const [row] = await db.query<{ encoding: string; dates: string; isolation: string; role: string }>(
    `select current_setting('server_encoding') as encoding, current_setting('DateStyle') as dates,
       current_setting('default_transaction_isolation') as isolation, quote_ident(session_user) as role`,
  );
  if (!row) throw new Error('the database gave no answer about itself');
  const { encoding, dates, isolation, role } = row;
  // On the role, since a pooler in transaction mode would lose what we set on a connection.
  const set = (setting: string): string => `run "alter role ${role} set ${setting}"`;
  return [
    encoding !== 'UTF8' &&
      `the database's encoding is ${encoding}, in which not every name can be stored; use one that was created with encoding 'UTF8'`,
    !dates.startsWith('ISO') &&
      `the database's DateStyle is "${dates}", in which times cannot be read; ${set(`DateStyle = 'ISO'`)}`,
    isolation !== 'read committed' &&
      `the database's default isolation is ${isolation}, under which concurrent requests would fail; ${set(`default_transaction_isolation = 'read committed'`)}`,
  ].filter((problem) => problem !== false);
}
