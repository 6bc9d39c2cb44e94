import { defineCauses } from '../http/refusal.js';

const SIGN_IN_AGAIN = 'Send the user through authorize again.';

export const refuse = defineCauses({
  grant_revoked: {
    error: 'invalid_grant',
    description: 'The grant has been revoked.',
    fix: `The detail says when and why. ${SIGN_IN_AGAIN}`,
  },
  grant_ended: {
    error: 'invalid_grant',
    description: 'The grant has reached its end.',
    fix: SIGN_IN_AGAIN,
  },
  grant_of_other_client: {
    error: 'invalid_grant',
    description: 'The code or token was issued to another client.',
    fix: 'Use the client_id that asked for it.',
  },
  grant_of_other_issuer: {
    error: 'invalid_grant',
    description: 'The code or token belongs to another issuer or tenant.',
    fix: 'Use the endpoints of the issuer that it came from.',
  },
  session_ended: {
    error: 'invalid_grant',
    description: 'The session that this grant depends on has ended.',
    fix: `${SIGN_IN_AGAIN} Turn off refresh_token_ends_with_session if tokens should outlive a sign-out.`,
  },
  user_disabled: {
    error: 'invalid_grant',
    description: 'The account is disabled.',
    fix: 'If the user should have access, run gatehouse users enable.',
  },
  user_changed: {
    error: 'invalid_grant',
    description: 'The account changed during the sign-in.',
    fix: 'It was disabled or got a new password at that very moment. Sign in again.',
  },
  user_of_other_tenant: {
    error: 'invalid_grant',
    description: 'The account belongs to another tenant.',
    fix: "Use the tenant's issuer, or acr_values=tenant:NAME.",
  },
  role_missing: {
    error: 'invalid_grant',
    description: 'The account does not have a role that this application requires.',
    fix: "Give the user one of the client's required_roles in the role claim, or change that list.",
  },
  second_factor_missing: {
    error: 'invalid_grant',
    description: 'This sign-in needs a second factor.',
    fix: 'Use the authorization code flow or the device flow, where the user can pass it.',
  },
  provider_not_allowed: {
    error: 'invalid_grant',
    description: 'This application does not accept this way of signing in.',
    fix: "Add the provider to the client's providers, or turn on local_login for passwords.",
  },
  admin_required: {
    error: 'invalid_grant',
    description: 'Only an administrator can be given this scope.',
    fix: 'A gatehouse.* scope needs a user with the admin flag in the default tenant, signed in as themselves.',
  },
});
