// The links that mails carry. Only their hashes are stored, and only a POST spends one.
import { ticketKind } from '../tickets/store.js';

export const LINK_MINUTES = 60;
export const LINK_MS = LINK_MINUTES * 60_000;

export const RESET_PATH = '/reset-password';
export const SIGN_UP_PATH = '/signup/confirm';
/** Below the tenant's issuer. */
export const CONFIRM_EMAIL_PATH = '/account/email/confirm';

/** Where the user was when they asked for a link, so that it can take them back. */
export interface Journey {
  tenant: string;
  clientId?: string;
  /** The language of the page that they asked on. */
  language?: string;
  /** Sealed, and bound to the browser that asked. */
  flow?: string;
  /** Where to begin again if the flow cannot go on. */
  restart?: { url: string; name: string };
}

export const resetLinks = ticketKind<Journey & { byAdmin?: true }>('password reset');
export const signUpLinks = ticketKind<Journey & { email: string }>('sign-up');
export const emailLinks = ticketKind<{ email: string }>('email change');
