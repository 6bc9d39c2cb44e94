import { describe, expect, it, onTestFinished } from 'vitest';
import { client, config } from '../support/config.js';
import { startServer, useServer } from '../support/server.js';

const OFFLINE = { scope: 'openid offline_access' };

describe('a pool of two connections', () => {
  const app = client('app', { require_consent: true, backchannel_logout_uri: 'https://app.test/logout' });
  const server = useServer({ poolSize: 2, config: config({ clients: [app] }) });

  it('serves ten sign-ins, token requests and sign-outs at once, since no request holds one and waits for another', async () => {
    async function visit() {
      const agent = server.agent();
      const consent = await server.authorize({ ...OFFLINE, prompt: 'consent' }, { agent });
      const { params } = await agent.submit(consent, { decision: 'allow' });
      const { body } = await server.redeem(params.code);
      const answers = [
        await server.refresh(body.refresh_token),
        await server.passwordGrant(),
        await server.revoke(body.refresh_token),
        await agent.open(server.endSessionUrl({ id_token_hint: body.id_token })),
      ];
      return answers.map(({ status }) => status);
    }
    expect((await Promise.all(Array.from({ length: 10 }, visit))).flat()).toEqual(Array(40).fill(200));
  });

  it('answers 503 when no connection comes free, and the token is unspent', async () => {
    const { refresh_token } = await server.tokens(OFFLINE);
    const { db } = server;
    const refused = await db.transaction(() => db.transaction(() => server.refresh(refresh_token)));
    expect([refused.status, refused.headers.get('retry-after')]).toEqual([503, '2']);
    server.clock.advance(3600);
    expect((await server.refresh(refresh_token)).status).toBe(200);
  });
});

describe('a database that a later release has migrated', () => {
  const running = useServer();

  it('is served by this release, both by a running instance and by one that starts', async () => {
    const { refresh_token } = await running.tokens(OFFLINE);
    let current = (await running.refresh(refresh_token)).body.refresh_token;
    await running.db.query(`
      insert into gatehouse_migrations (version) values (999);
      alter table grants add column later text;
      alter table users add column later text;
      update configuration set revision = revision + 1;
      update resources set document = document || '{"later": true}', revision = (select revision from configuration);
      insert into resources select 'later', 'x', '{}', 'file', revision, now() from configuration`);
    await running.services.registry.refresh();
    const { databaseUrl, issuer, clock } = running;
    const started = await startServer({ config: null, databaseUrl, issuer, clock });
    onTestFinished(() => started.close());

    for (const server of [running, started]) {
      const { status, body } = await server.refresh(current);
      expect([status, (await server.passwordGrant()).status]).toEqual([200, 200]);
      current = body.refresh_token;
    }
  });
});
