import { describe, expect, it } from 'vitest';
import { client, config, PASSWORD, SIGNED_OUT, user } from '../support/config.js';
import { useServer } from '../support/server.js';

const EXCHANGE = 'urn:ietf:params:oauth:grant-type:token-exchange';
const configuration = (tenants) =>
  config({
    tenants,
    clients: [
      client('app', { tenants: 'all' }),
      client('reference', { tenants: 'all', access_token_format: 'reference' }),
      client('asking', { tenants: 'all', require_consent: true }),
      client('orders', { tenants: 'all', grant_types: [EXCHANGE] }),
      client('home-only'),
    ],
    users: [
      user('alice'),
      user('alice', { sub: 'acme-alice', tenant: 'acme' }),
      user('alice', { sub: 'bolt-alice', tenant: 'bolt', password: 'the password at bolt' }),
    ],
  });
const TENANTS = [{ name: 'acme', display_name: 'Acme Inc' }, { name: 'bolt' }];
const server = useServer({ config: configuration(TENANTS) });
const scope = 'openid offline_access orders.read';

describe.each([
  ['its own issuer', () => ({ at: server.atTenant('acme'), fields: {}, iss: `${server.issuer}/t/acme` })],
  [
    'acr_values on the main issuer',
    () => ({ at: server, fields: { acr_values: 'Tenant:acme' }, iss: server.issuer }),
  ],
])('a tenant, through %s', (_, way) => {
  it('keeps iss and tenant through sign-in, refresh and sign-out', async () => {
    const { at, fields, iss } = way();
    const agent = server.agent();
    const page = await agent.open(at.authorizeUrl({ ...fields, scope }));
    expect(page.text).toContain('Acme Inc');
    const { params } = await agent.signIn(page);
    expect(params.iss).toBe(iss);

    const { body } = await at.refresh((await at.redeem(params.code)).body.refresh_token);
    const expected = { iss, tenant: 'acme', sub: 'acme-alice' };
    for (const jwt of [body.access_token, body.id_token])
      expect(await at.claims(jwt)).toMatchObject(expected);
    expect((await at.introspect(body.access_token)).body).toMatchObject(expected);
    expect((await at.userinfo(body.access_token)).body.sub).toBe('acme-alice');

    await server.codeFlow({}, { agent });
    expect(
      (
        await agent.open(
          at.endSessionUrl({ id_token_hint: body.id_token, post_logout_redirect_uri: SIGNED_OUT }),
        )
      ).leftTo,
    ).toBe(SIGNED_OUT);
    expect((await agent.open(at.authorizeUrl({ ...fields, prompt: 'none' }))).params.error).toBe(
      'login_required',
    );
    expect((await agent.open(server.authorizeUrl({ prompt: 'none' }))).params.code).toBeDefined();
  });

  it('serves the password and client credentials grants', async () => {
    const { at, fields, iss } = way();
    expect(await at.claims((await at.tokens(fields)).access_token)).toMatchObject({
      iss,
      tenant: 'acme',
      sub: 'acme-alice',
    });
    expect(
      await at.claims((await at.token({ grant_type: 'client_credentials', ...fields })).body.access_token),
    ).toMatchObject({ iss, tenant: 'acme' });
  });

  it('refuses a client that does not list it', async () => {
    const { at, fields } = way();
    const asHomeOnly = { ...fields, client_id: 'home-only' };
    expect((await at.authorize(asHomeOnly)).params.error).toBe('unauthorized_client');
    for (const answer of [
      await at.passwordGrant(asHomeOnly),
      await at.token({ grant_type: 'client_credentials', ...asHomeOnly }),
    ]) {
      expect(server.why(answer)?.cause).toBe('tenant_not_allowed');
    }
  });
});

describe.each([
  ['another tenant', () => server.atTenant('bolt')],
  ['the main issuer', () => server],
])("what came from a tenant's issuer does not work at %s", (_, other) => {
  it.each(['app', 'reference'])('code, tokens and hint of "%s", and trying harms none', async (client_id) => {
    const [home, away] = [server.atTenant('acme'), other()];
    const agent = server.agent();
    const { params } = await home.authorize({ client_id, scope }, { agent });
    expect((await away.redeem(params.code, { client_id })).body.error).toBe('invalid_grant');
    const { access_token, refresh_token, id_token } = (await home.redeem(params.code, { client_id })).body;

    expect((await away.refresh(refresh_token, { client_id })).body.error).toBe('invalid_grant');
    expect((await away.userinfo(access_token)).status).toBe(401);
    expect((await away.introspect(access_token)).body).toEqual({ active: false });
    expect((await away.introspect(refresh_token, client_id)).body).toEqual({ active: false });
    for (const token of [access_token, refresh_token])
      expect((await away.revoke(token, { client_id })).status).toBe(400);
    const exchange = {
      client_id: 'orders',
      grant_type: EXCHANGE,
      subject_token: access_token,
      subject_token_type: 'urn:ietf:params:oauth:token-type:access_token',
    };
    expect([(await away.token(exchange)).status, (await home.token(exchange)).status]).toEqual([400, 200]);
    expect((await agent.open(away.authorizeUrl({ client_id, id_token_hint: id_token }))).params.error).toBe(
      'invalid_request',
    );
    expect(
      (
        await agent.open(
          away.endSessionUrl({ id_token_hint: id_token, post_logout_redirect_uri: SIGNED_OUT }),
        )
      ).leftTo,
    ).toBeUndefined();
    const { request_uri } = (await home.asClient('/connect/par', home.authorizeFields({ client_id }))).body;
    expect((await agent.open(away.authorizeUrl({ client_id, request_uri }))).status).toBe(400);

    expect((await home.userinfo(access_token)).status).toBe(200);
    expect((await home.refresh(refresh_token, { client_id })).status).toBe(200);
    expect((await agent.open(home.authorizeUrl({ prompt: 'none' }))).params.code).toBeDefined();
  });

  it("a session, even under the other's cookie name", async () => {
    const agent = server.agent();
    await server.atTenant('acme').codeFlow({}, { agent });
    const cookie = agent.cookies.get('gatehouse.session.acme')!;
    agent.cookies.set('gatehouse.session', cookie).set('gatehouse.session.bolt', cookie);
    expect((await agent.open(other().authorizeUrl({ prompt: 'none' }))).params.error).toBe('login_required');
  });
});

it('a password and a consent hold in their own tenant only', async () => {
  const bolt = server.atTenant('bolt');
  expect((await bolt.passwordGrant({ password: PASSWORD })).body.error).toBe('invalid_grant');
  expect((await server.passwordGrant({ password: 'the password at bolt' })).body.error).toBe('invalid_grant');
  expect((await bolt.authorize()).path).toBe('/signin');

  const agent = server.agent();
  await agent.submit(await server.authorize({ client_id: 'asking' }, { agent }), { decision: 'allow' });
  expect((await server.atTenant('acme').authorize({ client_id: 'asking' }, { agent })).path).toBe('/consent');
});

it('a request cannot name an unknown tenant, two tenants, or move a grant to another', async () => {
  const causeAt = async (at, acr_values: string) => server.why(await at.passwordGrant({ acr_values }))?.cause;
  expect(await causeAt(server, 'tenant:nobody')).toBe('tenant_unknown');
  expect(await causeAt(server, 'tenant:acme tenant:bolt')).toBe('tenant_conflict');
  expect(await causeAt(server.atTenant('acme'), 'tenant:bolt')).toBe('tenant_conflict');
  const { refresh_token } = await server.tokens({ acr_values: 'tenant:acme' });
  expect(server.why(await server.refresh(refresh_token, { acr_values: 'tenant:bolt' }))?.cause).toBe(
    'grant_of_other_issuer',
  );
});

it('an exchange on the main issuer keeps the tenant of its token', async () => {
  const { access_token } = await server.tokens({ acr_values: 'tenant:acme', scope });
  const exchange = (acr_values?: string) =>
    server.token({
      client_id: 'orders',
      grant_type: EXCHANGE,
      subject_token: access_token,
      subject_token_type: 'urn:ietf:params:oauth:token-type:access_token',
      acr_values,
    });
  expect(server.why(await exchange('tenant:bolt'))?.detail).toBe('it belongs to the tenant "acme"');
  expect((await server.claims((await exchange()).body.access_token)).tenant).toBe('acme');
});

it("a disabled tenant's tokens stop, and work again when it returns", async () => {
  const { access_token, refresh_token } = await server.tokens({ acr_values: 'tenant:acme' });
  await server.apply(configuration([{ name: 'acme', enabled: false }, TENANTS[1]]));
  expect([
    (await server.userinfo(access_token)).status,
    (await server.refresh(refresh_token)).status,
  ]).toEqual([401, 400]);
  await server.apply(configuration(TENANTS));
  expect((await server.refresh(refresh_token)).status).toBe(200);
});
