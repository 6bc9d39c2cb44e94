import { randomUUID } from 'node:crypto';
import { decodeJwt } from 'jose';
import { describe, expect, it } from 'vitest';
import { ROUTES } from '../../src/admin/api/table.js';
import { PAGES } from '../../src/admin/console/table.js';
import { form, formOn } from '../support/agent.js';
import { client, user } from '../support/config.js';
import { useServer } from '../support/server.js';
import { ADMIN, adminConfig, call, CODES, READ, tokenOf } from './support.js';

const server = useServer({
  config: adminConfig({
    clients: [
      client('acme-ops', { tenants: ['acme'], scopes: [ADMIN] }),
      client('support', { allow_impersonation: true, scopes: ['openid', ADMIN] }),
    ],
    users: [
      user('acme-root', { tenant: 'acme', admin: true }),
      user('root2', { admin: true, claims: { role: 'User' } }),
    ],
    impersonation: { actor_roles: ['Manager'], target_roles: ['User'], confirm: false },
  }),
});

const NAMES = { sub: 'bob', client_id: 'app', name: 'orders', tenant: 'default' };
const filled = (path: string) => path.replace(/\{(\w+)\}/g, (_, name) => NAMES[name] ?? 'x');
const requestOf = ({ method, path }) => `${method} ${filled(path)}`;
const auditSize = async () => (await server.db.query('select count(*) from audit'))[0].count;
const SYSTEM = { actor: 'system' };

/** A few at a time: on a loaded machine, a crowd would wait too long for the pool. */
async function inTurns<T>(requests: (() => Promise<T>)[]) {
  const answers: T[] = [];
  for (let at = 0; at < requests.length; at += 5)
    answers.push(...(await Promise.all(requests.slice(at, at + 5).map((send) => send()))));
  return answers;
}

/** Each route's status and cause, which must be the same for all, and the trail must not have grown. */
async function answersOf(routes: typeof ROUTES, token: string | undefined, base = server.url) {
  expect(routes.length).toBeGreaterThan(0);
  const before = await auditSize();
  const answers = await inTurns(
    routes.map((route) => async () => {
      const answer = await call(
        base,
        token,
        requestOf(route),
        route.method === 'GET' ? undefined : '{broken',
      );
      expect(answer.headers.get('content-type')).toContain('application/problem+json');
      expect(answer.body).toMatchObject({ type: 'about:blank', status: answer.status });
      return `${answer.status} ${server.why(answer)?.cause}`;
    }),
  );
  expect(await auditSize()).toBe(before);
  return [...new Set(answers)];
}
const needing = (...needs: string[]) => ROUTES.filter((route) => needs.includes(route.needs));
const userToken = async (username: string, scope = ADMIN) =>
  (await server.tokens({ client_id: 'ops', username, scope })).access_token;

describe('every route of the API', () => {
  it('refuses a call without a token, before it reads the body', async () => {
    expect(await answersOf(ROUTES, undefined)).toEqual(['401 bearer_missing']);
    expect((await call(server.url, undefined, 'GET /users')).headers.get('www-authenticate')).toMatch(
      /^Bearer/,
    );
  });

  it('refuses a token whose scope was changed', async () => {
    const [head, , signature] = (await tokenOf(server, READ)).split('.');
    const claims = { ...decodeJwt(await tokenOf(server, READ)), scope: `${ADMIN} ${CODES}` };
    const changed = [head, Buffer.from(JSON.stringify(claims)).toString('base64url'), signature].join('.');
    expect(await answersOf(ROUTES, changed)).toEqual(['401 token_signature_invalid']);
  });

  it("refuses an admin's token for an API, and their ID token", async () => {
    const tokens = await server.tokens({ username: 'root', scope: 'openid orders.read' });
    expect(await answersOf(ROUTES, tokens.access_token)).toEqual(['403 scope_insufficient']);
    expect(await answersOf(ROUTES, tokens.id_token)).toEqual(['401 token_not_an_access_token']);
  });

  it('needs the write scope unless it is a GET', async () => {
    const changing = ROUTES.filter(({ method }) => method !== 'GET');
    expect(await answersOf(changing, await tokenOf(server, READ))).toEqual(['403 scope_insufficient']);
  });

  it('opens with the read scope if it is a GET', async () => {
    const token = await tokenOf(server, READ);
    for (const route of ROUTES.filter(({ method }) => method === 'GET')) {
      const answer = await fetch(`${server.url}/admin/api${filled(route.path)}`, {
        headers: { authorization: `Bearer ${token}` },
      });
      expect([200, 400, 404], route.path).toContain(answer.status);
      await answer.text();
    }
  });

  it('stays shut to the scope for sign-in codes, which alone opens its one route', async () => {
    expect(needing('sign_in_codes').map(requestOf)).toEqual(['POST /users/bob/sign-in-codes']);
    expect(await answersOf(needing('read', 'write'), await tokenOf(server, CODES))).toEqual([
      '403 scope_insufficient',
    ]);
    expect(await answersOf(needing('sign_in_codes'), await tokenOf(server, ADMIN))).toEqual([
      '403 scope_insufficient',
    ]);
  });

  it('refuses the token of a user who has since lost the admin flag', async () => {
    const { sub } = await server.services.users.create(user('deputy', { admin: true }), SYSTEM);
    const token = await userToken('deputy', `${ADMIN} ${CODES}`);
    expect((await call(server.url, token, 'GET /users')).status).toBe(200);
    await server.services.users.update(sub, { admin: false }, SYSTEM);
    expect(await answersOf(ROUTES, token)).toEqual(['403 admin_flag_missing']);
  });

  it('refuses the token of a client that no longer lists the scope, or that registered itself', async () => {
    const put = (scopes: string[], owner: 'database' | 'registration' = 'database') =>
      server.services.editor.edit(
        () => [{ kind: 'client', name: 'job', input: client('job', { scopes }), owner }],
        SYSTEM,
      );
    await put([ADMIN, CODES]);
    const token = await tokenOf(server, `${ADMIN} ${CODES}`, { client_id: 'job' });
    expect((await call(server.url, token, 'GET /users')).status).toBe(200);
    await put([READ]);
    expect(await answersOf(ROUTES, token)).toEqual(['403 admin_client_not_allowed']);
    await put([ADMIN, CODES], 'registration');
    expect(await answersOf(ROUTES, token)).toEqual(['403 admin_client_not_allowed']);
  });

  it('refuses a token with an actor, even if the server itself signed one', async () => {
    const claims = {
      ...decodeJwt(await userToken('root', `${ADMIN} ${CODES}`)),
      act: { sub: 'orders' },
      jti: randomUUID(),
    };
    const token = await server.services.keys.sign('RS256', 'at+jwt', claims);
    expect(await answersOf(ROUTES, token)).toEqual(['403 admin_token_delegated']);
  });

  it("is absent from a tenant's issuer, and takes no token of a tenant", async () => {
    const fields = { grant_type: 'client_credentials', client_id: 'acme-ops', scope: ADMIN };
    const { access_token } = (await server.atTenant('acme').token(fields)).body;
    expect(await answersOf(ROUTES, access_token, `${server.url}/t/acme`)).toEqual([
      '404 admin_at_tenant_issuer',
    ]);
    expect(await answersOf(ROUTES, access_token)).toEqual(['401 token_of_other_issuer']);
    const selected = await tokenOf(server, ADMIN, { client_id: 'acme-ops', acr_values: 'tenant:acme' });
    expect(await answersOf(needing('read', 'write'), selected)).toEqual(['403 admin_client_not_allowed']);
  });
});

describe('the admin scope', () => {
  it('goes to no client that does not list it, and to none that does not ask for it', async () => {
    expect((await server.token({ grant_type: 'client_credentials', scope: ADMIN })).body.error).toBe(
      'invalid_scope',
    );
    const unasked = await server.passwordGrant({ client_id: 'ops', username: 'root' });
    expect(unasked.body.scope).toBe('openid');
  });

  it("goes to no user without the flag, to no other tenant's admin, and to no impersonator", async () => {
    const plain = await server.passwordGrant({ client_id: 'ops', username: 'bob', scope: ADMIN });
    expect(server.why(plain)?.cause).toBe('admin_required');
    const elsewhere = await server
      .atTenant('acme')
      .passwordGrant({ client_id: 'acme-ops', username: 'acme-root', scope: ADMIN });
    expect(server.why(elsewhere)?.cause).toBe('admin_required');
    const acting = await server.authorize({
      client_id: 'support',
      scope: `openid ${ADMIN}`,
      acr_values: 'Impersonate:root2',
    });
    expect(acting.params.error).toBe('access_denied');
  });
});

describe('every page and action of the console', () => {
  const urls = PAGES.map(({ path }) => `/admin${filled(path)}`);
  const actions = PAGES.flatMap(({ path, actions = {} }) =>
    Object.keys(actions).map((name) => [`/admin${filled(path)}`, name]),
  );

  async function signedIn(username: string) {
    const agent = server.agent();
    await agent.signIn(await agent.open(`${server.url}/admin`), username);
    return agent;
  }
  const csrfOf = async (agent) => formOn(await agent.open(`${server.url}/admin/keys`)).fields.csrf;
  const get = (agent) => urls.map((url) => () => agent.request(server.url + url));
  const post = (agent, csrf, headers = {}) =>
    actions.map(
      ([url, name]) =>
        () =>
          agent.request(server.url + url, {
            method: 'POST',
            body: form({ csrf, do: name, revision: 1 }),
            headers,
          }),
    );
  async function outcomes(requests: (() => Promise<any>)[]) {
    const before = await auditSize();
    const answers = await inTurns(requests);
    expect(await auditSize()).toBe(before);
    return [
      ...new Set(
        answers.map(
          (each) => server.why(each)?.cause ?? new URL(each.headers.get('location') ?? each.url).pathname,
        ),
      ),
    ];
  }

  it('sends a browser without a session to the sign-in, and a token is no session', async () => {
    const agent = server.agent();
    agent.headers.authorization = `Bearer ${await tokenOf(server, ADMIN)}`;
    expect(await outcomes([...get(agent), ...post(agent, 'x')])).toEqual(['/signin']);
  });

  it('refuses a user without the flag, also one who lost it with the console open', async () => {
    const { sub } = await server.services.users.create(user('former', { admin: true }), SYSTEM);
    const agent = await signedIn('former');
    const csrf = await csrfOf(agent);
    await server.services.users.update(sub, { admin: false }, SYSTEM);
    expect(await outcomes([...get(agent), ...post(agent, csrf)])).toEqual(['admin_flag_missing']);
  });

  it("does not count another tenant's admin", async () => {
    const agent = server.agent();
    const landing = await server
      .atTenant('acme')
      .authorize({ client_id: 'acme-ops', scope: ADMIN }, { agent, username: 'acme-root' });
    expect(landing.params.error).toBe('access_denied');
    expect(await outcomes(get(agent))).toEqual(['/signin']);
    expect(await outcomes(urls.map((url) => () => agent.request(`${server.url}/t/acme${url}`)))).toEqual([
      'admin_at_tenant_issuer',
    ]);
  });

  it("refuses a form without its token, with another session's, or from another site", async () => {
    const agent = await signedIn('root');
    const [own, other] = [await csrfOf(agent), await csrfOf(await signedIn('root'))];
    const forged = [
      ...post(agent, undefined),
      ...post(agent, other),
      ...post(agent, own, { 'sec-fetch-site': 'cross-site' }),
    ];
    expect(await outcomes(forged)).toEqual(['form_forged']);
  });

  it('asks for the password again after eight hours, but takes a form that was opened in time', async () => {
    const agent = await signedIn('root');
    const page = await agent.open(`${server.url}/admin/users/bob`);
    server.clock.advance(8 * 3600 + 60);
    expect(await outcomes(get(agent))).toEqual(['/signin']);
    const again = await agent.submit(page, {}, 'value="disable"');
    expect((await agent.signIn(again, 'root')).text).toContain('Disabled');
  });
});
