import { once } from 'node:events';
import { request } from 'node:http';
import { expect, it } from 'vitest';
import { form, type Answer } from '../support/agent.js';
import { eventually } from '../support/cli.js';
import { SECRET } from '../support/config.js';
import { OFFLINE, type Cluster } from './rig/cluster.js';
import { urlAt } from './rig/postgres.js';
import { FULL } from './rig/size.js';
import { startSwitchboard } from './rig/switchboard.js';

function expectUnavailable({ status, headers, body, url }: Answer) {
  expect([status, headers.get('retry-after')], url).toEqual([503, '2']);
  if (body) expect(body.error).toBe('temporarily_unavailable');
}

export function faults(cluster: Cluster) {
  const recovered = () => Promise.all(cluster.instances.map((instance) => instance.ready()));
  const sql = (text: string) => cluster.postgres.primary.sql(text);

  it('without the database, what needs it gets 503 and spends nothing, the rest works, and all comes back', async () => {
    const [signedIn, signingIn] = [cluster.agent(), cluster.agent()];
    const tokens = await cluster.codeFlow(OFFLINE, { agent: signedIn });
    const signInPage = await signingIn.open(cluster.authorizeUrl());
    const { code } = (await cluster.authorize({}, { agent: signedIn })).params;
    const generations = () => sql('select id, generation, revoked_at from grants order by id');
    const before = await generations();

    await cluster.postgres.primary.stop();
    try {
      const answers = await Promise.all([
        cluster.redeem(code),
        cluster.refresh(tokens.refresh_token),
        cluster.passwordGrant(),
        cluster.revoke(tokens.refresh_token),
        cluster.introspect(tokens.access_token),
        cluster.userinfo(tokens.access_token),
        cluster.token({ grant_type: 'client_credentials', client_id: 'perhaps-just-created' }),
        signingIn.signIn(signInPage),
        signedIn.open(cluster.authorizeUrl({ prompt: 'none' })),
        signedIn.open(cluster.endSessionUrl({ id_token_hint: tokens.id_token })),
        ...cluster.instances.map((instance) => instance.get('/health/ready')),
      ]);
      answers.forEach(expectUnavailable);

      for (const instance of cluster.instances) {
        expect((await instance.get('/health/live')).status).toBe(200);
        expect((await instance.get('/.well-known/openid-configuration')).body.issuer).toBe(cluster.issuer);
        const { body } = await instance.token({ grant_type: 'client_credentials' });
        expect(await cluster.claims(body.access_token)).toMatchObject({ client_id: 'app' });
      }
    } finally {
      await cluster.postgres.primary.start();
      await recovered();
    }

    expect(await generations()).toEqual(before);
    expect((await cluster.redeem(code)).status).toBe(200);
    expect((await cluster.refresh(tokens.refresh_token)).status).toBe(200);
    expect((await signingIn.signIn(signInPage)).params).toHaveProperty('code');
    expect((await signedIn.open(cluster.authorizeUrl({ prompt: 'none' }))).params).toHaveProperty('code');
  });

  it('a demoted primary that keeps its connections open fails readiness, and is left for the new one', async () => {
    const { postgres } = cluster;
    const { port } = await startSwitchboard(() => postgres.primary.port);
    const direct = await cluster.another({ DATABASE_URL: urlAt(port) });
    const { refresh_token } = await direct.tokens(OFFLINE);
    await Promise.all(Array.from({ length: 10 }, () => direct.get('/health/ready')));

    await postgres.primary.set('default_transaction_read_only', 'on');
    await eventually(async () => expectUnavailable(await direct.get('/health/ready')));
    expectUnavailable(await direct.refresh(refresh_token));
    expectUnavailable(await cluster.refresh(refresh_token));

    const replaceOldPrimary = await postgres.promote();
    for (const instance of [direct, ...cluster.instances]) {
      await eventually(async () => expect((await instance.passwordGrant()).status).toBe(200));
    }
    await eventually(async () => expect((await direct.refresh(refresh_token)).status).toBe(200));
    await replaceOldPrimary();
    await recovered();
  });

  // It waits out real time limits.
  if (FULL)
    it('a database that falls silent in the middle of a sign-in gives 503, and is left', async () => {
      const switchboard = await startSwitchboard(() => cluster.postgres.primary.port);
      const direct = await cluster.another({ DATABASE_URL: urlAt(switchboard.port) });
      const browser = cluster.browserAt(direct);
      const page = await browser.open(cluster.authorizeUrl());

      const locked = sql('begin; lock table sessions; select pg_sleep(60)').catch(() => {});
      const waitsFor = (event: string) =>
        eventually(async () =>
          expect(await sql(`select 1 from pg_stat_activity where wait_event = '${event}'`)).not.toEqual([]),
        );
      await waitsFor('PgSleep');
      const answer = browser.signIn(page);
      await eventually(async () =>
        expect(
          await sql(`select 1 from pg_stat_activity where query like 'insert into sessions%'`),
        ).not.toEqual([]),
      );
      switchboard.goSilent();
      await sql(`select pg_cancel_backend(pid) from pg_stat_activity where wait_event = 'PgSleep'`);
      await locked;

      expectUnavailable(await answer);
      await eventually(async () => expect((await browser.signIn(page)).params).toHaveProperty('code'));
    });

  it('SIGTERM fails readiness, goes on serving, lets a request in progress finish, and exits with 0', async () => {
    const instance = await cluster.another({ GATEHOUSE_DRAIN_SECONDS: '4' });
    const slow = request(`${instance.url}/connect/token`, {
      method: 'POST',
      headers: { 'content-type': 'application/x-www-form-urlencoded', expect: '100-continue' },
    });
    await once(slow, 'continue');

    const exited = instance.stop('SIGTERM');
    await eventually(async () =>
      expect((await instance.get('/health/ready')).body).toEqual({ status: 'draining' }),
    );
    expect((await instance.token({ grant_type: 'client_credentials' })).status).toBe(200);

    await eventually(() => expect(instance.get('/health/live')).rejects.toThrow());
    slow.end(String(form({ grant_type: 'client_credentials', client_id: 'app', client_secret: SECRET })));
    const [response] = await once(slow, 'response');
    expect(response.resume().statusCode).toBe(200);
    expect((await exited).code).toBe(0);
  });
}
