import * as oidc from 'openid-client';
import { describe, expect, it } from 'vitest';
import { CALLBACK, SECRET, SIGNED_OUT } from '../support/config.js';
import { useServer } from '../support/server.js';

describe.each(['', '/core'])('an unmodified openid-client, with the issuer path "%s"', (path) => {
  const server = useServer({ path });

  it('signs a user in, reads userinfo, refreshes, introspects, revokes and signs out', async () => {
    const app = await oidc.discovery(new URL(server.issuer), 'app', SECRET, undefined, {
      execute: [oidc.allowInsecureRequests, oidc.enableNonRepudiationChecks],
    });
    const checks = {
      pkceCodeVerifier: oidc.randomPKCECodeVerifier(),
      expectedState: oidc.randomState(),
      expectedNonce: oidc.randomNonce(),
    };
    const url = oidc.buildAuthorizationUrl(app, {
      redirect_uri: CALLBACK,
      scope: 'openid profile email offline_access orders.read',
      code_challenge: await oidc.calculatePKCECodeChallenge(checks.pkceCodeVerifier),
      code_challenge_method: 'S256',
      state: checks.expectedState,
      nonce: checks.expectedNonce,
    });
    const browser = server.agent();
    const callback = await browser.signIn(await browser.open(url.href));

    const tokens = await oidc.authorizationCodeGrant(app, new URL(callback.leftTo!), checks);
    expect(tokens.claims()).toMatchObject({ sub: 'alice', amr: ['pwd'], idp: 'local', tenant: 'default' });
    expect(await oidc.fetchUserInfo(app, tokens.access_token, 'alice')).toMatchObject({
      name: 'Alice Example',
      email: 'alice@example.com',
    });

    const renewed = await oidc.refreshTokenGrant(app, tokens.refresh_token!);
    expect(renewed.refresh_token).not.toBe(tokens.refresh_token);
    expect(await oidc.tokenIntrospection(app, renewed.access_token)).toMatchObject({
      active: true,
      aud: 'orders',
    });
    await oidc.tokenRevocation(app, renewed.refresh_token!);
    expect(await oidc.tokenIntrospection(app, renewed.access_token)).toEqual({ active: false });

    const signOut = oidc.buildEndSessionUrl(app, {
      id_token_hint: tokens.id_token!,
      post_logout_redirect_uri: SIGNED_OUT,
    });
    expect((await browser.open(signOut.href)).leftTo).toBe(SIGNED_OUT);
    expect((await browser.open(server.authorizeUrl({ prompt: 'none' }))).params.error).toBe('login_required');
  });
});
