import { defineCauses } from '../http/refusal.js';

export const refuse = defineCauses({
  client_unknown: {
    error: 'invalid_client',
    status: 401,
    description: 'The client is unknown or disabled.',
    fix: 'Correct client_id (letter case counts), or add the client and apply the config file.',
  },
  client_disabled: {
    error: 'invalid_client',
    status: 401,
    description: 'The client is unknown or disabled.',
    fix: 'Set enabled: true. A client that leaves the config file is disabled, and comes back when it returns.',
  },
  grant_type_not_allowed: {
    error: 'unauthorized_client',
    description: 'The client may not use this grant type.',
    fix: "Add it to the client's grant_types.",
  },
});
