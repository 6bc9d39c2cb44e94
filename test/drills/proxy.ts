import { expect, it } from 'vitest';
import { freePort } from '../../scripts/free-port.js';
import { send } from '../support/agent.js';
import { eventually } from '../support/cli.js';
import type { Cluster } from './rig/cluster.js';

export function proxy(cluster: Cluster) {
  it('spreads requests over both instances, whose URLs all name the public https issuer', async () => {
    const ids = [];
    for (let turn = 0; turn < 4; turn += 1) {
      const { body, headers } = await cluster.get('/.well-known/openid-configuration');
      expect(body).toMatchObject({
        issuer: cluster.issuer,
        token_endpoint: `${cluster.issuer}/connect/token`,
      });
      ids.push(headers.get('x-request-id'));
    }
    for (const instance of cluster.instances) {
      await eventually(() =>
        expect(instance.logs().filter((line) => ids.includes(line.request_id))).toHaveLength(2),
      );
    }
  });

  it('passes on the address of the caller, and not one that the caller claims', async () => {
    const { headers } = await cluster.passwordGrant(
      { password: 'wrong' },
      { 'x-forwarded-for': '203.0.113.7' },
    );
    const recorded = await cluster.postgres.primary.sql(
      `select address from audit where request_id = '${headers.get('x-request-id')}'`,
    );
    expect(recorded).toEqual([{ address: '127.0.0.1' }]);
  });

  it('has room for a long state, and for a sign-out with an 18 KB hint', async () => {
    const state = 's'.repeat(4000);
    const agent = cluster.agent();
    expect((await cluster.authorize({ state }, { agent })).params.state).toBe(state);
    const page = await agent.open(cluster.endSessionUrl({ id_token_hint: 'x'.repeat(18_000) }));
    expect(page.text).toContain('name="logout"');
  });

  it('logs the request id and no query, at nginx and at the instances', async () => {
    const { headers } = await cluster.get('/connect/authorize?client_id=app&login_hint=not-for-the-log');
    const logs = () => cluster.instances.flatMap((instance) => instance.logs());
    const line = { request_id: headers.get('x-request-id'), path: '/connect/authorize', status: 400 };
    await eventually(() => {
      expect(cluster.accessLog().trim().split('\n').map(JSON.parse)).toContainEqual(
        expect.objectContaining(line),
      );
      expect(logs()).toContainEqual(expect.objectContaining(line));
    });
    expect(cluster.accessLog() + JSON.stringify(logs())).not.toMatch(/not-for-the-log|flow=/);
  });

  it('one scrape covers all workers, and no caller can add a label to it', async () => {
    const port = await freePort();
    const instance = await cluster.another({ GATEHOUSE_WORKERS: '2', GATEHOUSE_METRICS_PORT: String(port) });
    await instance.process.printed(/"msg":"ready".*"msg":"ready"/s);
    const closing = { connection: 'close' };
    for (let turn = 0; turn < 4; turn += 1)
      await instance.token({ grant_type: 'client_credentials' }, closing);
    await instance.token({ grant_type: 'made-up' });
    await instance.token({ grant_type: 'client_credentials', client_id: 'made-up' });
    await instance.get('/made-up');

    const { text } = await send(`http://127.0.0.1:${port}/metrics`);
    const answering = () => instance.logs().flatMap(({ msg, pid }) => (msg === 'request' ? pid : []));
    await eventually(() => expect(new Set(answering()).size).toBe(2));
    expect(text).not.toContain('made-up');
    for (const series of [
      'tokens_issued_total{grant_type="client_credentials"} 4',
      'http_requests_total{method="POST",route="/connect/token",status="200"} 4',
      'http_request_duration_seconds_count{route="/connect/token"} 6',
      'refusals_total{cause="grant_type_unknown"} 1',
      'database_connections{state="open"}',
      'signing_key_age_seconds{alg="RS256"}',
      'outbox_messages{state="waiting"} 0',
    ]) {
      expect(text).toContain(`gatehouse_${series}`);
    }
    expect((await instance.stop()).code).toBe(0);
  });
}
