import { defineCauses } from '../http/refusal.js';

export const refuse = defineCauses({
  cors_origin_not_allowed: {
    error: 'invalid_request',
    description: 'The browser will not let a script on this origin read the answer.',
    fix: "Add the origin to the client's allowed_cors_origins.",
  },
  bearer_missing: {
    error: 'invalid_token',
    status: 401,
    description: 'The request has no access token.',
    fix: 'Send it in the header: Authorization: Bearer TOKEN. A token in the query is never read.',
  },
  bearer_twice: {
    error: 'invalid_request',
    description: 'The access token was sent in more than one way.',
    fix: 'Send it in the Authorization header only.',
  },
  scope_insufficient: {
    error: 'insufficient_scope',
    status: 403,
    description: 'The access token lacks the scope that this needs.',
    fix: 'Ask for the scope that the detail names.',
  },
});
