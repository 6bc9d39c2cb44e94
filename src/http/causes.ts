import { defineCauses } from './refusal.js';

export const refuse = defineCauses({
  parameter_missing: {
    error: 'invalid_request',
    description: 'A required parameter is missing.',
    fix: 'Send the parameter. An empty value counts as absent.',
  },
  parameter_repeated: {
    error: 'invalid_request',
    description: 'A parameter was sent more than once.',
    fix: 'Send each parameter once; only resource and audience may repeat.',
  },
  parameter_too_long: {
    error: 'invalid_request',
    description: 'A parameter is too long.',
    fix: 'Shorten the value; the limits are in docs/flows.md.',
  },
  parameter_invalid: {
    error: 'invalid_request',
    description: 'A parameter has an invalid value.',
    fix: 'Send a value of the form that the detail names.',
  },
  body_unreadable: {
    error: 'invalid_request',
    description: 'The request body cannot be read, or has the wrong content type.',
    fix: 'Send protocol requests as application/x-www-form-urlencoded, and JSON only where an endpoint asks for it.',
  },
  body_too_large: {
    error: 'invalid_request',
    status: 413,
    description: 'The request body is too large.',
    fix: 'Send less; the limits are in docs/flows.md.',
  },
  url_unreadable: {
    error: 'invalid_request',
    description: 'The URL is malformed.',
    fix: 'Percent-encode the path and the query.',
  },
  method_not_allowed: {
    error: 'invalid_request',
    status: 405,
    description: 'This endpoint does not take this HTTP method.',
    fix: 'Use a method that the Allow header lists.',
  },
  not_found: {
    error: 'not_found',
    status: 404,
    description: 'There is nothing at this address.',
    fix: 'Take the endpoints from {issuer}/.well-known/openid-configuration.',
  },
  database_unavailable: {
    error: 'temporarily_unavailable',
    status: 503,
    description: 'The service is unavailable for a moment. Try again.',
    fix: 'Check that Postgres is up and takes writes. The server recovers by itself, and the client may retry.',
  },
  overloaded: {
    error: 'temporarily_unavailable',
    status: 503,
    description: 'The service is busy. Try again in a moment.',
    fix: 'Add instances or cores if this is real traffic, or limit the rate at the load balancer.',
  },
  internal_error: {
    error: 'server_error',
    status: 500,
    description: 'The server failed to handle the request.',
    fix: 'This is a fault in Gatehouse. The log has the stack under this request id; please report it.',
  },
});
