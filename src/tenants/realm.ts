import { DEFAULT_TENANT } from './schema.js';

/** A tenant, as reached through one of its two issuers. */
export interface Realm {
  tenant: string;
  /** True for `{issuer}/t/{tenant}`; false for the main issuer. */
  tenantIssuer: boolean;
}

export const MAIN_REALM: Realm = { tenant: DEFAULT_TENANT, tenantIssuer: false };

export function issuerOf(mainIssuer: string, { tenant, tenantIssuer }: Realm): string {
  return tenantIssuer ? `${mainIssuer}/t/${tenant}` : mainIssuer;
}

/** Whether something of the `owner` realm belongs to the issuer that a request came to. */
export function isReachedAt(owner: Realm, arrivedAt: Realm): boolean {
  return owner.tenantIssuer
    ? arrivedAt.tenantIssuer && owner.tenant === arrivedAt.tenant
    : !arrivedAt.tenantIssuer;
}
