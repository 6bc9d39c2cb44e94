import type { Settings } from '../config/settings.js';
import type { Snapshot } from '../config/snapshot.js';
import type { SigningAlg } from '../config/values.js';
import { resolveClient } from '../clients/client.js';
import type { StoredKey } from './store.js';

export type KeyState = 'announced' | 'signing' | 'retired' | 'expired' | 'revoked';

export interface ScheduledKey extends StoredKey {
  state: KeyState;
  signsUntil?: Date;
  publishedUntil?: Date;
}

/** Works out each key's state from the times alone, so all instances switch together. `keys` is by `signsFrom`. */
export function schedule(keys: StoredKey[], periods: Settings['keys'], now: number): ScheduledKey[] {
  return keys.map((key, index) => {
    if (key.revokedAt) return { ...key, state: 'revoked' };
    const inLine = (other: StoredKey): boolean =>
      other.alg === key.alg && (!other.revokedAt || other.signsFrom <= other.revokedAt);
    const signsUntil = keys.slice(index + 1).find(inLine)?.signsFrom;
    const retention = Math.max(periods.retain_for, key.longestTokenLifetime) * 1000;
    const publishedUntil = signsUntil && new Date(signsUntil.getTime() + retention);

    let state: KeyState = 'signing';
    if (key.sealedPrivateJwk === null || (publishedUntil && publishedUntil.getTime() <= now))
      state = 'expired';
    else if (signsUntil && signsUntil.getTime() <= now) state = 'retired';
    else if (key.signsFrom.getTime() > now) state = 'announced';
    return { ...key, state, signsUntil, publishedUntil };
  });
}

export function isPublished(key: ScheduledKey): boolean {
  return key.state !== 'expired' && key.state !== 'revoked';
}

/** An announced key stands in when none signs, as when another instance's clock is a moment ahead. */
export function signingKey(keys: ScheduledKey[], alg: SigningAlg): ScheduledKey | undefined {
  return keys.find((key) => key.alg === alg && (key.state === 'signing' || key.state === 'announced'));
}

export interface Demand {
  algs: Set<SigningAlg>;
  longestTokenLifetime: number;
}

/** Old .NET validators read every published key as RSA, so other keys exist only once a client asks for them. */
export function demandOf(configuration: Snapshot): Demand {
  const demand: Demand = { algs: new Set(['RS256']), longestTokenLifetime: 0 };
  for (const document of configuration.list('client')) {
    const client = resolveClient(document, false);
    demand.algs.add(client.access_token_alg).add(client.id_token_signed_response_alg);
    if (client.userinfo_signed_response_alg) demand.algs.add(client.userinfo_signed_response_alg);
    demand.longestTokenLifetime = Math.max(
      demand.longestTokenLifetime,
      client.access_token_format === 'jwt' ? client.access_token_lifetime : 0,
      client.id_token_lifetime,
    );
  }
  return demand;
}
