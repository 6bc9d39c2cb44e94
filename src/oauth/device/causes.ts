import { defineCauses } from '../../http/refusal.js';

export const refuse = defineCauses({
  device_pending: {
    error: 'authorization_pending',
    description: 'The user has not answered yet.',
    fix: 'Nothing is wrong: poll again after the interval.',
  },
  device_polls_too_fast: {
    error: 'slow_down',
    description: 'Poll less often.',
    fix: 'Add five seconds to the interval, for this and all later polls.',
  },
  device_denied: {
    error: 'access_denied',
    description: 'The user denied the request, or may not use this application.',
    fix: "Start again if the user wants to. If they did not deny it, the refusal of their browser's request says why.",
  },
  device_code_expired: {
    error: 'expired_token',
    description: 'The device code has expired.',
    fix: 'Start again; the user has ten minutes to answer.',
  },
  device_code_unknown: {
    error: 'invalid_grant',
    description: 'The device code is unknown or has been used.',
    fix: 'Send the device_code, not the user_code, and stop polling after the first success.',
  },
  user_code_unknown: {
    error: 'invalid_request',
    description: 'The code is wrong, has expired or has been used.',
    fix: 'Type the code that the device shows now, at the address that it shows.',
  },
});
