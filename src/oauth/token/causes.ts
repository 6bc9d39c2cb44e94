import { defineCauses, type Cause } from '../../http/refusal.js';

const invalidGrant = (description: string, fix: string): Cause => ({
  error: 'invalid_grant',
  description,
  fix,
});

export const refuse = defineCauses({
  grant_type_unknown: {
    error: 'unsupported_grant_type',
    description: 'This server does not have this grant type.',
    fix: 'Use one from grant_types_supported, or load the plugin or add the provider that offers it.',
  },
  code_unknown: invalidGrant(
    'The authorization code is not valid.',
    'Send the code as it was received, decoded once, to the server that issued it.',
  ),
  code_expired: invalidGrant('The authorization code has expired.', 'Redeem a code within 60 seconds.'),
  code_reused: invalidGrant(
    'The authorization code has been used.',
    "A code works once, and a failed try counts. Look for a callback that runs twice, as in React's strict mode or on reload.",
  ),
  code_redirect_uri_mismatch: invalidGrant(
    'redirect_uri is not the one of the authorization request.',
    'Send the very same text in both requests.',
  ),
  code_verifier_wrong: invalidGrant(
    'PKCE verification failed.',
    'Send the code_verifier whose SHA-256 was the code_challenge, and none if there was no challenge. Keep one verifier for each sign-in, not for each browser.',
  ),
  refresh_token_unknown: invalidGrant(
    'The refresh token is not valid.',
    'It was never issued here, or its grant ended a while ago and has been cleaned up. Send the user through authorize again.',
  ),
  refresh_token_expired: invalidGrant(
    'The refresh token has expired.',
    'Send the user through authorize again, or raise the lifetime that the detail names.',
  ),
  refresh_token_reused: invalidGrant(
    'The refresh token has been replaced, and its reuse ended the grant.',
    'Store the new refresh token from every response, where all tabs or servers of the app see it, or raise refresh_token_grace. If the app does, the token may have been stolen.',
  ),
  offline_access_withdrawn: invalidGrant(
    'The client may no longer refresh.',
    "Put offline_access back in the client's scopes.",
  ),
  exchange_caller_not_an_api: {
    error: 'unauthorized_client',
    description: 'Only an API can exchange a token.',
    fix: 'Give the calling API a client whose client_id is the name of the API.',
  },
  exchange_token_unusable: {
    error: 'invalid_request',
    description: 'The subject token cannot be exchanged.',
    fix: "Send a user's access token that names the calling API in aud, with subject_token_type urn:ietf:params:oauth:token-type:access_token and no actor_token.",
  },
});
