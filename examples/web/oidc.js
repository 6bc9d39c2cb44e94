import { createRemoteJWKSet, jwtVerify } from 'jose';
import * as client from 'openid-client';

const LOGOUT_EVENT = 'http://schemas.openid.net/event/backchannel-logout';

/** All that this app says to Gatehouse. */
export async function connect({ issuer, secret, appUrl }) {
  // Only `gatehouse dev` has an http issuer.
  const execute = issuer.startsWith('http://localhost:') ? [client.allowInsecureRequests] : [];
  const config = await client.discovery(new URL(issuer), 'portal', secret, undefined, { execute });
  const keys = createRemoteJWKSet(new URL(config.serverMetadata().jwks_uri));

  return {
    async startSignIn() {
      const checks = {
        pkceCodeVerifier: client.randomPKCECodeVerifier(),
        expectedState: client.randomState(),
      };
      const url = client.buildAuthorizationUrl(config, {
        redirect_uri: `${appUrl}/callback`,
        scope: 'openid profile offline_access orders.read',
        code_challenge: await client.calculatePKCECodeChallenge(checks.pkceCodeVerifier),
        code_challenge_method: 'S256',
        state: checks.expectedState,
      });
      return { url, checks };
    },

    async finishSignIn(callbackUrl, checks) {
      const tokens = await client.authorizationCodeGrant(config, callbackUrl, checks);
      const { sub, sid } = tokens.claims();
      const { name } = await client.fetchUserInfo(config, tokens.access_token, sub);
      return { sid, name, tokens };
    },

    renew: (tokens) => client.refreshTokenGrant(config, tokens.refresh_token),

    signOutUrl: ({ id_token }) =>
      client.buildEndSessionUrl(config, { id_token_hint: id_token, post_logout_redirect_uri: `${appUrl}/` }),

    /** OpenID Connect Back-Channel Logout 1.0 §2.6 */
    async sidToEnd(logoutToken) {
      const { payload } = await jwtVerify(logoutToken, keys, {
        issuer,
        audience: 'portal',
        typ: 'logout+jwt',
      });
      if (!payload.events?.[LOGOUT_EVENT] || 'nonce' in payload) throw new Error('not a logout token');
      return payload.sid;
    },
  };
}
