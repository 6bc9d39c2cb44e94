import { isDeepStrictEqual } from 'node:util';
import type { Client } from '../clients/client.js';
import type { Settings } from '../config/settings.js';
import { rolesOf, type User } from '../users/user.js';

/** Why the actor may not act as the target at this client, if there is a reason. */
export function objectionTo(
  client: Client | undefined,
  actor: User | undefined,
  target: User | undefined,
  rules: Settings['impersonation'],
): string | undefined {
  if (!client?.allow_impersonation) return 'the client does not have allow_impersonation';
  if (!actor?.enabled) return 'the actor is disabled or gone';
  if (!rolesOf(actor.claims).some((role) => rules.actor_roles.includes(role))) {
    return `the actor holds none of actor_roles [${rules.actor_roles.join(', ')}]`;
  }
  if (target?.tenant !== actor.tenant) return "there is no such user in the actor's tenant";
  if (target.sub === actor.sub) return 'actor and target are the same user';
  if (!target.enabled) return 'the target is disabled';
  if (target.admin) return 'the target is an admin';

  // Whatever is in the claim counts, so that a role which is not text cannot slip past.
  const roles = [target.claims.role ?? []].flat();
  if (
    roles.length === 0 ||
    !roles.every((role) => typeof role === 'string' && rules.target_roles.includes(role))
  ) {
    return `the target's roles ${JSON.stringify(roles)} are not within target_roles [${rules.target_roles.join(', ')}]`;
  }
  if (rules.same_claim !== undefined) {
    const shared = actor.claims[rules.same_claim] ?? '';
    const isBlank = shared === '' || isDeepStrictEqual(shared, []);
    if (isBlank || !isDeepStrictEqual(shared, target.claims[rules.same_claim])) {
      return `actor and target do not share the claim ${rules.same_claim}`;
    }
  }
  return undefined;
}
