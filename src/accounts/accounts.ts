import type { Dependencies } from './dependencies.js';
import { createEmailChange, type EmailChange } from './email-change.js';
import { createLinkRequests, type LinkRequest } from './link-requests.js';
import type { Notify } from './notices.js';
import { createPasswords, type Passwords } from './passwords.js';
import { createUpdateProfile, type UpdateProfile } from './profile.js';
import { createSignUp, type SignUp } from './sign-up.js';

/** What people do with their own accounts. */
export interface Accounts extends Passwords, SignUp, EmailChange {
  notify: Notify;
  updateProfile: UpdateProfile;
  /** Does the same, in the same time, whether or not the name has an account. */
  requestLink(request: LinkRequest): Promise<void>;
}

export function createAccounts(dependencies: Dependencies): Accounts {
  const passwords = createPasswords(dependencies);
  return {
    ...passwords,
    ...createSignUp(dependencies),
    ...createEmailChange(dependencies),
    notify: dependencies.notify,
    updateProfile: createUpdateProfile(dependencies),
    requestLink: createLinkRequests(dependencies, passwords),
  };
}
