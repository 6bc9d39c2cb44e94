import { ConfidentialClientApplication, CryptoProvider, ProtocolMode } from '@azure/msal-node';

export function msalApp({ issuer, secret, appUrl }) {
  const msal = new ConfidentialClientApplication({
    auth: {
      clientId: 'msal-app',
      clientSecret: secret,
      authority: issuer,
      knownAuthorities: [new URL(issuer).host], // or MSAL asks Microsoft about the issuer
    },
    system: { protocolMode: ProtocolMode.OIDC },
  });

  const request = { scopes: ['orders.read'], redirectUri: `${appUrl}/callback` };
  async function startSignIn(state) {
    const { challenge, verifier } = await new CryptoProvider().generatePkceCodes();
    const pkce = { codeChallenge: challenge, codeChallengeMethod: 'S256' };
    return { url: await msal.getAuthCodeUrl({ ...request, ...pkce, state }), verifier };
  }
  const finishSignIn = (code, codeVerifier) => msal.acquireTokenByCode({ ...request, code, codeVerifier });

  return { msal, startSignIn, finishSignIn };
}
