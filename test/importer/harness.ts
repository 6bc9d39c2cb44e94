import { decodeJwt } from 'jose';
import pg from 'pg';
import { afterAll } from 'vitest';
import { runImport } from '../../src/importer/importer.js';
import { sweep } from '../../src/sweeper.js';
import { createTestDatabase } from '../support/database.js';
import { useServer } from '../support/server.js';
import { columnsOf } from './sources.js';

export const OPERATOR = { actor: 'cli' };

const snakeCase = (name) => name.replace(/(?<=[a-z])[A-Z]/g, '_$&').toLowerCase();

function typeOf(value) {
  if (value instanceof Date) return 'timestamptz';
  return { number: 'integer', boolean: 'boolean' }[typeof value] ?? 'text';
}

/** Creates the tables as Npgsql's snake-case convention does, but for EF's own. */
async function createTables(url, tables) {
  const client = new pg.Client(url);
  await client.connect();
  await client.query('create schema auth');
  for (const [name, rows] of Object.entries(tables)) {
    const table = `auth."${name.startsWith('_') ? name : snakeCase(name)}"`;
    const columns = columnsOf(rows);
    await client.query(
      `create table ${table} (${columns.map((each) => `"${snakeCase(each)}" ${typeOf(rows[0][each])}`)})`,
    );
    for (const row of rows) {
      await client.query(
        `insert into ${table} values (${columns.map((_, n) => `$${n + 1}`)})`,
        columns.map((each) => row[each]),
      );
    }
  }
  await client.end();
}

/** One server for the file, and the importer on its database. */
export function useImporter(config) {
  const server = useServer({ config });
  const databases = [];
  afterAll(async () => {
    for (const database of databases) await database.drop();
  });

  const get = (path, headers) => fetch(server.issuer + path, { headers });
  const post = (path, form, headers) =>
    fetch(server.issuer + path, { method: 'POST', body: new URLSearchParams(form), headers });

  return {
    get,
    post,
    services: () => server.services,
    advance: (seconds) => server.clock.advance(seconds),
    sweep: () => sweep(server.services),
    run: (sources, options = {}) => runImport(server.services, sources, options, OPERATOR),
    edit: (kind, name, change) =>
      server.services.editor.edit(
        (current) => [{ kind, name, input: change(current.resource(kind, name).document) }],
        OPERATOR,
      ),
    /** The token endpoint's answer, with the access token's claims. */
    async token(form) {
      const answer = await (await post('/connect/token', form)).json();
      return { ...answer, claims: answer.access_token && decodeJwt(answer.access_token) };
    },
    async sourceDatabase(tables) {
      const database = await createTestDatabase();
      databases.push(database);
      await createTables(database.url, tables);
      return database.url;
    },
  };
}
