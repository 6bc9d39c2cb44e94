import { defineCauses } from '../http/refusal.js';

const PASSKEY_REFUSED = { error: 'access_denied', description: 'The passkey was not accepted.' };

export const refuse = defineCauses({
  factor_code_wrong: {
    error: 'access_denied',
    description: 'The code is wrong.',
    fix: "Check that the phone's clock and the server's agree within 30 seconds. A recovery code works once, and new ones replace the old.",
  },
  factor_code_used: {
    error: 'access_denied',
    description: 'The code was already used.',
    fix: 'Wait for the next code: none is accepted twice, nor after a later one.',
  },
  factor_locked_out: {
    error: 'temporarily_unavailable',
    status: 429,
    description: 'Too many wrong codes were tried. Try again later.',
    fix: 'Wait, use another factor, or unlock the user. If the user did not type these codes, someone else can pass their first factor.',
  },
  factor_change_denied: {
    error: 'access_denied',
    status: 403,
    description: 'Sign in again to change your second factors.',
    fix: "A change needs a recent sign-in that passed the user's second factor, if they have one, and that did not come from a one-time code.",
  },
  passkeys_unavailable: {
    ...PASSKEY_REFUSED,
    fix: 'Browsers offer passkeys only where the issuer is https on a host name, or localhost. To sign in with one, the client needs local_login.',
  },
  passkey_invalid: {
    ...PASSKEY_REFUSED,
    fix: "Check that the address in the browser has the issuer's scheme, host and port. A counter that fell means that the key may have been copied.",
  },
  passkey_challenge_stale: {
    ...PASSKEY_REFUSED,
    fix: 'Load the page again. A challenge works once, and only for the sign-in or session that it was made for.',
  },
  passkey_unknown: {
    ...PASSKEY_REFUSED,
    fix: 'The passkey was removed, or is of another user or tenant. Sign in another way.',
  },
  passkey_second_factor_only: {
    ...PASSKEY_REFUSED,
    fix: 'Sign in with the password or the provider first; the passkey is asked for next.',
  },
  passkey_registered: {
    ...PASSKEY_REFUSED,
    fix: 'This passkey is already registered. Use it, or make another.',
  },
  too_many_passkeys: {
    ...PASSKEY_REFUSED,
    fix: 'Remove a passkey that is no longer used.',
  },
});
