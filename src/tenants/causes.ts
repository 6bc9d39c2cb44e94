import { defineCauses } from '../http/refusal.js';

export const refuse = defineCauses({
  tenant_unknown: {
    error: 'invalid_request',
    description: 'There is no such tenant.',
    fix: 'Correct the name in the issuer URL or in acr_values=tenant:NAME, or add or enable the tenant.',
  },
  tenant_conflict: {
    error: 'invalid_request',
    description: 'The request names two tenants.',
    fix: "Use either a tenant's issuer or one acr_values=tenant:NAME.",
  },
  tenant_not_allowed: {
    error: 'unauthorized_client',
    description: 'The client does not serve this tenant.',
    fix: "Add the tenant to the client's tenants, or set tenants: all.",
  },
});
