import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { Agent, form, formOn } from '../support/agent.js';
import { CALLBACK, client, config, PASSWORD, SECRET, SIGNED_OUT } from '../support/config.js';
import { CHALLENGE, protocolAt, VERIFIER } from '../support/protocol.js';
import { useServer } from '../support/server.js';

describe('behind a proxy that ends TLS and strips the prefix', () => {
  const ISSUER = 'https://id.test/oidc';
  const server = useServer({ issuer: ISSUER, config: config({ tenants: [{ name: 'acme' }] }) });

  it.each([
    ['/.well-known/openid-configuration', ISSUER],
    ['/oidc/.well-known/openid-configuration', ISSUER],
    ['/OIDC//.well-known//OpenID-Configuration', ISSUER],
    ['/.well-known/oauth-authorization-server/oidc', ISSUER],
    ['/oidc/t/acme/.well-known/openid-configuration', `${ISSUER}/t/acme`],
    ['/.well-known/oauth-authorization-server/oidc/t/acme', `${ISSUER}/t/acme`],
  ])('%s builds every URL from the issuer, whatever the headers say', async (path, issuer) => {
    const { body } = await server.get(path, { 'x-forwarded-host': 'evil.test', 'x-forwarded-proto': 'http' });
    expect(body).toMatchObject({ issuer, token_endpoint: `${issuer}/connect/token` });
  });

  it('ignores case and doubled slashes under /connect', async () => {
    const fields = { grant_type: 'client_credentials', client_id: 'app', client_secret: SECRET };
    expect((await server.post('/oidc//Connect//TOKEN', fields)).status).toBe(200);
  });

  it('puts the prefix in redirects, forms, assets and cookies, which are fit for a frame on another site', async () => {
    const agent = new Agent(ISSUER);
    agent.route = (url) => url.replace(ISSUER, server.url);
    const page = await agent.open(protocolAt(ISSUER).authorizeUrl());
    expect([page.path, formOn(page).action]).toEqual(['/oidc/signin', `${ISSUER}/signin`]);
    expect(page.text).toMatch(/href="\/oidc\/assets\/styles\//);
    const { params, headers, status } = await agent.signIn(page);
    expect([status, params.iss]).toEqual([303, ISSUER]);
    expect(headers.getSetCookie()[0]).toMatch(
      /^__Secure-gatehouse\.session=[\w-]+; Path=\/oidc; HttpOnly; Secure; SameSite=None$/,
    );
  });

  it.each([
    ['/health/live', 200],
    ['/health/ready', 200],
    ['/nothing', 404],
    ['/t/nobody/.well-known/openid-configuration', 404],
    ['/signin/%E0%A4%A', 400],
    [`/connect/authorize?state=${'x'.repeat(70_000)}`, 431],
  ])('answers case %# with a request id', async (path, status) => {
    const answer = await server.get(path);
    expect([answer.status, answer.headers.get('x-request-id')]).toEqual([
      status,
      expect.stringMatching(/^[0-9a-f]{20}$/),
    ]);
    if (status >= 400) expect(answer.body.request_id).toBe(answer.headers.get('x-request-id'));
  });
});

describe('any request at all', () => {
  const grant_types = [
    'authorization_code',
    'implicit',
    'password',
    'refresh_token',
    'client_credentials',
    'urn:ietf:params:oauth:grant-type:token-exchange',
  ];
  const response_types = ['code', 'id_token token', 'code id_token'];
  const server = useServer({
    config: config({
      clients: [
        client('app', { grant_types, response_types, allow_impersonation: true }),
        client('orders', { grant_types }),
      ],
      accounts: { lockout: { attempts: 100_000, attempts_per_address: 100_000 } },
    }),
  });

  it('gets no 500, and no redirect to a URI that is not registered', async () => {
    const agent = server.agent();
    const tokens = await server.codeFlow({ scope: 'openid offline_access orders.read' }, { agent });
    const { fields: hidden } = formOn(await agent.open(server.authorizeUrl({ prompt: 'login' })));
    const jwts = [
      tokens.access_token,
      tokens.id_token,
      'e30.e30.',
      'eyJhbGciOiJSUzI1NiJ9.bnVsbA.AA',
      'eyJhbGciOiJSUzI1NiJ9.eyJzdWIiOiJcdTAwMDAifQ.AA',
      '..',
    ];
    /** The first value of each makes a request that gets far. */
    const plausible = {
      client_id: ['app', 'orders', 'constructor', '__proto__'],
      client_secret: [SECRET],
      grant_type: [...grant_types].reverse(),
      response_type: response_types,
      redirect_uri: [CALLBACK, `${CALLBACK}@evil.test`, '//evil.test', 'javascript:alert(1)'],
      post_logout_redirect_uri: [SIGNED_OUT, `${SIGNED_OUT}/../x`, 'https://evil.test'],
      scope: ['orders.read', 'openid', 'openid offline_access', 'constructor', ' '],
      code_challenge: [CHALLENGE],
      code_challenge_method: ['S256'],
      code_verifier: [VERIFIER],
      nonce: ['n'],
      code: ['c'],
      username: ['alice', '%', '1e3', '+1'],
      password: [PASSWORD],
      refresh_token: [tokens.refresh_token],
      token: [...jwts, tokens.refresh_token],
      subject_token: jwts,
      subject_token_type: ['urn:ietf:params:oauth:token-type:access_token'],
      flow: hidden.flow,
      csrf: hidden.csrf,
    };
    const optional = {
      response_mode: ['form_post', 'fragment', 'query'],
      prompt: ['none', 'consent', 'login', 'select_account'],
      state: ['"><script>', '\r\nset-cookie: a=b'],
      max_age: ['0', '99999999999999999999'],
      acr_values: [
        'tenant:',
        'tenant:default',
        'idp:',
        'Impersonate:',
        'impersonate:bob',
        'otac:x',
        'mfa',
        'RevertImpersonate:true',
      ],
      claims: [
        '{}',
        'null',
        '{"id_token":{"sub":{"value":"\\u0000"}}}',
        '{"userinfo":{"__proto__":null,"\\ud800":{}}}',
      ],
      resource: ['https://api.test/orders', 'x', 'https://'],
      audience: ['orders'],
      id_token_hint: jwts,
      request: jwts,
      request_uri: ['urn:ietf:params:oauth:request_uri:x'],
      client_assertion: jwts,
      client_assertion_type: ['urn:ietf:params:oauth:client-assertion-type:jwt-bearer'],
      access_token: jwts,
      ui_locales: ['de', '__proto__', '*'],
      login_hint: ['@'],
      user_code: ['AAAA-AAAA'],
    };
    const junk = fc.oneof(
      fc.string({ unit: 'binary', maxLength: 12 }),
      fc.constantFrom(undefined, '', '\0', '%', 'x'.repeat(5000), ['a', 'b']),
    );
    const change = fc.oneof(
      ...Object.entries({ ...plausible, ...optional }).map(([name, values]) =>
        fc.tuple(fc.constant(name), fc.oneof(fc.constantFrom(...values), junk)),
      ),
    );
    const endpoints =
      'authorize authorize/callback token userinfo introspect revocation endsession endsession/callback par checksession deviceauthorization register accesstokenvalidation identitytokenvalidation';
    const pages =
      'signin signin/x signin/x/callback consent select-account impersonate step second-factor one-time-sign-in device account admin admin/api/clients';
    const paths = [
      ...`${endpoints} authorize authorize token token`.split(' ').map((name) => `connect/${name}`),
      ...pages.split(' '),
    ];
    const headers = fc.record(
      {
        authorization: fc.constantFrom(
          'Basic',
          'Basic !!!',
          'Basic AAA6AAA=',
          'Bearer',
          ...jwts.flatMap((jwt) => [`Bearer ${jwt}`, `DPoP ${jwt}`]),
        ),
        dpop: fc.constantFrom(...jwts),
        'content-type': fc.constantFrom(
          'application/json',
          'text/plain',
          ';',
          'application/x-www-form-urlencoded; charset=latin1',
        ),
        cookie: fc.constantFrom('gatehouse.session=%', '=;;='),
        'accept-language': fc.constantFrom('*', ';q=', 'constructor'),
        'x-forwarded-for': fc.constantFrom('::', 'x'),
      },
      { requiredKeys: [] },
    );
    const statuses = new Set();

    await fc.assert(
      fc.asyncProperty(
        fc.constantFrom(...paths),
        fc.constantFrom('GET', 'GET', 'POST', 'POST', 'POST', 'PUT', 'HEAD', 'OPTIONS'),
        fc.array(change, { maxLength: 3 }),
        fc.oneof({ weight: 3, arbitrary: fc.constant({}) }, { weight: 1, arbitrary: headers }),
        async (path, method, changes, extra) => {
          const fields = form({
            ...Object.fromEntries(Object.entries(plausible).map(([name, [first]]) => [name, first])),
            ...Object.fromEntries(changes),
          });
          const hasBody = method === 'POST' || method === 'PUT';
          const answer = await agent.request(`${server.issuer}/${path}${hasBody ? '' : `?${fields}`}`, {
            method,
            headers: extra,
            body: hasBody ? fields : undefined,
          });
          statuses.add(answer.status);
          expect(answer.status, JSON.stringify(server.logs.findLast((line) => line.stack))).toBeLessThan(500);
          const target =
            answer.headers.get('location') ??
            (answer.text.includes('<form') ? formOn(answer).action : undefined);
          if (target && !target.startsWith(`${server.issuer}/`))
            expect([CALLBACK, SIGNED_OUT]).toContain(target.replace(/[?#].*/s, ''));
        },
      ),
      { seed: 6749, numRuns: 1000 },
    );
    expect([...statuses]).toEqual(expect.arrayContaining([200, 201, 302, 303, 400, 401, 405]));
  });
});
