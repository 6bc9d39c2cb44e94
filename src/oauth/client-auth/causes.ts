import { defineCauses, type Cause } from '../../http/refusal.js';

const failed = (fix: string): Cause => ({
  error: 'invalid_client',
  status: 401,
  description: 'Client authentication failed.',
  fix,
});

export const refuse = defineCauses({
  client_unnamed: {
    ...failed('Send client_id in the form, or the id and secret in a Basic header.'),
    description: 'The request does not name a client.',
  },
  client_auth_ambiguous: {
    error: 'invalid_request',
    description: 'The request uses more than one way to authenticate the client.',
    fix: 'Send the secret in the Basic header or in the form, or send an assertion; not two of them.',
  },
  client_id_mismatch: failed('The client_id in the form must be the client that authenticates.'),
  basic_header_malformed: failed('Send base64 of id:secret, each form-encoded.'),
  client_secret_missing: failed(
    'The client is confidential, so it must authenticate. For a SPA or a native app, set token_endpoint_auth_method: none.',
  ),
  client_secret_wrong: failed('Use a current secret, or add one with gatehouse clients secret.'),
  client_secret_expired: failed('Add a new secret with gatehouse clients secret, and give it to the app.'),
  client_auth_method_wrong: failed(
    "Authenticate as the client's token_endpoint_auth_method says. A public client sends no secret.",
  ),
  client_assertion_invalid: failed(
    "The detail names the part. iss and sub are the client's id, aud is the issuer, and it needs exp and jti.",
  ),
  client_assertion_replayed: failed('Make a new assertion, with a new jti, for every request.'),
  client_keys_unavailable: {
    error: 'temporarily_unavailable',
    status: 503,
    description: "The client's keys cannot be fetched. Try again.",
    fix: "Make the client's jwks_uri answer with its key set.",
  },
});
