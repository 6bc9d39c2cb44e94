import type { Claims } from '../config/values.js';
import type { Vault } from '../crypto/vault.js';
import { toSeconds, type Clock } from '../db/clock.js';
import type { Outbound } from '../http/outbound.js';
import { span } from '../http/refusal.js';
import type { RemoteKeys } from '../http/remote-keys.js';
import { refuse } from './causes.js';
import { authorizationUrl, type Answer, type Handshake, type Wishes } from './code-flow.js';
import { addressedProvider, audiencesOf, CLOCK_TOLERANCE_SECONDS, verifyIdToken } from './id-token.js';
import { createMetadataSource, requireEndpoint } from './metadata.js';
import { readerOf, toProfile, type Profile } from './profile.js';
import { openSecret, unavailable } from './requests.js';
import { isOpenId, type Provider } from './schema.js';
import { fetchPerson, withUserinfo } from './userinfo.js';

/** A sign-in that a provider has proven. */
export interface Proof {
  profile: Profile;
  /** Seconds: when the person signed in there if the provider says so, else now. */
  authTime: number;
  idToken?: string;
}

/** Talks to the providers that are reached over HTTP. It knows nothing of our users. */
export interface Upstream {
  authorizationUrl(provider: Provider, handshake: Handshake, wishes: Wishes): Promise<string>;
  /** @param notBefore Seconds; the earliest sign-in that the app accepts. */
  redeem(provider: Provider, handshake: Handshake, answer: Answer, notBefore?: number): Promise<Proof>;
  /** An ID token that an app got by itself, from one of the providers that share a grant type. */
  verifyToken(providers: [Provider, ...Provider[]], token: string): Promise<Proof & { provider: Provider }>;
  endSessionEndpoint(provider: Provider): Promise<string>;
  /** Fetches what a sign-in will need, and throws what it would throw. */
  check(provider: Provider): Promise<void>;
}

export interface UpstreamDependencies {
  clock: Clock;
  vault: Vault;
  outbound: Outbound;
  remoteKeys: RemoteKeys;
}

export function createUpstream(dependencies: UpstreamDependencies): Upstream {
  const { clock, vault, outbound, remoteKeys } = dependencies;
  const metadataOf = createMetadataSource(dependencies);

  function authTimeOf({ auth_time }: Claims, notBefore = 0): number {
    const now = toSeconds(clock.now());
    if (typeof auth_time !== 'number' || auth_time <= 0) return now;
    if (auth_time < notBefore - CLOCK_TOLERANCE_SECONDS) {
      throw refuse.provider_sign_in_stale(`the user signed in there ${span((now - auth_time) * 1000)} ago`);
    }
    // A provider's slow clock must not make a fresh sign-in look too old, and its fast one not date it ahead.
    return Math.min(now, Math.max(Math.floor(auth_time), notBefore));
  }

  return {
    authorizationUrl: async (provider, handshake, wishes) =>
      authorizationUrl(provider, await metadataOf(provider), handshake, wishes),

    async redeem(provider, handshake, answer, notBefore) {
      const metadata = await metadataOf(provider);
      const secret = openSecret(vault, provider.client_secret);
      const { redeemCode } = await import('./redeem.js');
      const { accessToken, idToken } = await redeemCode(outbound, provider, metadata, {
        handshake,
        answer,
        secret,
      });
      if (!isOpenId(provider)) {
        const url = requireEndpoint(provider, metadata, 'userinfo_endpoint');
        const person = await fetchPerson({ outbound, provider, url, accessToken, secret });
        return { profile: toProfile(provider, readerOf(person)), authTime: toSeconds(clock.now()) };
      }

      if (idToken === undefined)
        throw refuse.provider_answer_invalid(`provider "${provider.name}" sent no ID token`);
      const expected = { audiences: [provider.client_id ?? ''], nonce: handshake.nonce };
      const signed = await verifyIdToken(dependencies, provider, metadata, idToken, expected);
      // Entra's userinfo repeats part of its ID token, from another host.
      const url = provider.type === 'entra' ? provider.userinfo_endpoint : metadata.userinfo_endpoint;
      const claims = url ? await withUserinfo({ outbound, provider, url, accessToken }, signed) : signed;
      return {
        profile: toProfile(provider, readerOf(claims)),
        authTime: authTimeOf(signed, notBefore),
        idToken,
      };
    },

    async verifyToken(providers, token) {
      const provider = addressedProvider(providers, token) ?? providers[0];
      const expected = { audiences: audiencesOf(provider) };
      const claims = await verifyIdToken(dependencies, provider, await metadataOf(provider), token, expected);
      return { provider, profile: toProfile(provider, readerOf(claims)), authTime: authTimeOf(claims) };
    },

    endSessionEndpoint: async (provider) =>
      requireEndpoint(provider, await metadataOf(provider), 'end_session_endpoint'),

    async check(provider) {
      const metadata = await metadataOf(provider);
      requireEndpoint(provider, metadata, 'authorization_endpoint');
      requireEndpoint(provider, metadata, 'token_endpoint');
      if (provider.sign_out) requireEndpoint(provider, metadata, 'end_session_endpoint');
      if (!isOpenId(provider)) return;
      await remoteKeys(requireEndpoint(provider, metadata, 'jwks_uri'))
        .published()
        .catch((error: Error) => Promise.reject(unavailable(provider, error.message)));
    },
  };
}
