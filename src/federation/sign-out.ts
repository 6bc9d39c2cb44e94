import type { Logger } from 'pino';
import type { Registry } from '../config/registry.js';
import type { Vault } from '../crypto/vault.js';
import type { Clock } from '../db/clock.js';
import { Refusal } from '../http/refusal.js';
import type { Provider } from './schema.js';
import type { Upstream } from './upstream.js';

export interface EndedSession {
  tenant: string;
  idp: string;
  upstream?: string;
}

/** RP-Initiated Logout, with this server as the relying party. */
export interface UpstreamSignOut {
  /** What a session keeps for its sign-out, sealed; nothing unless the provider has `sign_out`. */
  keep: (provider: Provider, idToken: string | undefined) => string | undefined;
  /**
   * Where the browser goes to sign out at the session's provider, if that is configured and can be had.
   * It comes back through `{issuer}/signin/{provider}/signed-out` to `returnTo`, which the caller has validated.
   */
  url: (session: EndedSession, way: { issuer: string; returnTo?: string }) => Promise<string | undefined>;
  /** The `returnTo` in a state that `url` made lately. */
  returnTo: (state: string) => string | undefined;
}

interface Dependencies {
  clock: Clock;
  vault: Vault;
  registry: Registry;
  log: Logger;
}

const TOKEN_PURPOSE = 'upstream id token';
const STATE_PURPOSE = 'upstream sign-out';
const STATE_LIFE_MS = 3_600_000;

export function createUpstreamSignOut(
  { clock, vault, registry, log }: Dependencies,
  upstream: () => Promise<Upstream>,
): UpstreamSignOut {
  return {
    keep: (provider, idToken) =>
      provider.sign_out && idToken ? vault.seal(TOKEN_PURPOSE, idToken) : undefined,

    async url(session, { issuer, returnTo }) {
      const provider = registry.current.provider(session.tenant, session.idp);
      if (!provider?.sign_out) return undefined;
      let url: URL;
      try {
        url = new URL(await (await upstream()).endSessionEndpoint(provider));
      } catch (error) {
        if (!(error instanceof Refusal)) throw error;
        log.warn({ cause: error.id, detail: error.detail }, 'the user stays signed in at their provider');
        return undefined;
      }
      const idToken = session.upstream && vault.open(TOKEN_PURPOSE, session.upstream)?.toString();
      if (idToken) url.searchParams.set('id_token_hint', idToken);
      url.searchParams.set('client_id', provider.client_id ?? '');
      url.searchParams.set('post_logout_redirect_uri', `${issuer}/signin/${provider.name}/signed-out`);
      url.searchParams.set(
        'state',
        vault.seal(STATE_PURPOSE, JSON.stringify({ expiresAt: clock.now() + STATE_LIFE_MS, returnTo })),
      );
      return url.href;
    },

    returnTo(state) {
      const plain = vault.open(STATE_PURPOSE, state);
      if (!plain) return undefined;
      const { expiresAt, returnTo } = JSON.parse(plain.toString()) as {
        expiresAt: number;
        returnTo?: string;
      };
      return expiresAt > clock.now() ? returnTo : undefined;
    },
  };
}
