import { generateKeyPairSync } from 'node:crypto';
import { text } from 'node:stream/consumers';
import { SignJWT } from 'jose';
import Provider from 'oidc-provider';
import { listenOnLoopback } from '../support/loopback.js';

export const UPSTREAM_CLIENT = {
  client_id: 'gate-house.app',
  client_secret: 'upstream+secret/with:odd%signs',
};

/**
 * oidc-provider on loopback. It listens at once, since our configuration needs its URL, and `serve`
 * completes it once our callback URLs are known. Its sign-in form takes any name that `accounts` has.
 */
export async function startRealProvider() {
  const { privateKey } = generateKeyPairSync('rsa', { modulusLength: 2048 });
  const accounts: Record<string, object> = {};
  const state = { down: false, requests: [] as URL[] };
  let provider, answer;

  const server = await listenOnLoopback(async (request, response) => {
    if (state.down || !provider) return void request.socket.destroy();
    state.requests.push(new URL(request.url, server.url));
    if (!request.url.startsWith('/interaction/')) return answer(request, response);
    if (request.method === 'GET') {
      response.setHeader('content-type', 'text/html');
      return void response.end('<form method="post"><input name="account"><button>Continue</button></form>');
    }
    const accountId = new URLSearchParams(await text(request)).get('account');
    await provider.interactionFinished(
      request,
      response,
      accountId ? { login: { accountId } } : { error: 'access_denied' },
    );
  });

  function serve(callbacks: string[]) {
    provider = new Provider(server.url, {
      clients: [
        {
          ...UPSTREAM_CLIENT,
          redirect_uris: callbacks,
          post_logout_redirect_uris: callbacks.map((url) => url.replace(/callback$/, 'signed-out')),
          require_auth_time: true,
        },
      ],
      jwks: { keys: [{ ...privateKey.export({ format: 'jwk' }), kid: 'real' }] },
      cookies: { keys: ['a key for tests'] },
      pkce: { required: () => true },
      ttl: { AccessToken: 600, Grant: 600, IdToken: 3600, Interaction: 600, Session: 600 },
      claims: {
        email: ['email', 'email_verified'],
        profile: ['name', 'preferred_username', 'department', 'groups', 'realm_access', 'hd'],
      },
      features: {
        devInteractions: { enabled: false },
        rpInitiatedLogout: {
          logoutSource(context, form) {
            context.body = `${form}<button form="op.logoutForm" name="logout" value="yes">Sign out there</button>`;
          },
        },
      },
      findAccount: (_context, sub) =>
        accounts[sub] && { accountId: sub, claims: () => ({ ...accounts[sub], sub }) },
      async loadExistingGrant({ oidc }) {
        const known = oidc.session.grantIdFor(oidc.client.clientId);
        if (known) return oidc.provider.Grant.find(known);
        const grant = new oidc.provider.Grant({
          clientId: oidc.client.clientId,
          accountId: oidc.session.accountId,
        });
        grant.addOIDCScope('openid profile email');
        await grant.save();
        return grant;
      },
    });
    answer = provider.callback();
  }

  return {
    issuer: server.url,
    accounts,
    state,
    serve,
    close: server.close,
    /** An ID token as oidc-provider itself makes it for an app. */
    async idToken(sub: string) {
      const client = await provider.Client.find(UPSTREAM_CLIENT.client_id);
      const token = new provider.IdToken({ ...accounts[sub], sub }, { client });
      token.scope = 'openid profile email';
      return token.issue({ use: 'idtoken' });
    },
    /** A token under its key that it would not make itself. */
    sign(claims: object, header = {}, key = privateKey) {
      const iat = Math.floor(Date.now() / 1000);
      return new SignJWT({ iss: server.url, aud: UPSTREAM_CLIENT.client_id, iat, exp: iat + 3600, ...claims })
        .setProtectedHeader({ alg: 'RS256', kid: 'real', ...header })
        .sign(key);
    },
  };
}
