import { expect, it } from 'vitest';
import { OFFLINE, type Cluster, type Instance } from './rig/cluster.js';
import { SIZE } from './rig/size.js';

export function races(cluster: Cluster) {
  const atOnce = <T>(length: number, request: (instance: Instance) => Promise<T>) =>
    Promise.all(Array.from({ length }, (_, index) => request(cluster.instances[index % 2])));

  it('three instances that start on an empty database end with one schema, one key and one set of users', async () => {
    const logged = (message: string) => cluster.firstLogs.filter(({ msg }) => msg === message).length;
    expect(['ready', 'migrated the database', 'applied the configuration'].map(logged)).toEqual([3, 1, 1]);
    expect(cluster.firstLogs.filter(({ level }) => level >= 40)).toEqual([]);
    const keys = await cluster.postgres.primary.sql('select kid from signing_keys');
    expect(keys).toHaveLength(1);
    expect(await cluster.postgres.primary.sql('select id from data_key_copies')).toHaveLength(1);
    for (const instance of cluster.instances) expect(await instance.kids()).toEqual([keys[0].kid]);
  });

  it('a code that is redeemed 20 times at once across instances succeeds exactly once', async () => {
    const agent = cluster.agent();
    for (let race = 0; race < SIZE.races; race += 1) {
      const { code } = (await cluster.authorize(OFFLINE, { agent })).params;
      const answers = await atOnce(20, (instance) => instance.redeem(code));
      const outcomes = answers.map(({ body }) => body.error ?? body.token_type).sort();
      expect(outcomes).toEqual(['Bearer', ...Array(19).fill('invalid_grant')]);
    }
  });

  it('ten parallel refreshes all succeed and end on one current token', async () => {
    let token = (await cluster.codeFlow(OFFLINE, { username: 'bob' })).refresh_token;
    for (let race = 0; race < SIZE.races; race += 1) {
      const answers = await atOnce(10, (instance) => instance.refresh(token));
      expect(answers.map(({ status }) => status)).toEqual(Array(10).fill(200));
      const successors = new Set(answers.map(({ body }) => body.refresh_token));
      expect(successors.size).toBe(1);
      expect(successors).not.toContain(token);
      [token] = successors;
    }
    const stored = await cluster.postgres.primary.sql(
      `select 1 from refresh_tokens join grants on id = grant_id where sub = 'bob'`,
    );
    expect(stored).toHaveLength(1 + SIZE.races);
  });

  it('each step of a sign-in, with consent and sign-out, may land on the other instance', async () => {
    const { a, b } = cluster;
    const browser = cluster.browserAt(a, b);
    const asking = { client_id: 'asking' };
    const consent = await browser.signIn(await browser.open(cluster.authorizeUrl(asking)));
    expect(consent.path).toBe('/consent');
    const { params } = await browser.submit(consent, { decision: 'allow' });
    const { body } = await a.redeem(params.code, asking);
    expect((await b.userinfo(body.access_token)).body).toMatchObject({ sub: 'alice' });

    await browser.submit(await browser.open(cluster.endSessionUrl()), { logout: 'yes' });
    expect((await browser.open(cluster.authorizeUrl({ prompt: 'none' }))).params.error).toBe(
      'login_required',
    );
  });
}
