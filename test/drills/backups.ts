import { expect, it } from 'vitest';
import { OFFLINE, type Cluster } from './rig/cluster.js';
import { urlAt } from './rig/postgres.js';

export function backups(cluster: Cluster) {
  it('a restored dump holds the keys, sessions and grants of its moment, and opens only with the master secret', async () => {
    const { host, postgres } = cluster;
    const agent = cluster.agent();
    const kept = await cluster.codeFlow(OFFLINE, { agent });
    const [rotated, revoked] = [await cluster.tokens(OFFLINE), await cluster.tokens(OFFLINE)];

    await host.run('pg_dump', '--format=custom', '--file=gatehouse.dump', urlAt(postgres.primary.port));
    const successor = (await cluster.refresh(rotated.refresh_token)).body.refresh_token;
    await cluster.revoke(revoked.refresh_token);
    await postgres.createDatabase('restored');
    const DATABASE_URL = urlAt(postgres.primary.port, 'restored');
    await host.run(
      'pg_restore',
      '--no-owner',
      '--single-transaction',
      `--dbname=${DATABASE_URL}`,
      'gatehouse.dump',
    );

    const GATEHOUSE_SECRET = 'not-the-master-secret-of-this-database';
    const refused = await cluster.workspace.run(['serve'], {
      env: { ...cluster.variables, DATABASE_URL, GATEHOUSE_SECRET, PORT: '0' },
    });
    expect(refused).toMatchObject({ code: 1, stderr: expect.stringContaining('not the master secret') });

    const restored = await cluster.another({ DATABASE_URL });
    expect(await restored.kids()).toEqual(await cluster.a.kids());
    expect((await restored.userinfo(kept.access_token)).status).toBe(200);
    expect((await restored.refresh(kept.refresh_token)).status).toBe(200);
    expect((await restored.passwordGrant()).status).toBe(200);
    expect((await agent.open(restored.authorizeUrl({ prompt: 'none' }))).params).toHaveProperty('code');

    expect((await restored.refresh(successor)).body.error).toBe('invalid_grant');
    expect((await restored.refresh(revoked.refresh_token)).status).toBe(200);
  });
}
