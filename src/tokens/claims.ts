// Which claims each kind of token carries.
import type { Client } from '../clients/client.js';
import type { Snapshot } from '../config/snapshot.js';
import type { Claims } from '../config/values.js';
import type { Grant } from '../grants/grant.js';
import type { Target } from '../scopes/requests.js';
import { claimsOf, type User } from '../users/user.js';

/** Absent, null and blank values are left out (OpenID Connect Core §5.3.2). */
export function pickClaims(user: User, names: Iterable<string>): Claims {
  const picked: Claims = {};
  let all: Claims | undefined;
  for (const name of names) {
    all ??= claimsOf(user);
    const value = Object.hasOwn(all, name) ? all[name] : undefined;
    if (value !== undefined && value !== null && value !== '') picked[name] = value;
  }
  return picked;
}

export function identityClaimNames(configuration: Snapshot, scopes: string[]): string[] {
  return scopes.flatMap((name) => {
    const scope = configuration.scopes.get(name);
    return scope?.kind === 'identity' ? scope.userClaims : [];
  });
}

/** Those named in the `claims` parameter that a scope of the client covers. */
export function requestedClaimNames(
  configuration: Snapshot,
  client: Client,
  grant: Grant,
  place: 'idToken' | 'userinfo',
): string[] {
  const requested = grant.details.requestedClaims?.[place];
  if (!requested) return [];
  const allowed = identityClaimNames(configuration, client.scopes);
  return requested.filter((name) => allowed.includes(name));
}

/** Whom an access token is for, and what it tells them. */
export interface Reach {
  scopes: string[];
  audiences: string[];
  claimNames: Set<string>;
}

/** With targets, the token loses the scopes and claims of all other APIs. */
export function reachOf(configuration: Snapshot, granted: string[], targets: Target[]): Reach {
  const reach: Reach = { scopes: [], audiences: [], claimNames: new Set() };
  for (const name of granted) {
    const scope = configuration.scopes.get(name);
    if (scope?.kind === 'api') {
      const owners =
        targets.length === 0
          ? scope.apis.map((api) => ({ api, audience: api.name }))
          : targets.filter(({ api }) => api.scopes.includes(name));
      if (targets.length > 0 && owners.length === 0) continue;
      for (const claim of scope.userClaims) reach.claimNames.add(claim);
      for (const { api, audience } of owners) {
        if (!reach.audiences.includes(audience)) reach.audiences.push(audience);
        for (const claim of api.user_claims) reach.claimNames.add(claim);
      }
    }
    reach.scopes.push(name);
  }
  return reach;
}
