// The checks that follow every grant type, so that none can leave one out.
import { checkTenant } from '../../clients/lookup.js';
import { admit } from '../../grants/admission.js';
import { newGrant, type Grant } from '../../grants/grant.js';
import { mayHaveScope, resourceTargets, withinResources } from '../../scopes/requests.js';
import type { Services } from '../../services.js';
import type { Subject, TokenOrder } from '../../tokens/minter.js';
import type { User } from '../../users/user.js';
import type { Authorized, TokenRequest } from './grant.js';

export async function checkedOrder(
  services: Services,
  request: TokenRequest,
  authorized: Authorized,
): Promise<TokenOrder> {
  const { client, params, dpopKey } = request;
  const configuration = services.registry.current;
  const resources = params.all('resource');

  if (authorized.kind === 'client') {
    const { realm, scopes } = request;
    return { client, realm, scopes, targets: resourceTargets(configuration, resources, scopes), dpopKey };
  }

  if (authorized.kind === 'user') {
    const { realm, scopes } = request;
    const { user, authentication, claims } = authorized;
    const targets = resourceTargets(configuration, resources, scopes);
    const details = { authentication, claims, resources: resources.length > 0 ? resources : undefined };
    const grant = newGrant(
      { ...realm, clientId: client.client_id, sub: user.sub, scopes, details },
      services.clock.now(),
    );
    return {
      client,
      realm,
      scopes,
      targets,
      dpopKey,
      subject: await admitted(services, request, user, grant, scopes),
    };
  }

  const { grant, user } = authorized.stored;
  checkTenant(configuration, client, grant.tenant);

  if (authorized.kind === 'delegation') {
    const { scopes } = request;
    const targets = [...authorized.targets, ...resourceTargets(configuration, resources, scopes)];
    const subject = await admitted(services, request, user, grant, scopes);
    return { client, realm: grant, scopes, targets, dpopKey, subject, delegation: authorized };
  }

  await services.grants.checkStanding(authorized.stored);
  // A scope that the operator has since taken from the client goes; the response's `scope` says so.
  const allowed = authorized.scopes.filter((scope) => mayHaveScope(configuration, client, scope));
  const { scopes, targets } = withinResources(configuration, allowed, grant.details.resources, resources);
  return {
    client,
    realm: grant,
    scopes,
    targets,
    dpopKey,
    subject: await admitted(services, request, user, grant, scopes),
  };
}

async function admitted(
  { hooks }: Services,
  { client }: TokenRequest,
  user: User,
  grant: Grant,
  scopes: string[],
): Promise<Subject> {
  const { authentication, impersonation } = grant.details;
  const impersonated = impersonation !== undefined;
  admit({
    client,
    tenant: grant.tenant,
    user,
    scopes,
    authentication,
    impersonated,
    authorizedAt: grant.createdAt,
  });
  if (!hooks.watchesAuthorizations) return { user, grant };

  const authorization = { clientId: client.client_id, user, scopes, actor: impersonation?.actor };
  await hooks.authorize(authorization);
  return { user, grant, addedClaims: await hooks.claims(authorization) };
}
