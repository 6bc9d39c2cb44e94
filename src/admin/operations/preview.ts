// The claims that tokens would have, from the code that makes the real ones. Nothing is signed or stored.
import * as z from 'zod';
import type { Client } from '../../clients/client.js';
import { activeClient, checkGrantType, checkTenant } from '../../clients/lookup.js';
import { printableId, text, type Claims } from '../../config/values.js';
import { toSeconds } from '../../db/clock.js';
import { admit } from '../../grants/admission.js';
import { newGrant } from '../../grants/grant.js';
import { Refusal } from '../../http/refusal.js';
import { refuse as refuseScope } from '../../scopes/causes.js';
import { checkScopes, defaultScopes } from '../../scopes/requests.js';
import type { Services } from '../../services.js';
import { LOCAL_IDP } from '../../sessions/session.js';
import { DEFAULT_TENANT } from '../../tenants/schema.js';
import { claimsOf, type User } from '../../users/user.js';
import type { Admin } from './admin.js';
import { existingUser } from './users.js';

export const previewQuerySchema = z.strictObject({
  client_id: printableId,
  sub: printableId.optional().describe('Without it: the client credentials grant.'),
  scope: text.optional().describe("Space-separated. Default: the client's scopes, but for gatehouse.*."),
});

const tokenClaims = z.record(z.string(), z.json()).optional();

export const previewSchema = z.object({
  scopes: z.array(z.string()).optional(),
  access_token: tokenClaims,
  id_token: tokenClaims,
  userinfo: tokenClaims,
  withheld: z.array(z.string()).optional().describe("The user's claims that none of the scopes releases."),
  refusal: z
    .object({ cause: z.string(), detail: z.string(), fix: z.string() })
    .optional()
    .describe('In place of all else, if the request would be refused.'),
});
export type Preview = z.output<typeof previewSchema>;

export async function previewTokens(
  { services }: Admin,
  { client_id, sub, scope }: z.output<typeof previewQuerySchema>,
): Promise<Preview> {
  const user = sub === undefined ? undefined : await existingUser(services.db, sub);
  const asked = scope === undefined ? undefined : [...new Set(scope.split(' ').filter(Boolean))];
  try {
    const client = await activeClient(services.registry, client_id);
    return user ? await forUser(services, client, user, asked) : forClient(services, client, asked);
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    return { refusal: { cause: error.id, detail: error.detail, fix: error.fix } };
  }
}

function forClient({ registry, minter }: Services, client: Client, asked?: string[]): Preview {
  const configuration = registry.current;
  checkGrantType(client, 'client_credentials');
  const scopes = checkScopes(
    configuration,
    client,
    asked ?? defaultScopes(configuration, client, ['api']),
    false,
  );
  const identity = scopes.find((name) => configuration.scopes.get(name)?.kind === 'identity');
  if (identity !== undefined) throw refuseScope.scope_needs_user(`${identity} is an identity scope`);
  const tenants = client.tenants === 'all' ? [] : client.tenants;
  const tenant = tenants.includes(DEFAULT_TENANT) ? DEFAULT_TENANT : (tenants[0] ?? DEFAULT_TENANT);
  checkTenant(configuration, client, tenant);
  return {
    scopes,
    access_token: minter.accessTokenClaims({ client, realm: { tenant, tenantIssuer: false }, scopes }),
  };
}

/** As after a password sign-in just now, with a second factor wherever one would be asked for. */
async function forUser(services: Services, client: Client, user: User, asked?: string[]): Promise<Preview> {
  const { registry, minter, hooks, clock } = services;
  const configuration = registry.current;
  const { tenant, sub } = user;
  const clientId = client.client_id;
  const now = clock.now();
  checkTenant(configuration, client, tenant);
  const wanted = asked ?? defaultScopes(configuration, client, ['identity', 'offline', 'api']);
  const scopes = checkScopes(configuration, client, wanted, true);

  const hasFactor = client.require_mfa || user.secondFactorSince !== undefined;
  const authentication = {
    authTime: toSeconds(now),
    amr: hasFactor ? ['pwd', 'otp', 'mfa'] : ['pwd'],
    idp: LOCAL_IDP,
  };
  admit({ client, tenant, user, scopes, authentication, impersonated: false, authorizedAt: now });
  await hooks.authorize({ clientId, user, scopes });
  const addedClaims = await hooks.claims({ clientId, user, scopes });

  const realm = { tenant, tenantIssuer: false };
  const grant = newGrant({ ...realm, clientId, sub, scopes, details: { authentication } }, now);
  const order = { client, realm, scopes, subject: { user, grant, addedClaims } };
  const signsIn = scopes.includes('openid');
  const tokens: Record<string, Claims | undefined> = {
    access_token: minter.accessTokenClaims(order),
    id_token: signsIn ? minter.idTokenClaims(order, {}) : undefined,
    userinfo: signsIn ? minter.userinfoClaims(order) : undefined,
  };
  const released = new Set(Object.values(tokens).flatMap((claims) => Object.keys(claims ?? {})));
  return { scopes, ...tokens, withheld: Object.keys(claimsOf(user)).filter((name) => !released.has(name)) };
}
