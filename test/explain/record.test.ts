import { beforeEach, describe, expect, test } from 'vitest';
import { DatabaseUnavailable } from '../../src/db/errors.js';
import { Refusal } from '../../src/http/refusal.js';
import { HOUR_MS, LIMITS } from '../../src/refusals/limits.js';
import { recordRefusals } from '../../src/refusals/recorder.js';
import { countRefusals, findRefusals, listRefusals, sweepRefusals } from '../../src/refusals/store.js';
import { useServer } from '../support/server.js';

const server = useServer();
let now;
let recorder;
/** How the next writes fail: before they reach the database, or after it has committed them. */
let outage: 'before' | 'after' | undefined;
let serial = 0;

beforeEach(async () => {
  await server.db.query('truncate refusals, refusal_counts');
  now = Date.UTC(2030, 0, 1, 12);
  outage = undefined;
  const db = {
    ...server.db,
    async query(sql, values) {
      const rows = outage === 'before' ? [] : await server.db.query<any>(sql, values);
      if (outage) throw new DatabaseUnavailable('gone');
      return rows;
    },
  };
  recorder = recordRefusals({ db, clock: { now: () => now }, signals: server.services.signals });
  return () => recorder.stop();
});

function refuse(cause, clientId?, { times = 1, detail = 'detail' } = {}) {
  const refusal = new Refusal(cause, { error: 'invalid_request', description: 'No.', fix: 'Fix.' }, detail);
  for (let each = 0; each < times; each++) {
    const request = { requestId: `r${++serial}`, method: 'GET', path: '/', clientId, asked: {} };
    server.services.signals.emit('refusal', { refusal, ...request });
  }
  return `r${serial}`;
}

const isKept = async (id) => (await findRefusals(server.db, id)).length === 1;
const rows = (filter = {}) => listRefusals(server.db, { limit: 100_000, ...filter });
async function totals() {
  const counts = await countRefusals(server.db, 0);
  const sum = (name) => counts.reduce((total, tally) => total + tally[name], 0);
  return { count: sum('count'), dropped: sum('dropped'), rows: (await rows()).length };
}

test('a refusal is written after its request, with what was asked and none of its secrets', async () => {
  const answer = await fetch(`${server.url}/connect/token`, {
    method: 'POST',
    body: new URLSearchParams({
      grant_type: 'password',
      scope: 'openid',
      client_id: 'nobody',
      client_secret: 'hunter2-secret',
      password: 'hunter2-password',
    }),
  });
  const id = answer.headers.get('x-request-id')!;
  expect(await isKept(id)).toBe(false);
  await recorder.flush();
  const found = await findRefusals(server.db, id);
  const { cause, detail, fix } = server.why(answer)!;
  expect(found).toMatchObject([{ cause, detail, fix, path: '/connect/token', error: 'invalid_client' }]);
  expect(found[0]!.asked).toEqual({ grant_type: 'password', scope: 'openid' });
  expect(JSON.stringify(found)).not.toContain('hunter2');
});

test('text that Postgres cannot hold does not lose its batch', async () => {
  const id = refuse('odd', 'a', { detail: `\0 \ud800 ${'😀'.repeat(5000)}` });
  await recorder.flush();
  const [found] = await findRefusals(server.db, id);
  expect(found!.detail).toMatch(/^\uFFFD \uFFFD 😀+…$/u);
});

test('a stop writes what is waiting', async () => {
  const id = refuse('last');
  await recorder.stop();
  expect(await isKept(id)).toBe(true);
});

describe('the rate cap', () => {
  test.each([
    ['one cause at one client', () => ['noisy', 'loud'], 60],
    ['one cause at many clients', (n) => ['noisy', `client${n}`], 300],
    ['many causes at one client', (n) => [`cause${n % 100}`, 'loud'], 300],
  ])('leaves room beside %s, and counts everything', async (_name, sourceOf, kept) => {
    for (let n = 0; n < 5000; n++) refuse(...(sourceOf(n) as [string, string]));
    const quiet = refuse('quiet', 'calm');
    await recorder.flush();
    expect(await isKept(quiet)).toBe(true);
    expect(await totals()).toEqual({ count: 5001, dropped: 5000 - kept, rows: kept + 1 });
  });

  test('holds for all sources together, and opens again in the next minute', async () => {
    for (let n = 0; n < 3000; n++) refuse(`cause${n % 50}`, `client${n}`);
    now += 60_000;
    refuse('cause1', 'client1');
    await recorder.flush();
    expect(await totals()).toEqual({ count: 3001, dropped: 1800, rows: 1201 });
  });
});

describe('while the database is away', () => {
  test('refusals wait within a cap, the noisiest give way, and each is counted in its own hour', async () => {
    outage = 'before';
    const quiet = [refuse('quiet', 'loud'), refuse('noisy', 'calm')];
    for (let minute = 0; minute < 70; minute++, now += 60_000) {
      refuse('noisy', 'loud', { times: 40 });
      await expect(recorder.flush()).rejects.toThrow(DatabaseUnavailable);
    }
    outage = undefined;
    await recorder.flush();
    expect(await Promise.all(quiet.map(isKept))).toEqual([true, true]);
    expect(await totals()).toEqual({ count: 2802, dropped: 802, rows: LIMITS.waiting });
    expect(await countRefusals(server.db, now)).toMatchObject([{ cause: 'noisy', count: 400 }]);
  });

  test('a batch whose acknowledgement was lost is not stored or counted twice', async () => {
    refuse('once', 'a', { times: 3 });
    outage = 'after';
    await expect(recorder.flush()).rejects.toThrow(DatabaseUnavailable);
    outage = undefined;
    refuse('once', 'a');
    await recorder.flush();
    expect(await totals()).toEqual({ count: 4, dropped: 0, rows: 4 });
  });
});

test('the counts of several instances add up', async () => {
  const other = recordRefusals({ ...server.services, clock: { now: () => now } });
  refuse('shared', 'a', { times: 2 });
  await Promise.all([recorder.flush(), other.stop()]);
  expect(await countRefusals(server.db, now)).toMatchObject([{ cause: 'shared', count: 4 }]);
});

test('pages follow each other without a gap, newest first', async () => {
  const ids = [1, 2, 3, 4, 5].map(() => refuse('paged', 'a')).reverse();
  refuse('paged', 'b');
  await recorder.flush();
  const first = await rows({ clientId: 'a', limit: 3 });
  const second = await rows({ clientId: 'a', before: first.at(-1) });
  expect([...first, ...second].map((row) => row.request_id)).toEqual(ids);
});

describe('the sweep', () => {
  test('deletes details after a week and counts after a month', async () => {
    refuse('old');
    await recorder.flush();
    const after = (days) => sweepRefusals(server.db, now + days * 24 * HOUR_MS, 1000).then(totals);
    expect(await after(6.9)).toMatchObject({ count: 1, rows: 1 });
    expect(await after(7.1)).toMatchObject({ count: 1, rows: 0 });
    expect(await after(31.1)).toMatchObject({ count: 0, rows: 0 });
  });

  test("takes rows over the cap from the noisiest source's oldest", async () => {
    const quiet = [refuse('quiet', 'loud'), refuse('noisy', 'calm')];
    const oldest = refuse('noisy', 'loud');
    await recorder.flush();
    await server.db.query(
      `insert into refusals (at, request_id, method, path, client_id, asked, status, error, description, cause, detail, fix)
       select $1, 'n' || n, '', '', 'loud', '{}', 400, '', '', 'noisy', '', '' from generate_series(1, $2::integer) n`,
      [new Date(now + 1), LIMITS.rows + 7],
    );
    expect(await sweepRefusals(server.db, now, 1000)).toBe(10);
    expect(await Promise.all([...quiet, oldest].map(isKept))).toEqual([true, true, false]);
    expect(await sweepRefusals(server.db, now, 1000)).toBe(0);
  });
});
