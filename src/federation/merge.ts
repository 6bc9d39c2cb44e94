import type { Claims } from '../config/values.js';
import { rolesOf } from '../users/user.js';
import type { Profile } from './profile.js';
import type { Supplied } from './store.js';

/** A user's claims, with what a provider gave last time replaced by what it gives now. */
export function mergeClaims(
  current: Claims,
  before: Supplied,
  { mappedClaims, roles }: Pick<Profile, 'mappedClaims' | 'roles'>,
): { claims: Claims; supplied: Supplied } {
  const kept = Object.entries(current).filter(([name]) => !before.claims?.includes(name));
  const claims = { ...Object.fromEntries(kept), ...mappedClaims };

  const held = rolesOf(current);
  const local = held.filter((role) => !before.roles?.includes(role));
  // A role that the user held already stays theirs, whatever the provider says later.
  const given = roles.filter((role) => !local.includes(role));
  const all = [...local, ...given];
  if (all.length !== held.length || all.some((role) => !held.includes(role))) {
    if (all.length > 0) claims.role = all;
    else delete claims.role;
  }
  return { claims, supplied: { claims: Object.keys(mappedClaims).sort(), roles: given.sort() } };
}
