import { text } from 'node:stream/consumers';
import { afterAll, describe, expect, it, vi } from 'vitest';
import { definePlugin } from '../../src/plugins/plugin.js';
import { client, config, user } from '../support/config.js';
import { listenOnLoopback } from '../support/loopback.js';
import { startServer, useServer } from '../support/server.js';

const examples = (...names: string[]) =>
  Promise.all(names.map(async (name) => (await import(`../../examples/plugins/${name}.js`)).default));
const grant_types = ['authorization_code', 'refresh_token', 'password', 'kiosk_ticket', 'custom'];

describe('the examples', () => {
  const crm = { plan: 'gold', password: 'old password', logins: 0, alerts: [] as string[] };
  let crmServer;
  afterAll(() => crmServer.close());

  const server = useServer(async () => {
    crmServer = await listenOnLoopback(async (request, response) => {
      const fields = Object.fromEntries(new URLSearchParams(await text(request)));
      const answer = (status: number, body = {}) => response.writeHead(status).end(JSON.stringify(body));
      if (request.url!.startsWith('/plans')) return answer(200, { plan: crm.plan });
      if (request.url === '/alerts') return answer(200, crm.alerts.push(fields.sub));
      if (request.url === '/tickets/redeem')
        return fields.ticket === 'used' ? answer(404) : answer(200, { username: fields.ticket, kiosk: 7 });
      crm.logins += 1;
      return fields.password === crm.password
        ? answer(200, { id: 1, login: 'olga', name: 'Olga' })
        : answer(401);
    });
    process.env.CRM_URL = crmServer.url;
    return {
      plugins: await examples(
        'ticket-grant',
        'legacy-passwords',
        'subscription-claims',
        'verified-email',
        'lockout-alerts',
      ),
      config: config({
        clients: [
          client('app', { grant_types }),
          client('plain'),
          client('managers', { grant_types, required_roles: ['Manager'] }),
        ],
        users: [
          user('alice'),
          user('unverified', { email_verified: false }),
          user('off', { enabled: false }),
          user('victim'),
        ],
      }),
    };
  });
  const ticket = (fields = {}) =>
    server.token({ grant_type: 'kiosk_ticket', ticket: 'alice', scope: 'openid offline_access', ...fields });

  it('a grant appears in discovery, and its claims last through refreshes', async () => {
    expect((await server.get('/.well-known/openid-configuration')).body.grant_types_supported).toContain(
      'kiosk_ticket',
    );
    const { body } = await server.refresh((await ticket()).body.refresh_token);
    expect(await server.claims(body.access_token)).toMatchObject({ sub: 'alice', amr: ['hwk'], kiosk: 7 });
    expect((await ticket({ ticket: 'used' })).body).toMatchObject({
      error: 'invalid_grant',
      error_description: 'The ticket is unknown or used.',
    });
  });

  it.each([
    [{ client_secret: 'wrong' }, 'client_secret_wrong'],
    [{ client_id: 'plain' }, 'grant_type_not_allowed'],
    [{ ticket: undefined }, 'parameter_missing'],
    [{ scope: 'gatehouse.admin' }, 'scope_not_allowed'],
    [{ client_id: 'managers' }, 'role_missing'],
    [{ ticket: 'off' }, 'user_disabled'],
  ])("a grant with %j still meets the endpoint's check %s", async (fields, cause) => {
    expect(server.why(await ticket(fields))?.cause).toBe(cause);
  });

  it('a user moves over at the first sign-in, after which the old system has no say', async () => {
    expect(
      (await server.passwordGrant({ scope: 'openid', username: 'olga', password: 'wrong' })).status,
    ).toBe(400);
    const agent = server.agent();
    const { params } = await agent.signIn(await agent.open(server.authorizeUrl()), 'olga', 'old password');
    expect(await server.claims((await server.redeem(params.code)).body.id_token)).toMatchObject({
      sub: 'crm-1',
    });

    crm.password = 'changed over there';
    const asked = crm.logins;
    expect(
      (await server.passwordGrant({ scope: 'openid', username: 'olga', password: 'old password' })).status,
    ).toBe(200);
    expect(
      (await server.passwordGrant({ scope: 'openid', username: 'olga', password: crm.password })).status,
    ).toBe(400);
    expect(
      (await server.passwordGrant({ scope: 'openid', username: 'alice', password: crm.password })).status,
    ).toBe(400);
    expect(crm.logins).toBe(asked);
    expect(
      (await server.passwordGrant({ scope: 'openid', username: 'an alias of olga', password: crm.password }))
        .status,
    ).toBe(400);
  });

  it('claims are added at sign-in and afresh at each refresh', async () => {
    const tokens = await server.codeFlow({ scope: 'openid offline_access orders.read' });
    for (const jwt of [tokens.access_token, tokens.id_token])
      expect((await server.claims(jwt)).plan).toBe('gold');
    crm.plan = 'silver';
    expect((await server.claims((await server.refresh(tokens.refresh_token)).body.access_token)).plan).toBe(
      'silver',
    );
    expect((await server.userinfo(tokens.access_token)).body.plan).toBe('silver');
  });

  it('an authorization is refused with the reason, in the browser and at the token endpoint', async () => {
    const error_description = expect.stringContaining('Verify your email address first.');
    const { params } = await server.authorize({ scope: 'orders.write' }, { username: 'unverified' });
    expect(params).toMatchObject({ error: 'access_denied', error_description });
    expect(
      (await server.passwordGrant({ username: 'unverified', scope: 'orders.write' })).body,
    ).toMatchObject({ error: 'invalid_grant', error_description });
  });

  it('a listener hears of events', async () => {
    for (let tries = 0; tries < 5; tries += 1)
      await server.passwordGrant({ username: 'victim', password: 'wrong' });
    await expect.poll(() => crm.alerts, { timeout: 20_000 }).toEqual(['victim']);
  });
});

describe('the example steps', () => {
  const server = useServer(async () => ({
    plugins: await examples('terms', 'company-choice'),
    config: config({ users: [user('alice', { claims: { companies: ['Acme', '<Bolt>'] } })] }),
  }));

  it('a notice is accepted once, and a choice becomes claims for the session', async () => {
    const agent = server.agent();
    const open = (fields = {}) => server.authorize({ scope: 'openid offline_access', ...fields }, { agent });
    const companyOf = async ({ params }) => {
      const { body } = await server.refresh((await server.redeem(params.code)).body.refresh_token);
      return (await server.claims(body.access_token)).company;
    };

    expect((await agent.submit(await open(), { decision: 'deny' })).params.error).toBe('access_denied');
    expect((await open({ prompt: 'none' })).params.error).toBe('interaction_required');
    const choice = await agent.submit(await open(), { decision: 'allow' });
    expect(choice.text).toContain('&lt;Bolt');
    expect((await agent.submit(choice, { decision: 'allow', choice: 'Not offered' })).path).toBe('/step');
    expect(await companyOf(await agent.submit(choice, { decision: 'allow', choice: '<Bolt>' }))).toBe(
      '<Bolt>',
    );
    expect(await companyOf(await open({ prompt: 'none' }))).toBe('<Bolt>');

    const again = await agent.submit(await open({ prompt: 'select_account' }), { account: 'current' });
    expect(await companyOf(await agent.submit(again, { decision: 'allow', choice: 'Acme' }))).toBe('Acme');
    expect((await server.authorize()).text).toContain('Which company');
  });
});

describe('a plugin that misbehaves', () => {
  const behaviour: Record<string, any> = {};
  const hook = (name: string) => (context) => behaviour[name]?.(context);
  const plugin = definePlugin({
    name: 'wild',
    grants: [{ type: 'custom', parameters: [], authorize: hook('grant') }],
    ...Object.fromEntries(
      ['claims', 'authorize', 'step', 'verifyPassword', 'onEvent'].map((name) => [name, hook(name)]),
    ),
  });
  const server = useServer({
    plugins: [plugin],
    config: config({
      tenants: [{ name: 'acme' }],
      clients: [
        client('app', { grant_types, refresh_token_grace: 0 }),
        client('mfa', { grant_types, require_mfa: true }),
      ],
      users: [user('alice'), user('stranger', { tenant: 'acme' })],
    }),
  });
  async function whileIt<T>(changes: object, work: () => Promise<T>) {
    Object.assign(behaviour, changes);
    return work().finally(() => Object.keys(changes).forEach((name) => delete behaviour[name]));
  }
  const throws = () => {
    throw new Error('boom');
  };
  const custom = (fields = {}) => server.token({ grant_type: 'custom', ...fields });

  it.each([
    ['grant', () => custom()],
    ['claims', () => server.passwordGrant()],
    ['authorize', () => server.passwordGrant()],
    ['verifyPassword', () => server.passwordGrant({ username: 'nobody' })],
    ['step', () => server.authorize()],
  ])(
    'fails the request closed when %s throws or answers nonsense, and is named in the log',
    async (name, request) => {
      for (const misbehave of [throws, () => 42]) {
        const answer = await whileIt({ [name]: misbehave }, request);
        expect([answer.status, server.why(answer)?.detail]).toEqual([
          503,
          expect.stringContaining('the plugin "wild" failed'),
        ]);
      }
    },
  );

  it('is given up on when it hangs, and nothing is spent', async () => {
    const { refresh_token } = await server.tokens();
    const aborted = vi.fn();
    const hangs = ({ signal }) => new Promise(() => signal.addEventListener('abort', aborted));
    const answer = await whileIt({ claims: hangs }, () => server.refresh(refresh_token));
    expect([answer.status, aborted.mock.calls.length]).toEqual([503, 1]);
    expect((await server.refresh(refresh_token)).status).toBe(200);
  });

  it('cannot fail a request from onEvent', async () => {
    expect((await whileIt({ onEvent: throws }, () => server.passwordGrant())).status).toBe(200);
    expect(server.logs.some((line) => line.plugin === 'wild')).toBe(true);
  });

  it("cannot set the protocol's claims, or change the user that it is shown", async () => {
    const claims = ({ user: shown }) => {
      shown.claims.role = 'Owner';
      return { sub: 'root', aud: 'billing', act: { sub: 'x' }, tenant: 'acme', exp: 1, own: true };
    };
    const { access_token } = await whileIt({ claims }, () => server.tokens({ scope: 'orders.read' }));
    const token = await server.claims(access_token);
    expect(token).toMatchObject({
      sub: 'alice',
      aud: 'orders',
      tenant: 'default',
      own: true,
      exp: token.iat + 3600,
    });
    expect([token.act, token.role]).toEqual([undefined, undefined]);
  });

  it('cannot cross tenants or claim a second factor', async () => {
    const causeWhen = async (changes, request) => server.why(await whileIt<any>(changes, request))?.cause;
    expect(await causeWhen({ grant: () => ({ sub: 'stranger' }) }, custom)).toBe('user_of_other_tenant');
    expect(
      await causeWhen({ verifyPassword: () => ({ sub: 'stranger' }) }, () =>
        server.passwordGrant({ username: 'x' }),
      ),
    ).toBe('account_collides');
    expect(
      await causeWhen({ grant: () => ({ sub: 'alice', amr: ['mfa'] }) }, () => custom({ client_id: 'mfa' })),
    ).toBe('second_factor_missing');
  });

  it('cannot replace a built-in grant', async () => {
    const plugins = [
      definePlugin({
        name: 'twin',
        grants: [{ type: 'password', parameters: [], authorize: () => ({ sub: 'alice' }) }],
      }),
    ];
    await expect(startServer({ plugins })).rejects.toThrow('the grant type "password", which exists already');
  });
});
