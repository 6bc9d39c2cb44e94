import { randomBytes } from 'node:crypto';
import pg from 'pg';

export async function administer(sql: string, url = process.env.TEST_DATABASE_URL) {
  const client = new pg.Client(url);
  await client.connect();
  await client.query(sql).finally(() => client.end());
}

/** A new, empty database on the tests' Postgres. */
export async function createTestDatabase(encoding = 'UTF8') {
  const name = `gatehouse_test_${randomBytes(6).toString('hex')}`;
  const locale = encoding === 'UTF8' ? '' : "locale 'C'";
  await administer(`create database ${name} template template0 encoding '${encoding}' ${locale}`);
  const url = new URL(process.env.TEST_DATABASE_URL!);
  url.pathname = `/${name}`;
  return { name, url: url.href, drop: () => administer(`drop database if exists ${name} with (force)`) };
}
