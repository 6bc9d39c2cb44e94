import { defineCauses } from '../http/refusal.js';

export const refuse = defineCauses({
  registration_closed: {
    error: 'not_found',
    status: 404,
    description: 'Clients cannot register themselves here.',
    fix: 'Set client_registration.dynamic: true.',
  },
  registration_token_invalid: {
    error: 'invalid_token',
    status: 401,
    description: 'The bearer token is missing or not valid.',
    fix: 'To register, send one of client_registration.initial_access_tokens. To manage a client, send its registration_access_token.',
  },
  registration_full: {
    error: 'temporarily_unavailable',
    status: 429,
    description: 'No more clients can register for now.',
    fix: 'Raise client_registration.max_clients, or delete self-registered clients in the console. Those that nobody authorizes go after a day.',
  },
  registration_metadata_invalid: {
    error: 'invalid_client_metadata',
    description: 'The client metadata is not valid.',
    fix: 'The description names the field.',
  },
  metadata_document_unusable: {
    error: 'invalid_client',
    status: 401,
    description: "The client's metadata document cannot be used.",
    fix: 'The detail says why. It must be JSON at a public https URL with a path, without redirects, with that URL as client_id and no secret.',
  },
});
