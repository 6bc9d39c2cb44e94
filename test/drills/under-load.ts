import { setTimeout as sleep } from 'node:timers/promises';
import { decodeProtectedHeader } from 'jose';
import { expect, it, vi } from 'vitest';
import { eventually } from '../support/cli.js';
import { USERS, type Cluster } from './rig/cluster.js';
import { startLoad } from './rig/load.js';
import { FULL, report, SIZE } from './rig/size.js';

const NEW_SECRET = 'the-second-master-secret-of-the-drills';

export function underLoad(cluster: Cluster) {
  async function rotateKey() {
    const { kid } = (await cluster.gatehouse('keys', 'rotate', '--now')).at(-1);
    await eventually(async () => {
      const { body } = await cluster.token({ grant_type: 'client_credentials' });
      expect(decodeProtectedHeader(body.access_token).kid).toBe(kid);
    });
  }

  it('the master secret rotates in two rolling restarts, which sign nobody out', async () => {
    const old = cluster.variables.GATEHOUSE_SECRET;
    const load = startLoad(cluster);
    for (const secrets of [`${NEW_SECRET},${old}`, NEW_SECRET]) {
      await load.carryOn();
      cluster.variables.GATEHOUSE_SECRET = secrets;
      await cluster.rollingRestart();
    }
    await load.carryOn();
    report('Two rolling restarts that rotate the master secret', await load.finish());

    const env = { ...cluster.variables, GATEHOUSE_SECRET: old };
    expect((await cluster.workspace.run(['keys', 'list'], { env })).stderr).toContain(
      'not the master secret',
    );
  });

  it('kill -9, a key rotation, a database restart and a failover lose no grant and sign nobody out', async () => {
    const { a, postgres } = cluster;
    const load = startLoad(cluster);
    await load.carryOn();

    await a.stop('SIGKILL');
    await load.carryOn();
    await a.start();

    await rotateKey();
    await load.carryOn();

    await Promise.all([load.untilRetry(), postgres.primary.stop()]);
    await postgres.primary.start();
    await load.carryOn();

    await postgres.primary.crash();
    const replaceOldPrimary = await postgres.promote();
    await load.carryOn();
    await replaceOldPrimary();

    report('kill -9, key rotation, database restart, crash of the primary', await load.finish());
  });

  // It needs the real cost of a hash.
  if (FULL)
    it('a flood of passwords is cut off with 503, while token requests stay fast', async () => {
      const { a } = cluster;
      let flooding = true;
      const flood = Promise.all(Array.from({ length: 400 }, () => a.passwordGrant())).finally(
        () => (flooding = false),
      );
      const times = [];
      while (flooding) {
        const began = performance.now();
        expect((await a.token({ grant_type: 'client_credentials' })).status).toBe(200);
        times.push(performance.now() - began);
        await sleep(20);
      }
      const statuses = (await flood).map(({ status }) => status);
      const median = Math.round(times.sort((x, y) => x - y)[times.length >> 1]);
      report('400 passwords at once at one instance', {
        'refused with 503': statuses.filter((status) => status === 503).length,
        'other token requests meanwhile': `${times.length}, median ${median} ms`,
      });
      expect(new Set(statuses)).toEqual(new Set([200, 503]));
      expect(median).toBeLessThan(250);
    });

  it(`${SIZE.expiredGrants} expired grants drain while tokens are being issued`, async () => {
    const { primary } = cluster.postgres;
    // Without the foreign keys' checks, which would take as long as the sweep.
    const seeded = await primary.sql(`
      set session_replication_role = replica;
      with expired as (
        insert into grants (id, tenant, tenant_issuer, client_id, sub, scopes, details, generation,
                            created_at, last_used_at, expires_at)
        select md5(n::text)::uuid, 'default', false, 'app', 'alice', '{openid,offline_access}', '{}', 1,
               now() - interval '60 days', now() - interval '60 days', now() - interval '30 days' + n * interval '1 s'
        from generate_series(1, ${SIZE.expiredGrants}) n
        returning id, created_at),
      tokens as (insert into refresh_tokens select sha256(uuid_send(id)), id, 1, created_at from expired)
      select count(*)::integer from expired`);
    expect(seeded).toEqual([{ count: SIZE.expiredGrants }]);
    const oldest = async (table: string, column: string) =>
      (await primary.sql(`select min(${column}) < now() - interval '1 day' as old from ${table}`))[0].old;

    const load = startLoad(cluster, USERS.slice(0, 4));
    // An instance sweeps soon after its start, and then once a minute.
    await cluster.another();
    await vi.waitUntil(async () => !(await oldest('grants', 'expires_at')), {
      timeout: 1_500_000,
      interval: 500,
    });
    expect(await oldest('refresh_tokens', 'created_at')).toBe(false);
    await load.carryOn();

    const counts = await load.finish();
    report(`The sweep of ${SIZE.expiredGrants} grants, each with a refresh token`, counts);
    if (FULL) expect(counts.retries).toBe(0);
  });
}
