// A user's claims, roles and logins lie in tables of their own, in any order. They wait in a
// temporary table until their user's row is read, so that memory does not grow with the source.
import type { Db } from '../../db/database.js';

export interface Parts<Part> {
  add(parts: [userKey: string, part: Part][]): Promise<void>;
  /** The parts of these users, each user's in the order in which they were added. */
  take(userKeys: string[]): Promise<Map<string, Part[]>>;
  /** How many nobody took. */
  finish(): Promise<number>;
}

export async function createParts<Part>(tx: Db): Promise<Parts<Part>> {
  await tx.query(
    'create temporary table import_parts (position bigint, user_key text collate "C", part text) on commit drop',
  );
  let added = 0;
  let taken = 0;
  let indexed = false;

  return {
    async add(parts) {
      await tx.query(
        `insert into import_parts select $2::bigint + n, p ->> 0, p -> 1
         from jsonb_array_elements($1) with ordinality i (p, n)`,
        [JSON.stringify(parts), added],
      );
      added += parts.length;
    },
    async take(userKeys) {
      if (!indexed) {
        await tx.query('create index on import_parts (user_key)');
        await tx.query('analyze import_parts');
        indexed = true;
      }
      const rows = await tx.query<{ user_key: string; parts: string }>(
        `select user_key, (select '[' || string_agg(part, ',' order by position) || ']'
                           from import_parts p where p.user_key = i.user_key) as parts
         from unnest($1::text[]) i (user_key)`,
        [[...new Set(userKeys)]],
      );
      const found = rows.map(
        (row) => [row.user_key, (JSON.parse(row.parts) as Part[] | null) ?? []] as const,
      );
      for (const [, parts] of found) taken += parts.length;
      return new Map(found);
    },
    async finish() {
      await tx.query('drop table import_parts');
      return added - taken;
    },
  };
}
