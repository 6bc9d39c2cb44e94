import { defineCauses } from '../http/refusal.js';

/** One answer for all three causes, so that it tells nobody which names exist. */
const WRONG = { error: 'invalid_grant', description: 'invalid_username_or_password' };

export const refuse = defineCauses({
  user_unknown: {
    ...WRONG,
    fix: 'Check the spelling, the tenant, and that accounts.identifiers has the kind of name that was typed.',
  },
  password_wrong: {
    ...WRONG,
    fix: 'Use the right password, or set a new one with gatehouse users set-password.',
  },
  user_locked_out: {
    ...WRONG,
    fix: 'Wait for accounts.lockout.duration, unlock the user in the console, or set a new password.',
  },
  account_collides: {
    error: 'invalid_grant',
    description: 'The account cannot be used here.',
    fix: "A plugin accepted the password, but the account's sub, name or address belongs to another user or is invalid. Mend it on one side.",
  },
});
