import { decodeProtectedHeader } from 'jose';
import { expect, it, vi } from 'vitest';
import { eventually } from '../support/cli.js';
import type { Cluster } from './rig/cluster.js';
import { startLoad } from './rig/load.js';
import { report, SIZE } from './rig/size.js';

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

    await postgres.primary.stop();
    await postgres.primary.start();
    await load.carryOn();

    await postgres.primary.crash();
    const replaceOldPrimary = await postgres.promote();
    await load.carryOn();
    await replaceOldPrimary();

    const counts = await load.finish();
    report('kill -9, key rotation, database restart, crash of the primary', counts);
    expect(counts.retries).toBeGreaterThan(0);
  });

  it(`${SIZE.expiredGrants} expired grants drain while tokens are being issued`, async () => {
    const { primary } = cluster.postgres;
    // Without the foreign keys' checks, which would take longer than the sweep.
    await primary.sql(`
      set session_replication_role = replica;
      with expired as (
        insert into grants (id, tenant, tenant_issuer, client_id, sub, scopes, details, generation,
                            created_at, last_used_at, expires_at)
        select md5(n::text)::uuid, 'default', false, 'app', 'alice', '{openid,offline_access}', '{}', 1,
               now() - interval '60 days', now() - interval '60 days', now() - interval '30 days' + n * interval '1 s'
        from generate_series(1, ${SIZE.expiredGrants}) n
        returning id, created_at)
      insert into refresh_tokens select sha256(uuid_send(id)), id, 1, created_at from expired`);
    const oldest = async (table: string, column: string) =>
      (await primary.sql(`select min(${column}) < now() - interval '1 day' as old from ${table}`))[0].old;
    expect(await oldest('grants', 'expires_at')).toBe(true);

    const load = startLoad(cluster);
    await load.carryOn();
    // An instance sweeps soon after its start, and then once a minute.
    await cluster.another();
    await vi.waitUntil(async () => !(await oldest('grants', 'expires_at')), {
      timeout: 540_000,
      interval: 500,
    });
    expect(await oldest('refresh_tokens', 'created_at')).toBe(false);

    const counts = await load.finish();
    report(`The sweep of ${SIZE.expiredGrants} grants, each with a refresh token`, counts);
    expect(counts.retries).toBe(0);
  });
}
