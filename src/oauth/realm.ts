import type { FastifyRequest } from 'fastify';
import type { Registry } from '../config/registry.js';
import { quote } from '../http/refusal.js';
import { pathTenantOf } from '../http/routing.js';
import { refuse } from '../tenants/causes.js';
import { MAIN_REALM, type Realm } from '../tenants/realm.js';

/** The issuer that the request came to. */
export function realmOf({ registry }: { registry: Registry }, request: FastifyRequest): Realm {
  const tenant = pathTenantOf(request.raw);
  if (tenant === undefined) return MAIN_REALM;
  if (!registry.current.tenant(tenant)) {
    throw refuse.tenant_unknown(`there is no enabled tenant ${quote(tenant)}`).as('not_found', 404);
  }
  request.facts.tenant = tenant;
  return { tenant, tenantIssuer: true };
}

/** What follows `prefix:` in `acr_values`. The prefix, given in lower case, matches in any case. */
export function acrValues(values: string[], prefix: string): string[] {
  return values
    .filter((value) => value.toLowerCase().startsWith(`${prefix}:`))
    .map((value) => value.slice(prefix.length + 1));
}

/** The realm that `acr_values=tenant:NAME` selects, or else the very same `realm`. */
export function selectTenant(realm: Realm, values: string[]): Realm {
  const [tenant, another] = acrValues(values, 'tenant');
  if (tenant === undefined) return realm;
  if (another !== undefined || (realm.tenantIssuer && tenant !== realm.tenant)) {
    throw refuse.tenant_conflict(`the request names ${quote(tenant)} and ${quote(another ?? realm.tenant)}`);
  }
  return { tenant, tenantIssuer: realm.tenantIssuer };
}
