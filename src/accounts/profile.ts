import type { Origin } from '../audit/audit.js';
import type { Settings } from '../config/settings.js';
import type { OutsideIdentity } from '../federation/store.js';
import { lockUser } from '../users/store.js';
import type { User } from '../users/user.js';
import type { Dependencies } from './dependencies.js';

export const PROFILE_CLAIMS = ['given_name', 'family_name', 'name', 'locale'] as const;
export type ProfileClaim = (typeof PROFILE_CLAIMS)[number];
/** An empty value removes its claim. */
export type ProfileChange = Partial<Record<ProfileClaim, string>>;

export const MOST_NAME_LENGTH = 200;

/** Those that decide nothing on this server, and that no provider would overwrite at the next sign-in. */
export function editableClaims(
  settings: Settings,
  user: User,
  identities: OutsideIdentity[],
): ProfileClaim[] {
  const reserved = [
    settings.impersonation.same_claim,
    ...settings.accounts.identifiers,
    ...identities.flatMap(({ supplied }) => supplied.claims ?? []),
  ];
  return PROFILE_CLAIMS.filter(
    (claim) => !reserved.includes(claim) && typeof (user.claims[claim] ?? '') === 'string',
  );
}

/** One line, without the marks that would reorder the text around it in an app. */
export function isPlainName(name: string): boolean {
  return name.length <= MOST_NAME_LENGTH && !/[\p{Cc}\p{Zl}\p{Zp}\u202a-\u202e\u2066-\u2069]/u.test(name);
}

export type UpdateProfile = (sub: string, change: ProfileChange, origin: Origin) => Promise<void>;

export function createUpdateProfile({ db, users }: Dependencies): UpdateProfile {
  return (sub, change, origin) =>
    db.transaction(async (tx) => {
      // Read under the lock, or a role that an admin has just taken away would be written back.
      const user = await lockUser(tx, sub);
      if (!user) return;
      const claims = Object.entries({ ...user.claims, ...change }).filter(
        ([claim, value]) => value !== '' || !Object.hasOwn(change, claim),
      );
      await users.update(sub, { claims: Object.fromEntries(claims) }, origin, { tx });
    });
}
