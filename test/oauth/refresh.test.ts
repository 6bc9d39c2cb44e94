import fc from 'fast-check';
import { describe, expect, it, vi } from 'vitest';
import { client, config } from '../support/config.js';
import { useServer } from '../support/server.js';

const DAY = 86_400;
const clients = [
  client('app'),
  client('strict', { refresh_token_grace: 0 }),
  client('reusable', { refresh_token_rotation: false, access_token_format: 'reference' }),
  client('forever', { refresh_token_lifetime: 'never', refresh_token_idle_lifetime: 'never' }),
  client('model', {
    access_token_alg: 'ES256',
    refresh_token_grace: 150,
    refresh_token_idle_lifetime: 650,
    refresh_token_lifetime: 1550,
  }),
];
const server = useServer({ config: config({ clients }) });

const SCOPE = 'openid offline_access orders.read orders.write';
const start = async (client_id = 'app') => (await server.tokens({ client_id, scope: SCOPE })).refresh_token;
const next = async (token: string, client_id = 'app') =>
  (await server.refresh(token, { client_id })).body.refresh_token;

describe('rotation', () => {
  it('gives any token that was replaced within the grace the current one', async () => {
    const first = await start();
    const second = await next(first);
    const third = await next(second);
    expect(new Set([first, second, third]).size).toBe(3);
    expect([await next(first), await next(second)]).toEqual([third, third]);
  });

  it('ends that grant, and no other, when a token is reused later', async () => {
    const [first, other] = [await start(), await start()];
    const { body } = await server.refresh(first);
    server.clock.advance(240);
    expect(server.why(await server.refresh(first))?.detail).toBe(
      'this refresh token was replaced 4 minutes ago, and its reuse ended the grant',
    );
    expect(server.why(await server.refresh(body.refresh_token))?.detail).toMatch(
      /revoked .* a replaced refresh token was used again/,
    );
    expect((await server.introspect(body.access_token)).body.active).toBe(false);
    expect(await next(other)).toBeDefined();
  });

  it("does not let another client's reuse end the grant", async () => {
    const first = await start();
    const second = await next(first);
    server.clock.advance(60);
    expect(server.why(await server.refresh(first, { client_id: 'strict' }))?.cause).toBe(
      'grant_of_other_client',
    );
    expect(await next(second)).toBeDefined();
  });

  it('gives nothing to a refresh that a revocation overtakes', async () => {
    const token = await start();
    const { minter } = server.services;
    const { accessToken } = minter;
    vi.spyOn(minter, 'accessToken').mockImplementationOnce(async (order) => {
      await server.revoke(token);
      return accessToken(order);
    });
    expect(server.why(await server.refresh(token))?.cause).toBe('grant_revoked');
  });

  it('has no grace when it is set to 0', async () => {
    const first = await start('strict');
    await next(first, 'strict');
    expect(server.why(await server.refresh(first, { client_id: 'strict' }))?.cause).toBe(
      'refresh_token_reused',
    );
  });

  it.each(['app', 'reusable'])(
    'lets ten parallel refreshes of "%s" all succeed with one token',
    async (client_id) => {
      const first = await start(client_id);
      const answers = await Promise.all(
        Array.from({ length: 10 }, () => server.refresh(first, { client_id })),
      );
      const tokens = [...new Set(answers.map(({ body }) => body.refresh_token))];
      expect(tokens).toEqual([client_id === 'reusable' ? first : expect.any(String)]);
      for (const { body } of answers)
        expect((await server.introspect(body.access_token)).body.active).toBe(true);
    },
  );
});

describe('what a refresh gives', () => {
  it('can be narrowed for one response, never widened, and a refusal spends nothing', async () => {
    const first = await start('strict');
    expect((await server.refresh(first, { client_id: 'strict', scope: 'billing.read' })).body.error).toBe(
      'invalid_scope',
    );
    const { body } = await server.refresh(first, { client_id: 'strict', scope: 'orders.read' });
    expect([body.scope, body.id_token]).toEqual(['orders.read', undefined]);
    expect((await server.refresh(body.refresh_token, { client_id: 'strict' })).body.scope).toBe(SCOPE);
  });

  it("has the user's claims as they are now", async () => {
    const { refresh_token } = await server.tokens({ username: 'bob', scope: SCOPE });
    await server.services.users.update('bob', { claims: { role: ['Auditor'] } }, {});
    expect((await server.claims((await server.refresh(refresh_token)).body.access_token)).role).toEqual([
      'Auditor',
    ]);
  });

  it("follows the client's settings as they are now", async () => {
    const changed = (overrides) =>
      server.apply(config({ clients: [client('app', overrides), ...clients.slice(1)] }));
    const first = await start();
    await changed({ scopes: ['offline_access', 'orders.read'] });
    const { body } = await server.refresh(first);
    expect(body.scope).toBe('offline_access orders.read');
    await changed({ required_roles: ['Owner'] });
    expect(server.why(await server.refresh(body.refresh_token))?.cause).toBe('role_missing');
    await changed({ scopes: ['openid'] });
    expect(server.why(await server.refresh(body.refresh_token))?.cause).toBe('offline_access_withdrawn');
    await changed({});
    expect((await server.refresh(body.refresh_token)).status).toBe(200);
  });
});

describe('lifetimes', () => {
  it('end after 15 idle days, and after 30 days in all', async () => {
    const idle = await start();
    let busy = await start();
    server.clock.advance(14 * DAY);
    busy = await next(busy);
    server.clock.advance(14 * DAY);
    expect(server.why(await server.refresh(idle))?.detail).toContain('refresh_token_idle_lifetime');
    busy = await next(busy);
    server.clock.advance(2 * DAY);
    expect(server.why(await server.refresh(busy))?.detail).toContain('refresh_token_lifetime');
  });

  it('can be never', async () => {
    const token = await start('forever');
    server.clock.advance(3650 * DAY);
    expect(await next(token, 'forever')).toBeDefined();
  });
});

it('agrees with a small model for any order of refresh, retry, revoke and waiting', async () => {
  // Time moves in hundreds and the limits end in 50, so the real time that passes changes no outcome.
  const action = fc.oneof(
    { weight: 5, arbitrary: fc.record({ refresh: fc.constantFrom(0, 0, 0, 1, 1, 2) }) },
    { weight: 4, arbitrary: fc.record({ wait: fc.constantFrom(100, 100, 200, 600, 700) }) },
    { weight: 1, arbitrary: fc.record({ revoke: fc.nat(1) }) },
  );
  const seen = new Set();

  await fc.assert(
    fc.asyncProperty(fc.array(action, { minLength: 4, maxLength: 12 }), async (actions) => {
      const { refresh_token } = await server.tokens({ client_id: 'model', scope: 'offline_access' });
      const tokens = [{ value: refresh_token, replacedAt: Infinity }];
      const model = { now: 0, usedAt: 0, revoked: false };
      for (const each of actions) {
        if ('wait' in each) {
          server.clock.advance(each.wait);
          model.now += each.wait;
          continue;
        }
        const token = tokens['revoke' in each ? each.revoke : each.refresh] ?? tokens[0];
        if ('revoke' in each) {
          await server.revoke(token.value, { client_id: 'model' });
          model.revoked = true;
          continue;
        }
        const reused = model.now - token.replacedAt > 150;
        const expired = model.now - model.usedAt > 650 || model.now > 1550;
        const outcome = model.revoked
          ? 'revoked'
          : reused
            ? 'reused'
            : expired
              ? 'expired'
              : token === tokens[0]
                ? 'rotated'
                : 'retried';
        seen.add(outcome);
        const { body } = await server.refresh(token.value, { client_id: 'model' });
        if (outcome === 'rotated') {
          expect(tokens.map(({ value }) => value)).not.toContain(body.refresh_token);
          token.replacedAt = model.now;
          tokens.unshift({ value: body.refresh_token, replacedAt: Infinity });
        }
        if (outcome === 'rotated' || outcome === 'retried') {
          expect([body.error, body.refresh_token]).toEqual([undefined, tokens[0].value]);
          model.usedAt = model.now;
        } else {
          expect(body.error).toBe('invalid_grant');
          model.revoked ||= reused;
        }
      }
    }),
    { seed: 9700, numRuns: 50 },
  );
  expect([...seen].sort()).toEqual(['expired', 'retried', 'reused', 'revoked', 'rotated']);
});
