import { randomUUID } from 'node:crypto';
import type { Origin } from '../audit/audit.js';
import { Conflict } from '../config/problems.js';
import { findByEmail, findByUsername } from '../users/store.js';
import type { User } from '../users/user.js';
import { refuse } from './causes.js';
import type { Dependencies } from './dependencies.js';
import { signUpLinks } from './links.js';

export interface SignUp {
  isSignUpOpen(tenant: string): boolean;
  /**
   * Spends the link and creates its user. Without a `username`, the address serves as one.
   * Undefined, with the link unspent, if the name or the address was taken meanwhile.
   */
  signUp(
    token: string,
    choice: { username?: string; password: string },
    origin: Origin,
  ): Promise<User | undefined>;
}

export function createSignUp({ db, clock, audit, registry, hasher, users, mail }: Dependencies): SignUp {
  return {
    isSignUpOpen(tenant) {
      const { registration, identifiers } = registry.current.settings.accounts;
      const couldSignIn = identifiers.includes('username') || identifiers.includes('email');
      return (
        mail !== undefined && couldSignIn && (registry.current.tenant(tenant)?.registration ?? registration)
      );
    },

    async signUp(token, choice, from) {
      const password_hash = await hasher.hash(choice.password);
      const sub = randomUUID();
      const origin = { ...from, actor: `user:${sub}` };
      try {
        return await db.transaction(async (tx) => {
          const link = (await signUpLinks.take(tx, token, clock.now()))?.payload;
          if (!link) throw refuse.link_expired();
          const { tenant, email, clientId } = link;
          if ((await findByEmail(tx, tenant, email))?.emailVerified)
            throw refuse.link_expired('the address has got an account since the link was mailed');
          const username = choice.username ?? ((await findByUsername(tx, tenant, email)) ? sub : email);
          const user = await users.create(
            { sub, tenant, username, email, email_verified: true, password_hash },
            origin,
            tx,
          );
          await audit.record(tx, { type: 'user.signed_up', tenant, sub, clientId }, origin);
          return user;
        });
      } catch (error) {
        if (error instanceof Conflict) return undefined;
        throw error;
      }
    },
  };
}
