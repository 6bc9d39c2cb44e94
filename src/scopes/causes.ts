import { defineCauses } from '../http/refusal.js';

export const refuse = defineCauses({
  scope_missing: {
    error: 'invalid_scope',
    description: 'The request names no scope that can be granted.',
    fix: 'Send scope, with openid to sign a user in.',
  },
  scope_unknown: {
    error: 'invalid_scope',
    description: 'A requested scope does not exist.',
    fix: 'Correct the spelling, or define the scope under apis, api_scopes or identity_scopes.',
  },
  scope_not_allowed: {
    error: 'invalid_scope',
    description: 'The client may not ask for a requested scope.',
    fix: "Add the scope to the client's scopes, or stop asking for it.",
  },
  scope_needs_user: {
    error: 'invalid_scope',
    description: 'Identity scopes need a user.',
    fix: 'With client credentials, ask for API scopes only.',
  },
  scope_mixes_admin_and_api: {
    error: 'invalid_scope',
    description: 'A gatehouse scope cannot share a token with the scope of an API.',
    fix: 'Get two tokens, so that an API never receives one that opens the admin API.',
  },
  scope_exceeds_grant: {
    error: 'invalid_scope',
    description: 'A requested scope is not part of the grant.',
    fix: 'A refresh can only narrow the scope. Send the user through authorize for more.',
  },
  target_unknown: {
    error: 'invalid_target',
    description: 'No API has the requested resource or audience.',
    fix: "Send an API's resource URI exactly as configured, or set resource on the API.",
  },
  target_not_granted: {
    error: 'invalid_target',
    description: 'The requested resource or audience is not covered by the scopes or the grant.',
    fix: "Ask for one of that API's scopes too, and name the resource at authorize if you name any there.",
  },
});
