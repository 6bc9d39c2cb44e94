import { defineCauses } from '../../http/refusal.js';

const NOT_RETURNED = 'The user can sign out, but is not sent back to the app.';

export const refuse = defineCauses({
  logout_hint_invalid: {
    error: 'invalid_request',
    description: `id_token_hint is not valid. ${NOT_RETURNED}`,
    fix: 'Send an ID token that this issuer gave to the client. It may have expired.',
  },
  logout_client_unknown: {
    error: 'invalid_request',
    description: `The request does not name a known client. ${NOT_RETURNED}`,
    fix: 'Send id_token_hint or client_id with post_logout_redirect_uri.',
  },
  post_logout_redirect_uri_mismatch: {
    error: 'invalid_request',
    description: `post_logout_redirect_uri is not registered. ${NOT_RETURNED}`,
    fix: "Send a URI from the client's post_logout_redirect_uris, to the letter, or add this one.",
  },
});
