import { defineCauses, type Cause } from '../../http/refusal.js';

const needsPage = (error: string, description: string): Cause => ({
  error,
  description,
  fix: 'Repeat the request without prompt=none, in the top window. In a frame on another site, the browser may be withholding the session cookie.',
});

export const refuse = defineCauses({
  flow_expired: {
    error: 'invalid_request',
    description: 'This sign-in link is too old or incomplete.',
    fix: "Start again from the app. Set the client's initiate_login_uri, so that the page can offer that.",
  },
  flow_other_browser: {
    error: 'invalid_request',
    description: 'This sign-in was started in another browser, or cookies are off.',
    fix: "Start again from the app, with cookies allowed. Check that the address in the browser has the issuer's scheme, host and path.",
  },
  flow_finished: {
    error: 'invalid_request',
    description: 'This sign-in is already complete.',
    fix: 'Nothing is wrong: the user went back or reloaded, and no second code was issued.',
  },
  form_forged: {
    error: 'invalid_request',
    status: 403,
    description: 'The form did not come from this page in this browser.',
    fix: 'Load the page again and resend it, with its hidden fields and cookies.',
  },
  login_required: needsPage('login_required', 'The user must sign in.'),
  consent_required: needsPage('consent_required', 'The user must consent.'),
  interaction_required: needsPage('interaction_required', 'The user must complete another step.'),
  other_user_signed_in: {
    error: 'login_required',
    description: 'The user who signed in is not the one that the request names.',
    fix: 'Leave out id_token_hint if any user may sign in.',
  },
  user_declined: {
    error: 'access_denied',
    description: 'The user declined.',
    fix: 'Nothing is wrong: the user cancelled or denied the request.',
  },
});
