import { defineCauses } from '../http/refusal.js';

export const refuse = defineCauses({
  impersonation_denied: {
    error: 'access_denied',
    description: 'You may not act as this user.',
    fix: 'The detail names the rule. Compare allow_impersonation on the client and the impersonation settings with both users.',
  },
  impersonation_ended: {
    error: 'invalid_grant',
    description: 'The impersonation has ended.',
    fix: 'Send the user through authorize again; they continue as themselves, or start a new impersonation.',
  },
});
