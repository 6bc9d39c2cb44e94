import { describe, expect, it } from 'vitest';
import { holdLease } from '../../src/db/leases.js';
import { sweep } from '../../src/sweeper.js';
import { client, config } from '../support/config.js';
import { countRows, usePair } from './pair.js';

const DAY = 86_400;
const OFFLINE = { scope: 'openid offline_access' };

describe('the sweeper', () => {
  const [a, b] = usePair({
    config: config({
      clients: [
        client('app', { access_token_format: 'reference' }),
        client('forever', { refresh_token_lifetime: 'never', refresh_token_idle_lifetime: 'never' }),
      ],
    }),
  });
  const addExpired = (count: number) =>
    a.db.query(
      `insert into spent_values select sha256(n::text::bytea), 'epoch' from generate_series(1, $1) n`,
      [count],
    );

  it('leaves what is still valid, and in the end takes everything that has expired', async () => {
    const tables = [
      'sessions',
      'grants',
      'refresh_tokens',
      'reference_tokens',
      'spent_values',
      'tickets',
      'counters',
      'audit',
    ];
    const counts = async () =>
      Object.fromEntries(await Promise.all(tables.map(async (table) => [table, await countRows(a, table)])));
    const forever = await a.tokens({ client_id: 'forever', ...OFFLINE });
    const { refresh_token } = await a.codeFlow(OFFLINE);
    await a.token({ grant_type: 'client_credentials' });
    await a.asClient('/connect/par', a.authorizeFields());
    await a.passwordGrant({ password: 'wrong' });
    expect(Object.values(await counts())).not.toContain(0);
    expect(await sweep(b.services)).toBe(0);

    a.clock.advance(14 * DAY);
    await sweep(b.services);
    expect((await a.refresh(refresh_token)).status).toBe(200);

    a.clock.advance(400 * DAY);
    await sweep(b.services);
    expect(await counts()).toEqual({
      ...Object.fromEntries(tables.map((table) => [table, 0])),
      grants: 1,
      refresh_tokens: 1,
    });
    expect((await a.refresh(forever.refresh_token, { client_id: 'forever' })).status).toBe(200);
  });

  it('commits each batch of 1000, keeps other instances out meanwhile, and hands over when it is stopped', async () => {
    await addExpired(2500);
    const stopping = new AbortController();
    let rival;
    const query = async (sql: string, values) => {
      const rows = await a.db.query(sql, values);
      if (sql.includes('delete from spent_values')) {
        rival = { left: await countRows(b, 'spent_values'), swept: await sweep(b.services) };
        stopping.abort();
      }
      return rows;
    };
    expect(await sweep({ ...a.services, db: { ...a.db, query } }, stopping.signal)).toBe(1000);
    expect(rival).toEqual({ left: 1500, swept: undefined });
    expect(await sweep(b.services)).toBe(1500);
  });

  it('takes over from a killed sweeper once its lease has lapsed', async () => {
    await addExpired(1);
    await holdLease(a.db, 'sweeper', 'killed', a.clock.now(), a.clock.now() + 600_000);
    expect(await sweep(b.services)).toBeUndefined();
    a.clock.advance(601);
    expect(await sweep(b.services)).toBe(1);
  });

  it('does not wait for a row that a request has locked', async () => {
    await addExpired(3);
    await a.db.transaction(async (tx) => {
      await tx.query('select 1 from spent_values limit 1 for update');
      expect(await sweep(b.services)).toBe(2);
    });
  });
});
