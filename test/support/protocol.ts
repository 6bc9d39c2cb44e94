import { createHash } from 'node:crypto';
import { createLocalJWKSet, jwtVerify } from 'jose';
import { Agent, form, send, type Answer } from './agent.js';
import { CALLBACK, PASSWORD, SECRET } from './config.js';

export const VERIFIER = 'the-code-verifier-of-the-tests-0123456789-abcdefghij';
export const CHALLENGE = createHash('sha256').update(VERIFIER).digest('base64url');

export const basic = (pair: string) => ({ authorization: `Basic ${Buffer.from(pair).toString('base64')}` });

type Fields = Record<string, any>;

/**
 * Calls an issuer's endpoints as the client `app`, unless the fields name another. The secret goes
 * along unless the client's id starts with `spa`; a field that is undefined is left out.
 */
export function protocolAt(base: string) {
  const post = (path: string, fields: Fields, headers = {}) =>
    send(base + path, { method: 'POST', body: form(fields), headers });
  const asClient = (path: string, { client_id = 'app', ...fields }: Fields, headers = {}) =>
    post(
      path,
      { client_id, client_secret: client_id.startsWith('spa') ? undefined : SECRET, ...fields },
      headers,
    );
  const token = (fields: Fields, headers = {}) => asClient('/connect/token', fields, headers);
  const succeeded = (answer: Answer) => {
    if (answer.status !== 200) throw new Error(`the token request failed: ${answer.text}`);
    return answer.body;
  };

  const authorizeFields = (fields: Fields = {}) => ({
    client_id: 'app',
    redirect_uri: CALLBACK,
    response_type: 'code',
    scope: 'openid',
    state: 'the state',
    code_challenge: CHALLENGE,
    code_challenge_method: 'S256',
    ...fields,
  });
  const authorizeUrl = (fields?: Fields) => `${base}/connect/authorize?${form(authorizeFields(fields))}`;

  /** Goes to authorize, and signs in if it is asked to. */
  async function authorize(fields: Fields = {}, { agent = new Agent(base), username = 'alice' } = {}) {
    const page = await agent.open(authorizeUrl(fields));
    return page.text.includes('name="password"') ? agent.signIn(page, username) : page;
  }
  const redeem = (code: string, fields: Fields = {}, headers = {}) =>
    token(
      { grant_type: 'authorization_code', code, redirect_uri: CALLBACK, code_verifier: VERIFIER, ...fields },
      headers,
    );
  const passwordGrant = (fields: Fields = {}, headers = {}) =>
    token({ grant_type: 'password', username: 'alice', password: PASSWORD, ...fields }, headers);

  return {
    agent: () => new Agent(base),
    get: (path: string, headers = {}) => send(base + path, { headers }),
    post,
    asClient,
    token,
    authorizeFields,
    authorizeUrl,
    authorize,
    redeem,
    passwordGrant,
    /** The token response of a whole code flow. */
    async codeFlow(fields: Fields = {}, options?: { agent?: Agent; username?: string }) {
      const landing = await authorize(fields, options);
      if (!landing.params.code)
        throw new Error(`no code: at ${landing.path} (${landing.status}) ${JSON.stringify(landing.params)}`);
      return succeeded(await redeem(landing.params.code, { client_id: fields.client_id }));
    },
    /** The token response of a password grant. */
    tokens: async (fields?: Fields) => succeeded(await passwordGrant(fields)),
    refresh: (refresh_token: string, fields: Fields = {}, headers = {}) =>
      token({ grant_type: 'refresh_token', refresh_token, ...fields }, headers),
    userinfo: (accessToken: string) =>
      send(`${base}/connect/userinfo`, { headers: { authorization: `Bearer ${accessToken}` } }),
    introspect: (value: string, caller = 'orders') =>
      post('/connect/introspect', { token: value }, basic(`${caller}:${SECRET}`)),
    revoke: (value: string, fields: Fields = {}) =>
      asClient('/connect/revocation', { token: value, ...fields }),
    endSessionUrl: (fields: Fields = {}) => `${base}/connect/endsession?${form(fields)}`,
    /** The claims of a JWT, once jose has verified it against the published keys. */
    async claims(jwt: string): Promise<Fields> {
      const keys = createLocalJWKSet((await send(`${base}/.well-known/openid-configuration/jwks`)).body);
      return (await jwtVerify(jwt, keys, { clockTolerance: '50 years' })).payload;
    },
    /** The same calls at a tenant's issuer. */
    atTenant: (name: string) => protocolAt(`${base}/t/${name}`),
  };
}
