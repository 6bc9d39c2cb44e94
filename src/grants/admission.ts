import { allowsProvider, type Client } from '../clients/client.js';
import { isServerScope } from '../scopes/catalog.js';
import { LOCAL_IDP, passedSecondFactor, type Authentication } from '../sessions/session.js';
import { DEFAULT_TENANT } from '../tenants/schema.js';
import { rolesOf, type User } from '../users/user.js';
import { refuse } from './causes.js';

export interface Admission {
  client: Client;
  tenant: string;
  user: User;
  scopes: string[];
  authentication: Authentication;
  impersonated: boolean;
  /** When the user authorized the client; a factor enrolled later does not end that. */
  authorizedAt: number;
}

/** The checks on a user that every way to a token passes, at authorize and at the token endpoint. */
export function admit(admission: Admission): void {
  const { client, tenant, user, scopes, authentication, impersonated } = admission;
  if (!user.enabled) throw refuse.user_disabled(`the user ${user.sub} is disabled`);
  if (user.tenant !== tenant) {
    throw refuse.user_of_other_tenant(`the user ${user.sub} belongs to "${user.tenant}", not to "${tenant}"`);
  }
  const roles = rolesOf(user.claims);
  if (client.required_roles.length > 0 && !client.required_roles.some((role) => roles.includes(role))) {
    throw refuse.role_missing(
      `the client requires one of [${client.required_roles.join(', ')}]; the user ${user.sub} has [${roles.join(', ')}]`,
    );
  }
  if (!passedSecondFactor(authentication)) {
    if (client.require_mfa) throw refuse.second_factor_missing('the client has require_mfa');
    // Under impersonation it is the actor who signed in, and their factor was checked then.
    if (!impersonated && (user.secondFactorSince ?? Infinity) <= admission.authorizedAt) {
      throw refuse.second_factor_missing(`the user ${user.sub} has enrolled a second factor`);
    }
  }
  if (scopes.some(isServerScope) && !actsAsAdmin(user, authentication, impersonated)) {
    throw refuse.admin_required(`the user ${user.sub} is not signed in as an admin of the default tenant`);
  }
}

export function actsAsAdmin(user: User, authentication: Authentication, impersonated: boolean): boolean {
  return (
    user.admin &&
    user.tenant === DEFAULT_TENANT &&
    !impersonated &&
    authentication.signInCodeFor === undefined
  );
}

/** Whether a new authorization of this client may rest on this sign-in. */
export function acceptsSignIn(client: Client, { idp, signInCodeFor }: Authentication): boolean {
  return idp === LOCAL_IDP
    ? client.local_login || signInCodeFor === client.client_id
    : allowsProvider(client, idp);
}
