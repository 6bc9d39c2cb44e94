import { defineCauses, Refusal } from '../http/refusal.js';

export const refuse = defineCauses({
  provider_unavailable: {
    error: 'temporarily_unavailable',
    status: 503,
    description: 'The sign-in provider cannot be reached. Try again in a moment.',
    fix: 'Check that this server can reach the address in the detail and trusts its certificate. It recovers by itself.',
  },
  provider_misconfigured: {
    error: 'temporarily_unavailable',
    status: 503,
    description: 'The sign-in provider is not set up correctly. Tell the administrator.',
    fix: "Correct the provider's setting that the detail names; gatehouse doctor checks it.",
  },
  provider_not_offered: {
    error: 'access_denied',
    description: 'This sign-in provider is not available here.',
    fix: "Use an enabled provider of the tenant, and list it in the client's providers if it has that key.",
  },
  identity_managed_elsewhere: {
    error: 'access_denied',
    status: 403,
    description: 'This account signs in through its organization, and cannot link another provider.',
    fix: 'A link would outlive the removal of the user there. A user whom an admin has given a password can link.',
  },
  provider_attempt_unknown: {
    error: 'invalid_request',
    description:
      'This sign-in has expired, is already finished, or began in another browser. Start again from the app.',
    fix: "Finish within 30 minutes, in the same browser, with cookies on. The callback's host must be the issuer's.",
  },
  provider_denied: {
    error: 'access_denied',
    status: 403,
    description: 'The sign-in was cancelled or refused at the provider.',
    fix: 'The user declined, or the provider does not let them use this app. The detail has its words.',
  },
  provider_refused: {
    error: 'access_denied',
    description: 'The provider did not complete the sign-in. Try again.',
    fix: "The detail has the provider's error. Check client_id, client_secret, scopes and the callback URL registered there.",
  },
  provider_answer_invalid: {
    error: 'invalid_grant',
    description: "The provider's answer cannot be used.",
    fix: "The detail says what was wrong. Check the provider's endpoints, subject_claim and claim_map.",
  },
  provider_token_invalid: {
    error: 'invalid_grant',
    description: "The provider's ID token is not valid.",
    fix: "Send an unchanged ID token of the provider's issuer, not an access token.",
  },
  provider_token_expired: {
    error: 'invalid_grant',
    description: "The provider's ID token has expired.",
    fix: "Get a fresh ID token from the provider. If it was fresh, check this server's clock.",
  },
  provider_token_audience: {
    error: 'invalid_grant',
    description: "The provider's ID token was issued to another app.",
    fix: "Ask for the token with the provider's client_id, or add your app's id to the provider's audiences.",
  },
  provider_sign_in_stale: {
    error: 'login_required',
    description: 'The app needs a fresh sign-in, but the provider did not ask for one.',
    fix: 'The provider ignored prompt=login or max_age. Sign out there and try again, and check both clocks.',
  },
  provider_organization_refused: {
    error: 'access_denied',
    status: 403,
    description: 'This account belongs to an organization that may not sign in here.',
    fix: "Use another account, or add the organization to the provider's allowed_directories or allowed_domains.",
  },
  directory_name_ambiguous: {
    error: 'invalid_grant',
    // The same words as for a wrong password, which tell nobody that the name exists.
    description: 'invalid_username_or_password',
    fix: "Narrow the provider's base_dn or user_filter, so that a name finds one entry.",
  },
  identity_not_linked: {
    error: 'access_denied',
    status: 403,
    description: 'No account here belongs to this outside account.',
    fix: 'Set create_users or link_by_email on the provider, or have the user link it on their account page.',
  },
  identity_email_taken: {
    error: 'access_denied',
    status: 403,
    description:
      'An account with this email address exists already. Sign in to it another way, then link this provider on its account page.',
    fix: 'Have the user link the provider on their account page; or set link_by_email if the provider vouches for addresses.',
  },
  identity_linked_elsewhere: {
    error: 'access_denied',
    status: 409,
    description: 'This outside account is already linked to another account here.',
    fix: 'Unlink it from the other user first.',
  },
  identity_link_session_changed: {
    error: 'login_required',
    description: 'The sign-in that asked for this link has ended. Sign in and try again.',
    fix: 'Start linking from the account page, and stay signed in as the same user until it is done.',
  },
  identity_needed: {
    error: 'invalid_request',
    status: 409,
    description: 'This link cannot be removed, because the account signs in through it.',
    fix: 'Only an operator can remove the link to a directory.',
  },
});

/** The token endpoint knows no access_denied (RFC 6749 §5.2). */
export function asGrantRefusal(error: unknown): never {
  throw error instanceof Refusal && error.error === 'access_denied' ? error.as('invalid_grant', 400) : error;
}
