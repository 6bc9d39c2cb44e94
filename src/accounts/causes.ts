import { defineCauses } from '../http/refusal.js';

export const refuse = defineCauses({
  account_changed: {
    error: 'invalid_request',
    status: 409,
    description: 'The account was changed at the same moment, so this change was not made.',
    fix: 'Load the page again and repeat the change.',
  },
  email_managed_elsewhere: {
    error: 'access_denied',
    status: 403,
    description: "This address belongs to an organization's sign-in, and cannot be used for an account here.",
    fix: "Sign in through the provider that has the address's domain in email_domains, or use another address.",
  },
  last_way_in: {
    error: 'access_denied',
    status: 409,
    description: 'This is the last way to sign in to the account, so it cannot be removed.',
    fix: 'Add a password, a passkey or another provider first.',
  },
  link_expired: {
    error: 'invalid_request',
    status: 410,
    description: 'This link has been used or has expired.',
    fix: "Ask for a new one. A link works once, and ends when the user's password or address changes.",
  },
  link_of_other_user: {
    error: 'access_denied',
    status: 403,
    description: 'This link belongs to another account.',
    fix: 'Sign in as the user who asked for the new address, and open the link again.',
  },
  sign_up_closed: {
    error: 'access_denied',
    status: 403,
    description: 'New accounts cannot be created here.',
    fix: "Set accounts.registration or the tenant's registration, and SMTP_URL. accounts.identifiers must have username or email, and the client must allow local_login.",
  },
  mail_not_configured: {
    error: 'access_denied',
    status: 403,
    description: 'This server sends no mail.',
    fix: 'Set SMTP_URL. Without it, an admin can make a reset link and change an address.',
  },
  password_managed_elsewhere: {
    error: 'access_denied',
    status: 403,
    description: 'This account signs in through another system, and gets no password here.',
    fix: 'Change the password where the account comes from. One set here would outlive its removal there; an admin can still set one.',
  },
});
