import { defineCauses, type Cause } from '../http/refusal.js';

const invalid = (description: string, fix: string): Cause => ({
  error: 'invalid_token',
  status: 401,
  description,
  fix,
});

export const refuse = defineCauses({
  token_unknown: invalid(
    'The access token is not valid.',
    'Send the access_token of a token response, whole. A reference token is forgotten once it has expired or been revoked.',
  ),
  token_signature_invalid: invalid(
    'The access token is not valid.',
    'The token was changed, comes from another server, or was signed by a key that has been revoked or has expired.',
  ),
  token_not_an_access_token: invalid(
    'The token is not an access token.',
    'Send the access_token, not the id_token.',
  ),
  token_expired: invalid(
    'The access token has expired.',
    'Renew it before it expires, or raise access_token_lifetime.',
  ),
  token_revoked: invalid('The access token has been revoked.', 'Get a new token.'),
  token_of_other_issuer: invalid(
    'The access token comes from another issuer.',
    "Use the endpoints of the issuer in the token's iss. Each tenant's issuer has its own.",
  ),
  token_client_gone: invalid(
    'The client or tenant of the access token is disabled.',
    'Enable the client and the tenant, if the token should work.',
  ),
  token_not_for_caller: invalid(
    'The token is not meant for the caller.',
    "An API sees only tokens that name it in aud, and a client only its own. Have the app ask for one of the API's scopes.",
  ),
});
