import { cpSync, mkdirSync, mkdtempSync, readdirSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import pg from 'pg';
import { pino } from 'pino';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { createDatabase } from '../../src/db/database.js';
import { claimAfter, greetOwner, latestClaim } from '../../src/db/embedded-owner.js';
import { openEmbedded, prepareDataFolder } from '../../src/db/embedded.js';

const scratch = mkdtempSync(join(tmpdir(), 'gatehouse-embedded-'));
// Too long for a socket inside it.
const folder = prepareDataFolder(join(scratch, 'long'.repeat(30)));
let opened;
let db;

beforeAll(async () => {
  // What a first start leaves when it is killed halfway.
  mkdirSync(join(folder, 'database'));
  writeFileSync(join(folder, 'database', 'PG_VERSION'), '');
  writeFileSync(join(folder, 'database.unfinished'), '');

  opened = await Promise.all([1, 2, 3].map(() => openEmbedded(folder, 'command')));
  db = opened.map(({ connection }) =>
    createDatabase({ connection, log: pino({ level: 'silent' }), namedStatements: false }),
  );
  await db[0].query('create table counter as select 0 as n');
});

afterAll(async () => {
  await Promise.all(db.map((each) => each.close()));
  await Promise.all(opened.map((each) => each.close()));
  rmSync(scratch, { recursive: true });
});

const count = async () => (await db[0].query('select n from counter'))[0].n;

test('of those who open a folder at once, one owns it and the others use its database', async () => {
  expect(readdirSync(folder).filter((name) => name.startsWith('owner'))).toEqual(['owner.1']);
  for (const each of db)
    expect(await each.query('select count(*)::int from counter')).toEqual([{ count: 1 }]);
});

test('concurrent transactions neither see nor undo each other', async () => {
  const before = await count();
  const increment = (index) =>
    db[index % 3].transaction(async (tx) => {
      const [{ n }] = await tx.query('select n from counter where $1', [true]);
      await tx.query('update counter set n = $1', [n + 1]);
      if (index % 2 === 1) await tx.query('select 1 / $1::int', [0]);
    });
  const results = await Promise.allSettled(Array.from({ length: 40 }, (_, index) => increment(index)));
  expect(results.map((result) => result.reason?.code)).toEqual(
    results.map((_, index) => (index % 2 ? '22012' : undefined)),
  );
  expect(await count()).toBe(before + 20);
});

test('concurrent statements each get their own answer, however large', async () => {
  const text = 'x'.repeat(300_000);
  const answers = await Promise.all(
    Array.from({ length: 30 }, (_, index) =>
      db[index % 3].query(`select length($1) + ${index} as n`, [text]),
    ),
  );
  expect(answers.map(([row]) => row.n - text.length)).toEqual(answers.map((_, index) => index));
});

test('a client that vanishes in a transaction is rolled back and holds nobody up', async () => {
  const before = await count();
  const client = new pg.Client(opened[0].connection).on('error', () => {});
  await client.connect();
  await client.query('begin');
  await client.query('update counter set n = -1');
  const waiting = count();
  client.connection.stream.destroy();
  expect(await waiting).toBe(before);
});

test.skipIf(process.platform === 'win32')('only this user can reach the files and the socket', async () => {
  const { path, lease } = await greetOwner(folder, 1);
  lease.destroy();
  for (const each of [folder, join(folder, 'database'), join(path, '..')])
    expect(statSync(each).mode & 0o077).toBe(0);
});

test("a copy of a folder does not lead to the original's database", async () => {
  const copy = prepareDataFolder(join(scratch, 'copy'));
  cpSync(join(folder, 'owner.1'), join(copy, 'owner.1'), { recursive: true });
  expect(await greetOwner(copy, 1)).toBeUndefined();
});

test('a claim fails if another was made since the owner was found gone', () => {
  const contested = prepareDataFolder(join(scratch, 'contested'));
  expect(claimAfter(contested, 0, 'a.sock')).toBe(true);
  expect(claimAfter(contested, 0, 'b.sock')).toBe(false);
  expect(claimAfter(contested, 1, 'c.sock')).toBe(true);
  expect(claimAfter(contested, 0, 'late.sock')).toBe(false);
  expect(latestClaim(contested)).toBe(2);
});
