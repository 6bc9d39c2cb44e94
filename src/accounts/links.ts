// The links that mails carry. Only their hashes are stored, and only a POST spends one.
import { issuerOf } from '../tenants/realm.js';
import { DEFAULT_TENANT } from '../tenants/schema.js';
import { ticketKind } from '../tickets/store.js';

export const LINK_MINUTES = 60;
export const LINK_MS = LINK_MINUTES * 60_000;

export const RESET_PATH = '/reset-password';
export const SIGN_UP_PATH = '/signup/confirm';
export const ACCOUNT_PATH = '/account';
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

export function tenantUrl(issuer: string, tenant: string, path: string): string {
  return issuerOf(issuer, { tenant, tenantIssuer: tenant !== DEFAULT_TENANT }) + path;
}

/** It names the tenant and the client, so that it still leads somewhere once its ticket is gone. */
export function mailedUrl(
  issuer: string,
  path: string,
  token: string,
  { tenant, clientId }: Journey,
): string {
  const query = new URLSearchParams(clientId === undefined ? { token } : { token, client_id: clientId });
  return `${tenantUrl(issuer, tenant, path)}?${query.toString()}`;
}
