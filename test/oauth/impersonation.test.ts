import { describe, expect, it } from 'vitest';
import { client, config, user } from '../support/config.js';
import { useServer } from '../support/server.js';

const EXCHANGE = 'urn:ietf:params:oauth:grant-type:token-exchange';
const ACCESS_TOKEN = 'urn:ietf:params:oauth:token-type:access_token';
const member = (name: string, role: unknown, overrides = {}) =>
  user(name, { claims: { role, account_id: 1 }, ...overrides });
const configuration = (impersonation = {}) =>
  config({
    tenants: [{ name: 'acme' }],
    impersonation: {
      actor_roles: ['Manager'],
      target_roles: ['User'],
      same_claim: 'account_id',
      ...impersonation,
    },
    clients: [
      client('app', { allow_impersonation: true, tenants: 'all' }),
      client('other', { allow_impersonation: true }),
      client('plain'),
      client('admin-tool', { allow_impersonation: true, scopes: ['openid', 'gatehouse.admin'] }),
      client('orders', {
        grant_types: [EXCHANGE],
        scopes: ['billing.read', 'gatehouse.admin', 'offline_access'],
        access_token_lifetime: '2h',
      }),
      client('billing', {
        grant_types: [EXCHANGE],
        scopes: ['orders.write'],
        access_token_format: 'reference',
        required_roles: ['User'],
      }),
      client('no-api', { grant_types: [EXCHANGE] }),
    ],
    users: [
      member('alice', 'Manager', { admin: true }),
      member('demoted', 'Manager'),
      member('bob', ['User']),
      member('carol', 'User'),
      member('peer', ['User', 'Manager']),
      member('odd', ['User', { name: 'Owner' }]),
      member('roleless', []),
      member('root', 'User', { admin: true }),
      member('off', 'User', { enabled: false }),
      member('stranger', 'User', { tenant: 'acme' }),
      user('elsewhere', { claims: { role: 'User', account_id: '1' } }),
      user('bare-manager', { claims: { role: 'Manager' } }),
      user('bare', { claims: { role: 'User' } }),
    ],
  });
const server = useServer({ config: configuration() });
const scope = 'openid offline_access orders.read';

async function signedIn(username = 'alice') {
  const agent = server.agent();
  const own = await server.codeFlow({ scope }, { agent, username });
  const open = (fields = {}) => agent.open(server.authorizeUrl({ scope, ...fields }));
  const subAt = async (fields: any = {}) =>
    (
      await server.claims(
        (
          await server.redeem((await open({ prompt: 'none', ...fields })).params.code, {
            client_id: fields.client_id,
          })
        ).body.id_token,
      )
    ).sub;
  return { agent, own, open, subAt };
}
async function actingAsBob(username = 'alice') {
  const actor = await signedIn(username);
  const confirmation = await actor.open({ acr_values: 'impersonate:bob', prompt: 'login' });
  expect(confirmation.path).toBe('/impersonate');
  const { params } = await actor.agent.submit(confirmation, { decision: 'allow' });
  return { ...actor, tokens: (await server.redeem(params.code)).body };
}
const trail = async (sid: string) =>
  (
    await server.db.query<any>(
      `select type, detail from audit where detail ->> 'id' = (select details #>> '{impersonation,id}' from grants where sid = $1 and sub = 'bob' limit 1) order by id`,
      [sid],
    )
  ).map(({ type, detail }) => [type, detail.reason]);

describe('impersonation', () => {
  it("gives the target's sub with act, everywhere and through refreshes, and keeps the actor's auth_time", async () => {
    const { own, tokens } = await actingAsBob();
    const { body } = await server.refresh(tokens.refresh_token);
    const expected = { sub: 'bob', act: { sub: 'alice' } };
    const { auth_time } = await server.claims(own.id_token);
    for (const jwt of [tokens.id_token, tokens.access_token, body.id_token, body.access_token])
      expect(await server.claims(jwt)).toMatchObject({ ...expected, auth_time });
    expect((await server.userinfo(body.access_token)).body).toMatchObject(expected);
    expect((await server.introspect(body.access_token)).body).toMatchObject({ ...expected, role: ['User'] });
  });

  it('holds for that client, silent renewal included, and for no other', async () => {
    const { subAt, tokens } = await actingAsBob();
    expect([await subAt({ id_token_hint: tokens.id_token }), await subAt({ client_id: 'other' })]).toEqual([
      'bob',
      'alice',
    ]);
  });

  it.each([
    ['bob', 'carol', 'app', 'none of actor_roles'],
    ['alice', 'bob', 'plain', 'allow_impersonation'],
    ['alice', 'peer', 'app', 'not within target_roles'],
    ['alice', 'odd', 'app', 'not within target_roles'],
    ['alice', 'roleless', 'app', 'not within target_roles'],
    ['alice', 'root', 'app', 'is an admin'],
    ['alice', 'off', 'app', 'is disabled'],
    ['alice', 'stranger', 'app', 'no such user'],
    ['alice', 'nobody', 'app', 'no such user'],
    ['alice', 'alice', 'app', 'the same user'],
    ['alice', 'elsewhere', 'app', 'do not share'],
    ['bare-manager', 'bare', 'app', 'do not share'],
  ])('%s may not act as %s at %s: %s', async (actor, target, client_id, rule) => {
    const answer = await (
      await signedIn(actor)
    ).open({ client_id, acr_values: `Impersonate:${target}`, prompt: 'login' });
    expect([answer.params.error, server.why(answer)?.detail]).toEqual([
      'access_denied',
      expect.stringContaining(rule),
    ]);
  });

  it("allows no chain, and never carries the actor's admin flag", async () => {
    const { open, subAt } = await actingAsBob();
    expect((await open({ acr_values: 'Impersonate:carol' })).params.error).toBe('access_denied');
    expect(await subAt()).toBe('bob');
    expect(
      server.why(
        await open({ client_id: 'admin-tool', scope: 'gatehouse.admin', acr_values: 'Impersonate:bob' }),
      )?.cause,
    ).toBe('admin_required');
  });

  it('starts only once confirmed, unless confirm is off', async () => {
    const { agent, open, subAt } = await signedIn();
    const acr_values = 'Impersonate:bob';
    expect((await open({ acr_values, prompt: 'none' })).params.error).toBe('interaction_required');
    expect((await agent.submit(await open({ acr_values }), { decision: 'deny' })).params.error).toBe(
      'access_denied',
    );
    expect(await subAt()).toBe('alice');
    await server.apply(configuration({ confirm: false }));
    expect(await subAt({ acr_values, prompt: 'login' })).toBe('bob');
    await server.apply(configuration());
  });

  it('waives prompt=login only for a real start or end, and never max_age', async () => {
    const plain = await signedIn();
    expect((await plain.open({ acr_values: 'RevertImpersonate:true', prompt: 'login' })).path).toBe(
      '/signin',
    );
    server.clock.advance(120);
    expect((await plain.open({ acr_values: 'Impersonate:bob', max_age: 60 })).path).toBe('/signin');
    expect((await (await actingAsBob()).open({ acr_values: 'Impersonate:bob', prompt: 'login' })).path).toBe(
      '/signin',
    );
  });

  it.each<[string, string, (acting: any) => unknown]>([
    [
      'the actor reverted',
      'alice',
      async ({ subAt }) =>
        expect(await subAt({ acr_values: 'revertimpersonate:TRUE', prompt: 'login' })).toBe('alice'),
    ],
    [
      'the user signed out',
      'alice',
      ({ agent, tokens }) => agent.open(server.endSessionUrl({ id_token_hint: tokens.id_token })),
    ],
    ['its lifetime ran out', 'alice', () => server.clock.advance(3600)],
    [
      'the actor holds none of actor_roles [Manager]',
      'demoted',
      () => server.services.users.update('demoted', { claims: { account_id: 1 } }, {}),
    ],
  ])("ends with its grants, but not the actor's own, when %s", async (reason, actor, end) => {
    const acting = await actingAsBob(actor);
    const { sid } = await server.claims(acting.tokens.id_token);
    await end(acting);
    expect((await server.refresh(acting.tokens.refresh_token)).body.error).toBe('invalid_grant');
    expect((await server.introspect(acting.tokens.access_token)).body.active).toBe(false);
    expect((await server.refresh(acting.own.refresh_token)).status).toBe(200);
    expect(await trail(sid)).toEqual([
      ['impersonation.started', undefined],
      ['impersonation.ended', reason],
    ]);
  });

  it('gives no token that outlives it', async () => {
    const { tokens } = await actingAsBob();
    server.clock.advance(3000);
    expect((await server.refresh(tokens.refresh_token)).body.expires_in).toBeLessThanOrEqual(600);
  });
});

describe('token exchange', () => {
  const exchange = (subject_token: string, fields = {}) =>
    server.token({
      client_id: 'orders',
      grant_type: EXCHANGE,
      subject_token,
      subject_token_type: ACCESS_TOKEN,
      ...fields,
    });

  it('adds act, never lives longer, and ends with the original grant', async () => {
    const original = await server.tokens({ username: 'bob', scope });
    server.clock.advance(600);
    const { body } = await exchange(original.access_token, {
      scope: 'billing.read offline_access',
      audience: 'billing',
    });
    expect(Object.keys(body).sort()).toEqual([
      'access_token',
      'expires_in',
      'issued_token_type',
      'scope',
      'token_type',
    ]);
    const { exp } = await server.claims(original.access_token);
    expect(await server.claims(body.access_token)).toMatchObject({
      sub: 'bob',
      aud: 'billing',
      client_id: 'orders',
      scope: 'billing.read',
      act: { sub: 'orders' },
      exp,
    });

    const onward = (await exchange(body.access_token, { client_id: 'billing' })).body.access_token;
    expect((await server.introspect(onward)).body).toMatchObject({
      act: { sub: 'billing', act: { sub: 'orders' } },
      exp,
    });
    await server.revoke(original.refresh_token);
    expect([
      (await server.introspect(body.access_token, 'billing')).body.active,
      (await server.introspect(onward)).body.active,
    ]).toEqual([false, false]);
    expect((await exchange(original.access_token)).body.error).toBe('invalid_request');
  });

  it('keeps an impersonator in the chain', async () => {
    const { body } = await exchange((await actingAsBob()).tokens.access_token);
    expect((await server.claims(body.access_token)).act).toEqual({ sub: 'orders', act: { sub: 'alice' } });
  });

  it.each([
    [{ client_id: 'no-api' }, 'exchange_caller_not_an_api'],
    [{ client_id: 'billing' }, 'exchange_token_unusable'],
    [{ scope: 'orders.write' }, 'scope_not_allowed'],
    [{ scope: 'gatehouse.admin' }, 'scope_not_allowed'],
    [{ audience: 'orders' }, 'target_not_granted'],
    [{ subject_token_type: 'urn:ietf:params:oauth:token-type:id_token' }, 'exchange_token_unusable'],
    [{ actor_token: 'x' }, 'exchange_token_unusable'],
  ])('refuses %j as %s', async (fields, cause) => {
    expect(server.why(await exchange((await server.tokens({ scope })).access_token, fields))?.cause).toBe(
      cause,
    );
  });

  it("refuses an ID token, a token without a user, and a user who lacks the caller's roles", async () => {
    const tokens = await server.tokens({ scope: 'openid billing.read' });
    const machine = (await server.token({ grant_type: 'client_credentials' })).body.access_token;
    expect(server.why(await exchange(tokens.id_token))?.cause).toBe('token_not_an_access_token');
    expect(server.why(await exchange(machine))?.cause).toBe('exchange_token_unusable');
    expect(server.why(await exchange(tokens.access_token, { client_id: 'billing' }))?.cause).toBe(
      'role_missing',
    );
  });
});
