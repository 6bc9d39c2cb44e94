import { decodeJwt } from 'jose';
import { findUser } from '../../src/users/store.js';
import { Agent } from '../support/agent.js';
import { client, config } from '../support/config.js';
import { startServer, type TestOptions } from '../support/server.js';

const SCOPE = 'openid profile email roles offline_access';

/** A server whose clients may use every provider's grant, and the ways to sign in to it. */
export async function startWorld({ clients = [], origins = [], ...rest }, options: TestOptions = {}) {
  const grant_types = ['authorization_code', 'refresh_token', 'password', 'google_auth', 'entra_auth'];
  const server = await startServer({
    ...options,
    config: config({
      identity_scopes: [{ name: 'roles', user_claims: ['role', 'department'] }],
      clients: [{ client_id: 'app' }, ...clients].map((each) =>
        client(each.client_id, { grant_types, ...each }),
      ),
      ...rest,
    }),
  });

  /** An answer, with the reason in the log or with all that the app learns of the user. */
  async function explained(answer, tokens) {
    const { cause, detail } = server.why(answer) ?? {};
    const info = tokens?.access_token && (await server.userinfo(tokens.access_token)).body;
    return {
      ...answer,
      cause,
      detail,
      tokens,
      user: info && { ...decodeJwt(tokens.id_token ?? tokens.access_token), ...info },
    };
  }

  async function outcomeOf(landing, client_id = 'app') {
    const { code } = landing.params;
    return explained(landing, code && (await server.redeem(code, { client_id })).body);
  }

  const agent = () => new Agent(server.url, ...origins);

  return {
    ...server,
    agent,
    outcomeOf,
    provider: (name) => server.services.registry.current.provider('default', name),
    user: (sub) => findUser(server.db, sub),
    async token(fields) {
      const answer = await server.token({ scope: SCOPE, ...fields });
      return explained(answer, answer.body);
    },
    /** Goes to authorize, for the provider `idp` if given, and fills in the form that it meets with `form`. */
    async signIn({ idp, client = 'app', form, browser = agent(), ...fields }) {
      const url = server.authorizeUrl({
        client_id: client,
        scope: SCOPE,
        acr_values: idp && `idp:${idp}`,
        ...fields,
      });
      const page = await browser.open(url);
      return outcomeOf(form && !page.leftTo ? await browser.submit(page, form) : page, client);
    },
    async later(seconds, work) {
      server.clock.advance(seconds);
      await work().finally(() => server.clock.advance(-seconds));
    },
  };
}
