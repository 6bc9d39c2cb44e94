import pg from 'pg';
import { OperatorError } from '../../config/problems.js';
import type { ReadOptions } from '../options.js';
import { Fields, Header } from './fields.js';
import { kindsNamed, missingColumns, type Table } from './tables.js';

export interface SourceDatabase {
  tables: Table[];
  /** The names of the tables that are not IdentityServer's or ASP.NET's. */
  others: string[];
  close(): Promise<void>;
}

/** Every value arrives as text, as it does from a CSV file. */
const AS_TEXT = { getTypeParser: () => (value: string) => value };

const LIST_COLUMNS = `
  select table_schema, table_name, json_agg(column_name order by ordinal_position)
  from information_schema.columns where table_schema not in ('pg_catalog', 'information_schema')
  group by 1, 2 order by 1, 2`;

/** Reads one snapshot of a database that may still be in use, and can write nothing to it. */
export async function openDatabase(address: string, options: ReadOptions): Promise<SourceDatabase> {
  if (!URL.canParse(address)) {
    throw new OperatorError('a database URL is not valid; percent-encode any @ : / ? # in its password');
  }
  const url = new URL(address);
  const label = `${url.protocol}//${url.host}${url.pathname}`;
  const schemas = url.searchParams.get('schema')?.split(',');
  const client = new pg.Client({
    connectionString: address,
    connectionTimeoutMillis: 10_000,
    types: AS_TEXT,
  });
  client.on('error', () => {});

  function unreadable(error: unknown): never {
    const cause: unknown = error instanceof AggregateError ? error.errors[0] : error;
    throw new OperatorError(
      `${label}: cannot be read: ${cause instanceof Error ? cause.message : String(cause)}`,
    );
  }
  async function query<Row extends unknown[]>(text: string): Promise<Row[]> {
    return (await client.query<Row>({ text, rowMode: 'array' }).catch(unreadable)).rows;
  }

  let cursors = 0;
  async function* readRows(relation: string, header: Header, where: string): AsyncGenerator<Fields> {
    const cursor = `rows_${(cursors += 1)}`;
    await query(
      `declare ${cursor} no scroll cursor for select ${header.names.map(pg.escapeIdentifier).join(', ')} from ${relation}`,
    );
    let row = 0;
    for (let page; (page = await query(`fetch 1000 from ${cursor}`)).length > 0;) {
      for (const values of page) yield new Fields(header, values, `${where}, row ${(row += 1)}`, options);
    }
  }

  const database: SourceDatabase = { tables: [], others: [], close: () => client.end() };
  try {
    await client.connect().catch(unreadable);
    await query('begin isolation level repeatable read read only');
    await query(`set local datestyle = 'ISO'`);
    await query(`set local timezone = 'UTC'`);
    await query('set local idle_in_transaction_session_timeout = 0');
    for (const [schema, name, columns] of await query<[string, string, string]>(LIST_COLUMNS)) {
      if (schemas && !schemas.includes(schema)) continue;
      const names = JSON.parse(columns) as string[];
      const where = `${label} ${schema}.${name}`;
      // A table with a number after its name is a copy, or a partition.
      const kind = (/\d$/.test(name) ? [] : kindsNamed(name)).find(
        (each) => each !== 'UserList' && missingColumns(each, name, names).length === 0,
      );
      if (!kind) {
        database.others.push(where);
        continue;
      }
      const header = new Header(names, where);
      const relation = [schema, name].map(pg.escapeIdentifier).join('.');
      database.tables.push({ kind, label: where, header, rows: () => readRows(relation, header, where) });
    }
    if (database.tables.length === 0) {
      throw new OperatorError(
        `${label}: has no table of IdentityServer or ASP.NET Identity that this role may read`,
      );
    }
    return database;
  } catch (error) {
    await client.end();
    throw error;
  }
}
