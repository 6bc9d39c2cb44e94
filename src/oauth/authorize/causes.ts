import { defineCauses, type Cause } from '../../http/refusal.js';

const invalidRequest = (description: string, fix: string): Cause => ({
  error: 'invalid_request',
  description,
  fix,
});

export const refuse = defineCauses({
  redirect_uri_mismatch: invalidRequest(
    'redirect_uri is not registered for this client.',
    "Send a URI from the client's redirect_uris, to the letter, or add this one. A varying loopback port needs application_type: native.",
  ),
  response_type_unknown: {
    error: 'unsupported_response_type',
    description: 'This response type is not supported.',
    fix: 'Use one from response_types_supported; code is the one to prefer.',
  },
  response_type_not_allowed: {
    error: 'unauthorized_client',
    description: 'The client may not use this response type.',
    fix: "Use one of the client's response_types, or add this one, with implicit in grant_types for a token or an ID token.",
  },
  response_mode_invalid: invalidRequest(
    'This response mode cannot be used.',
    'Use query, fragment or form_post. A token never travels in a query.',
  ),
  openid_missing: invalidRequest('An ID token needs the openid scope.', 'Add openid to scope.'),
  nonce_missing: invalidRequest(
    'This response type needs a nonce.',
    'Send a fresh random nonce, and check it in the ID token.',
  ),
  pkce_missing: invalidRequest(
    'This client must use PKCE.',
    'Send code_challenge with code_challenge_method=S256. For a confidential client that cannot, set require_pkce: false.',
  ),
  pkce_invalid: invalidRequest(
    'The PKCE challenge is not valid.',
    'Send code_challenge_method=S256, and the base64url SHA-256 of the verifier without padding.',
  ),
  prompt_invalid: invalidRequest(
    'prompt is not valid.',
    'Use values from prompt_values_supported; none stands alone.',
  ),
  id_token_hint_invalid: invalidRequest(
    'id_token_hint is not valid.',
    'Send an ID token that this issuer gave to this client. It may have expired.',
  ),
  idp_not_available: invalidRequest(
    'The requested identity provider is not available to this client.',
    "Name an enabled provider of the tenant in acr_values=idp:NAME, and list it in the client's providers.",
  ),
  request_object_invalid: {
    error: 'invalid_request_object',
    description: 'The request object is not valid.',
    fix: "Sign it with a key from the client's jwks, with iss the client's id and aud the issuer. Unsigned objects are not accepted.",
  },
  request_object_required: invalidRequest(
    'This client must send a signed request object.',
    'Send the parameters in request (RFC 9101), or turn off require_signed_request_object.',
  ),
  request_uri_unsupported: {
    error: 'request_uri_not_supported',
    description: 'Request objects are not fetched by URL.',
    fix: 'Send the object in request, or push it to the pushed_authorization_request_endpoint.',
  },
  request_uri_invalid: {
    error: 'invalid_request_uri',
    description: 'The pushed request has expired or been used.',
    fix: 'Push a new request for each sign-in, and open it with the same client_id at the same issuer within its expires_in.',
  },
  pushed_request_required: invalidRequest(
    'This client must push its authorization requests.',
    'Use the pushed_authorization_request_endpoint (RFC 9126), or turn off require_pushed_authorization_requests.',
  ),
});
