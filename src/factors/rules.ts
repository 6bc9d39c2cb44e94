import { RECENT_SECONDS } from '../sessions/recent.js';
import type { Db } from '../db/database.js';
import { listIdentities } from '../federation/store.js';
import { span } from '../http/refusal.js';
import type { Hooks } from '../plugins/hooks.js';
import { passedSecondFactor, type SignedIn } from '../sessions/session.js';
import type { User } from '../users/user.js';

/** Why this session may not change its user's factors, if it may not. */
export function objectionToChange(
  { session: { authentication }, user }: SignedIn,
  now: number,
  recentSeconds = RECENT_SECONDS.form,
): string | undefined {
  if (authentication.signInCodeFor !== undefined) return 'the session came from a one-time code';
  if (user.secondFactorSince !== undefined && !passedSecondFactor(authentication))
    return "the session has not passed the user's second factor";
  const age = now - authentication.authTime * 1000;
  return age > recentSeconds * 1000 ? `the sign-in is ${span(age)} old` : undefined;
}

/**
 * Whether a provider, a directory or a plugin decides that this user gets in. Their passkeys are
 * second factors only: otherwise one would still sign them in after they were removed there.
 */
export async function isVouchedForElsewhere(db: Db, hooks: Hooks, user: User): Promise<boolean> {
  if (user.passwordHash !== undefined) return false;
  return hooks.verifiesPasswords || (await listIdentities(db, user.sub)).length > 0;
}
