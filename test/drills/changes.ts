import { decodeProtectedHeader } from 'jose';
import { expect, it } from 'vitest';
import { eventually } from '../support/cli.js';
import { client } from '../support/config.js';
import { configWith, OFFLINE, type Cluster, type Instance } from './rig/cluster.js';
import { FULL, report } from './rig/size.js';

/** The small drills share their machine with the other tests, so only the full ones hold the time to the promise. */
const MOST_SPREAD_MS = FULL ? 2000 : 30_000;

export function changes(cluster: Cluster) {
  const serviceToken = (instance: Instance, client_id = 'app') =>
    instance.token({ grant_type: 'client_credentials', client_id });
  const signingKid = async (instance: Instance) =>
    decodeProtectedHeader((await serviceToken(instance)).body.access_token).kid;

  /** Counts from the time that the change's audit entry has, which is before its commit. */
  async function spreads(what: string, holdsAt: (instance: Instance) => Promise<unknown>) {
    await Promise.all(cluster.instances.map((instance) => eventually(() => holdsAt(instance))));
    const seenAt = Date.now();
    const [{ at }] = await cluster.postgres.primary.sql(
      `select max(at) as at from audit where actor in ('cli', 'file')`,
    );
    if (FULL) report(what, { 'at both instances within': `${seenAt - at} ms` });
    expect(seenAt - at).toBeLessThan(MOST_SPREAD_MS);
  }

  it('a new client works at once, and a change reaches every instance, also after a lost connection', async () => {
    await cluster.apply(client('changing'));
    for (const instance of cluster.instances)
      expect((await serviceToken(instance, 'changing')).status).toBe(200);

    await cluster.apply(client('changing', { access_token_lifetime: 123 }));
    await spreads('A changed client', async (instance) =>
      expect((await serviceToken(instance, 'changing')).body.expires_in).toBe(123),
    );

    const ended = await cluster.postgres.primary.sql(
      `select pg_terminate_backend(pid, 30000) from pg_stat_activity where usename = 'gatehouse'`,
    );
    expect(ended.length).toBeGreaterThan(0);
    await cluster.apply(client('changing', { enabled: false }));
    await spreads('A disabled client, after lost connections', async (instance) =>
      expect((await serviceToken(instance, 'changing')).body.error).toBe('invalid_client'),
    );
  });

  it('a revocation and a disabled user hold at once at the other instance', async () => {
    const { a, b } = cluster;
    async function standing({ access_token, refresh_token }) {
      const [introspection, userinfo] = [await b.introspect(access_token), await b.userinfo(access_token)];
      return [introspection.body.active, userinfo.status, (await b.refresh(refresh_token)).status];
    }
    const revoked = await cluster.codeFlow(OFFLINE);
    expect(await standing(revoked)).toEqual([true, 200, 200]);
    await a.revoke(revoked.refresh_token);
    expect(await standing(revoked)).toEqual([false, 401, 400]);

    const agent = cluster.browserAt(b);
    const bobs = await cluster.codeFlow(OFFLINE, { agent, username: 'bob' });
    expect(await standing(bobs)).toEqual([true, 200, 200]);
    await cluster.gatehouse('users', 'disable', 'bob');
    expect(await standing(bobs)).toEqual([false, 401, 400]);
    expect((await agent.open(cluster.authorizeUrl({ prompt: 'none' }))).params.error).toBe('login_required');
  });

  it('an instance that restarts with the older file keeps the newer configuration, and says so', async () => {
    await cluster.apply(client('changing', { access_token_lifetime: 456 }));
    cluster.workspace.write('older.yaml', configWith());
    const stale = await cluster.another({ GATEHOUSE_CONFIG: 'older.yaml' });
    expect(stale.logs()).toContainEqual(
      expect.objectContaining({ level: 40, msg: expect.stringMatching(/NOT applied/) }),
    );
    expect((await serviceToken(stale, 'changing')).body.expires_in).toBe(456);
  });

  it('a new key is announced everywhere before it signs, and a leaked one goes without signing anyone out', async () => {
    const tokens = await cluster.codeFlow(OFFLINE);
    const [old, next] = await cluster.gatehouse('keys', 'rotate');
    expect([old.state, next.state]).toEqual(['signing', 'announced']);
    await spreads('A new key', async (instance) =>
      expect(await instance.kids()).toEqual([old.kid, next.kid]),
    );
    for (const instance of cluster.instances) expect(await signingKid(instance)).toBe(old.kid);

    await cluster.gatehouse('keys', 'revoke', old.kid);
    await spreads('A revoked key', async (instance) => expect(await instance.kids()).toEqual([next.kid]));
    for (const instance of cluster.instances) {
      expect(await signingKid(instance)).toBe(next.kid);
      expect((await instance.userinfo(tokens.access_token)).status).toBe(401);
      expect((await instance.refresh(tokens.refresh_token)).status).toBe(200);
    }
  });
}
