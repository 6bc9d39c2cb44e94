import type { FastifyRequest } from 'fastify';
import type { Client } from '../../clients/client.js';
import { actsAsAdmin } from '../../grants/admission.js';
import { originOf } from '../../http/request.js';
import { authenticateBearer } from '../../oauth/bearer.js';
import { ADMIN_READ_SCOPE, ADMIN_SCOPE, SIGN_IN_CODES_SCOPE } from '../../scopes/catalog.js';
import type { Services } from '../../services.js';
import { DEFAULT_TENANT } from '../../tenants/schema.js';
import { refuse } from '../causes.js';
import type { Admin } from '../operations/admin.js';
import type { Authority } from './route.js';

/** Any one of them will do. */
export const SCOPES_FOR: Record<Authority, string[]> = {
  read: [ADMIN_READ_SCOPE, ADMIN_SCOPE],
  write: [ADMIN_SCOPE],
  sign_in_codes: [SIGN_IN_CODES_SCOPE],
};

/** Asks again all that was asked when the token was issued, so that taking authority away works at once. */
export async function authorize(
  services: Services,
  request: FastifyRequest,
  needs: Authority,
): Promise<{ admin: Admin; caller: Client }> {
  const token = await authenticateBearer(services, request, SCOPES_FOR[needs]);
  // Also lets every operation see what another instance has just written.
  await services.registry.refresh();
  const caller = services.registry.current.client(token.client.client_id);
  const held = SCOPES_FOR[needs].filter((scope) => token.scopes.includes(scope));

  if (!caller?.enabled) throw refuse.admin_client_not_allowed('the client is disabled or deleted');
  if (caller.selfRegistered) throw refuse.admin_client_not_allowed('the client registered itself');
  if (!held.some((scope) => caller.scopes.includes(scope)))
    throw refuse.admin_client_not_allowed(`the client no longer lists ${held.join(' or ')}`);
  // The admin scopes reach every tenant, which a client that is confined to another must not.
  if (needs !== 'sign_in_codes' && token.tenant !== DEFAULT_TENANT)
    throw refuse.admin_client_not_allowed(`the token is of the tenant "${token.tenant}"`);
  if (token.claims.act !== undefined) throw refuse.admin_token_delegated();

  if (!token.stored)
    return { caller, admin: { services, origin: originOf(request, `client:${caller.client_id}`) } };
  const { user, grant } = token.stored;
  if (!actsAsAdmin(user, grant.details.authentication, grant.details.impersonation !== undefined))
    throw refuse.admin_flag_missing(
      `the user ${user.sub} is not signed in as an admin of the default tenant`,
    );
  const self = { sub: user.sub, sid: grant.sid };
  return { caller, admin: { services, origin: originOf(request, `user:${user.sub}`), self } };
}
