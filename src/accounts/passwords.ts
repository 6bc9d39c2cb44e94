import type { Origin } from '../audit/audit.js';
import { InvalidInput, NotFound } from '../config/problems.js';
import type { Db } from '../db/database.js';
import { isVouchedForElsewhere } from '../factors/rules.js';
import type { SignedIn } from '../sessions/session.js';
import { lockUser } from '../users/store.js';
import type { User } from '../users/user.js';
import { refuse } from './causes.js';
import type { Dependencies } from './dependencies.js';
import { LINK_MS, mailedUrl, RESET_PATH, resetLinks, type Journey } from './links.js';

export interface Passwords {
  /** Whether the user may choose a password here, by themselves. */
  mayHavePassword(db: Db, user: User): Promise<boolean>;
  /** For an admin to hand over. It needs neither mail nor an address. */
  resetLink(sub: string, origin: Origin): Promise<{ url: string; expiresAt: number }>;
  /** The URL of a link that is about to be mailed. */
  issueReset(tx: Db, user: User, journey: Journey, origin: Origin): Promise<string>;
  /** Spends the link, and ends all of the user's sessions and grants. */
  resetPassword(token: string, password: string, origin: Origin): Promise<User>;
  /** Ends the user's other sessions, and the grants that did not come from this one. */
  changePassword(signedIn: SignedIn, password: string, language: string, origin: Origin): Promise<void>;
}

/** An admin's link travels by chat or on paper, which takes longer than mail. */
const ADMIN_LINK_MS = 24 * 3_600_000;

export function createPasswords(dependencies: Dependencies): Passwords {
  const { issuer, db, clock, audit, hasher, hooks, users, notify } = dependencies;

  /** A password of ours would outlive the user's removal from the system that vouches for them now. */
  function isManagedElsewhere(on: Db, user: User, byAdmin = false): Promise<boolean> {
    // Nothing marks the users whom a plugin brought, so only an admin can tell them from invited ones.
    return isVouchedForElsewhere(on, byAdmin ? { ...hooks, verifiesPasswords: false } : hooks, user);
  }

  async function issue(
    tx: Db,
    { sub, tenant }: User,
    payload: Journey & { byAdmin?: true },
    expiresAt: number,
    origin: Origin,
  ): Promise<string> {
    const token = await resetLinks.issue(tx, { sub, payload }, expiresAt);
    const type = payload.byAdmin ? 'user.reset_link_made' : 'user.reset_link_mailed';
    await audit.record(tx, { type, tenant, sub, clientId: payload.clientId }, origin);
    return mailedUrl(issuer, RESET_PATH, token, payload);
  }

  return {
    mayHavePassword: async (on, user) => !(await isManagedElsewhere(on, user)),

    issueReset: (tx, user, journey, origin) => issue(tx, user, journey, clock.now() + LINK_MS, origin),

    resetLink: (sub, origin) =>
      db.transaction(async (tx) => {
        const user = await lockUser(tx, sub);
        if (!user) throw new NotFound(`there is no user "${sub}"`);
        if (!user.enabled) throw new InvalidInput([{ path: [], message: 'the user is disabled' }]);
        if (await isManagedElsewhere(tx, user, true)) {
          const message =
            'the user signs in through a provider, and a password here would outlive their removal there; unlink it first';
          throw new InvalidInput([{ path: [], message }]);
        }
        const expiresAt = clock.now() + ADMIN_LINK_MS;
        return {
          url: await issue(tx, user, { tenant: user.tenant, byAdmin: true }, expiresAt, origin),
          expiresAt,
        };
      }),

    async resetPassword(token, password, from) {
      const password_hash = await hasher.hash(password);
      return db.transaction(async (tx) => {
        // The user first: two of their links, used at once, would each wait for the other's row.
        const sub = (await resetLinks.peek(tx, token, clock.now()))?.sub;
        const before = sub === undefined ? undefined : await lockUser(tx, sub);
        const link = (await resetLinks.take(tx, token, clock.now()))?.payload;
        if (!link || !before?.enabled || !(link.byAdmin ?? before.emailVerified)) throw refuse.link_expired();
        if (await isManagedElsewhere(tx, before, link.byAdmin)) throw refuse.password_managed_elsewhere();

        const origin = { ...from, actor: `user:${before.sub}` };
        const user = await users.update(before.sub, { password_hash }, origin, { tx });
        const event = { tenant: user.tenant, sub: user.sub, clientId: link.clientId };
        await audit.record(tx, { type: 'user.password_reset', ...event }, origin);
        await notify(tx, user, 'password_changed', { languages: link.language ? [link.language] : [] });
        return user;
      });
    },

    async changePassword({ user: { sub, revision }, session }, password, language, origin) {
      const password_hash = await hasher.hash(password);
      await db.transaction(async (tx) => {
        const before = await lockUser(tx, sub);
        // An intruder's request that is under way must not undo the reset that has just shut them out.
        if (before?.revision !== revision) throw refuse.account_changed();
        if (await isManagedElsewhere(tx, before)) throw refuse.password_managed_elsewhere();
        const user = await users.update(sub, { password_hash }, origin, { tx, keepSid: session.sid });
        await notify(tx, user, 'password_changed', { languages: [language] });
      });
    },
  };
}
