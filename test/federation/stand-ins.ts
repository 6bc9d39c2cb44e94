// Stand-ins for GitHub, Facebook, Entra and a plain OAuth 2 server, built from their documentation.
import { createHash, createHmac, generateKeyPairSync, randomUUID } from 'node:crypto';
import { text } from 'node:stream/consumers';
import { SignJWT } from 'jose';
import { listenOnLoopback } from '../support/loopback.js';

export const STAND_IN_CLIENT = { client_id: 'stand-in-app', client_secret: 'stand-in_secret' };
export const PERSONAL_DIRECTORY = '9188040d-6c67-4c5b-b112-36a304b66dad';

export async function startStandIns() {
  const { privateKey, publicKey } = generateKeyPairSync('rsa', { modulusLength: 2048 });
  const codes = new Map();
  const tokens = new Map();
  /** The next authorization is approved at once for `person`; `kid`, `callback` and `tokenError` bend the answers. */
  const next = { person: {}, emails: [], kid: 'work', callback: {}, tokenError: undefined };
  const asked: URLSearchParams[] = [];

  const entraIssuer = (directory) => `${server.url}/entra/${directory}/v2.0`;
  function entraToken(claims, kid = 'work') {
    const iat = Math.floor(Date.now() / 1000);
    const usual = {
      iss: entraIssuer(claims.tid),
      aud: STAND_IN_CLIENT.client_id,
      sub: randomUUID(),
      ver: '2.0',
    };
    return new SignJWT({ ...usual, iat, exp: iat + 3600, ...claims })
      .setProtectedHeader({ alg: 'RS256', typ: 'JWT', kid })
      .sign(privateKey);
  }

  function redeem(form, authorization, kind) {
    const grant = codes.get(form.get('code'));
    codes.delete(form.get('code'));
    const { client_id, client_secret } = STAND_IN_CLIENT;
    // The plain server compares the header as it is, as many do.
    const authenticated =
      kind === 'plain'
        ? authorization === `Basic ${btoa(`${client_id}:${client_secret}`)}`
        : form.get('client_id') === client_id && form.get('client_secret') === client_secret;
    const challenge = createHash('sha256')
      .update(form.get('code_verifier') ?? '')
      .digest('base64url');
    const matches =
      grant?.query.get('redirect_uri') === form.get('redirect_uri') &&
      grant.query.get('code_challenge') === challenge;
    if (!authenticated || !matches || next.tokenError) return undefined;
    const access_token = randomUUID();
    tokens.set(access_token, grant);
    return { ...grant, access_token };
  }

  const server = await listenOnLoopback(async (request, response) => {
    const { pathname: path, searchParams: query } = new URL(request.url, server.url);
    const json = (body, status = 200) =>
      void response.writeHead(status, { 'content-type': 'application/json' }).end(JSON.stringify(body));
    const form = new URLSearchParams(await text(request));
    const bearer = request.headers.authorization?.replace('Bearer ', '');
    const holder = tokens.get(bearer);

    if (/\/(authorize|dialog\/oauth)$/.test(path)) {
      const code = randomUUID();
      asked.push(query);
      codes.set(code, { ...next, query });
      const iss = path.startsWith('/login/oauth') ? { iss: `${server.url}/login/oauth` } : {};
      const answer = new URLSearchParams({ code, state: query.get('state'), ...iss, ...next.callback });
      return void response.writeHead(302, { location: `${query.get('redirect_uri')}?${answer}` }).end();
    }

    if (path === '/login/oauth/access_token') {
      const grant = redeem(form);
      const body = grant
        ? { access_token: grant.access_token, scope: 'read:user,user:email', token_type: 'bearer' }
        : { error: 'bad_verification_code' };
      return request.headers.accept === 'application/json'
        ? json(body)
        : void response.end(String(new URLSearchParams(body)));
    }
    if (path.startsWith('/api/v3/')) {
      if (!holder || !request.headers['user-agent']) return json({ message: 'Bad credentials' }, 401);
      if (path === '/api/v3/user') return json(holder.person);
      return holder.emails ? json(holder.emails) : json({ message: 'Not Found' }, 404);
    }

    if (path === '/graph/oauth/access_token') {
      const grant = redeem(form);
      if (!grant)
        return json(
          { error: { message: 'This authorization code has expired.', type: 'OAuthException', code: 100 } },
          400,
        );
      return json({ access_token: grant.access_token, token_type: 'bearer', expires_in: 5_183_944 });
    }
    if (path === '/graph/me') {
      const proof = createHmac('sha256', STAND_IN_CLIENT.client_secret).update(bearer).digest('hex');
      if (!holder || query.get('appsecret_proof') !== proof) return json({ error: { code: 100 } }, 400);
      const fields = query.get('fields')?.split(',') ?? ['id', 'name'];
      return json(Object.fromEntries(fields.map((field) => [field, holder.person[field]])));
    }

    if (path === '/plain/token') {
      const grant = redeem(form, request.headers.authorization, 'plain');
      if (!grant) return json({ error: 'invalid_grant' }, next.tokenError ?? 400);
      return void response
        .writeHead(200, { 'content-type': 'application/x-www-form-urlencoded' })
        .end(`access_token=${grant.access_token}`);
    }
    if (path === '/plain/me') return holder ? json(holder.person) : json({}, 401);

    const [, directory, rest] = /^\/entra\/([^/]+)\/(.*)$/.exec(path) ?? [];
    if (rest === 'v2.0/.well-known/openid-configuration') {
      const base = `${server.url}/entra/${directory}`;
      return json({
        issuer: entraIssuer(['common', 'organizations'].includes(directory) ? '{tenantid}' : directory),
        authorization_endpoint: `${base}/oauth2/v2.0/authorize`,
        token_endpoint: `${base}/oauth2/v2.0/token`,
        jwks_uri: `${base}/discovery/v2.0/keys`,
        token_endpoint_auth_methods_supported: [
          'client_secret_post',
          'private_key_jwt',
          'client_secret_basic',
        ],
      });
    }
    if (rest === 'discovery/v2.0/keys') {
      const key = { ...publicKey.export({ format: 'jwk' }), use: 'sig' };
      return json({
        keys: [
          { ...key, kid: 'work', issuer: entraIssuer('{tenantid}') },
          { ...key, kid: 'personal', issuer: entraIssuer(PERSONAL_DIRECTORY) },
        ],
      });
    }
    if (rest === 'oauth2/v2.0/token') {
      const grant = redeem(form);
      if (!grant) return json({ error: 'invalid_grant', error_description: 'AADSTS70008: expired' }, 400);
      const id_token = await entraToken({ nonce: grant.query.get('nonce'), ...grant.person }, grant.kid);
      return json({ access_token: grant.access_token, token_type: 'Bearer', id_token });
    }
    json({}, 404);
  });

  const { url } = server;
  return {
    url,
    asked,
    entraIssuer,
    entraToken,
    close: server.close,
    expect: (person, more = {}) =>
      Object.assign(next, { person, emails: [], kid: 'work', callback: {}, tokenError: undefined }, more),
    github: { type: 'github', issuer: `${url}/login/oauth`, ...STAND_IN_CLIENT },
    entra: { type: 'entra', issuer: entraIssuer('organizations'), ...STAND_IN_CLIENT },
    facebook: {
      type: 'facebook',
      authorization_endpoint: `${url}/dialog/oauth`,
      token_endpoint: `${url}/graph/oauth/access_token`,
      userinfo_endpoint: `${url}/graph/me`,
      ...STAND_IN_CLIENT,
    },
    plain: {
      type: 'oauth2',
      authorization_endpoint: `${url}/plain/authorize`,
      token_endpoint: `${url}/plain/token`,
      userinfo_endpoint: `${url}/plain/me`,
      ...STAND_IN_CLIENT,
    },
  };
}
