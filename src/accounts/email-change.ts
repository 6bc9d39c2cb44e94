import type { Origin } from '../audit/audit.js';
import { Conflict } from '../config/problems.js';
import type { Db } from '../db/database.js';
import { providerOwning } from '../federation/schema.js';
import { count } from '../throttle/store.js';
import { refuse as refuseThrottle } from '../throttle/causes.js';
import { findByUsername, lockUser } from '../users/store.js';
import { fold, type User } from '../users/user.js';
import { refuse } from './causes.js';
import type { Dependencies } from './dependencies.js';
import { emailLinks, LINK_MINUTES, LINK_MS } from './links.js';
import { mailTexts } from './mail-texts.js';

export interface EmailChange {
  /** Mails a link to the address, whoever has it: only its owner learns that it is taken. */
  requestEmail(
    user: User,
    email: string,
    link: { url: string; language: string },
    origin: Origin,
  ): Promise<void>;
  /** Spends the link and tells the old address. False if another user has the address. */
  confirmEmail(user: User, token: string, language: string, origin: Origin): Promise<boolean>;
}

const MOST_PER_HOUR = 10;

export function createEmailChange({
  db,
  clock,
  audit,
  registry,
  users,
  notify,
  mail,
}: Dependencies): EmailChange {
  /** An address that serves as the user name must not stay behind, where it would pose as its next owner. */
  async function usernameWith(tx: Db, user: User, email: string): Promise<string> {
    if (fold(user.username) !== fold(user.email ?? '')) return user.username;
    const holder = await findByUsername(tx, user.tenant, email);
    return holder && holder.sub !== user.sub ? user.sub : email;
  }

  return {
    async requestEmail({ sub, tenant, username, email: current }, email, { url, language }, origin) {
      if (!mail) throw refuse.mail_not_configured();
      const owner = providerOwning(registry.current.providersOf(tenant), email);
      if (owner && fold(email) !== fold(current ?? ''))
        throw refuse.email_managed_elsewhere(`its domain is of "${owner.name}"`);
      const limit = { key: `email changes of ${sub}`, most: MOST_PER_HOUR, seconds: 3600 };
      if ((await count(db, limit, clock.now())).count > MOST_PER_HOUR)
        throw refuseThrottle.too_many_requests(
          `the user ${sub} asked for ${MOST_PER_HOUR} addresses in an hour`,
        );

      const addressing = {
        to: email,
        topic: 'email',
        tenant,
        languages: [language],
        lifetime: LINK_MS / 1000,
      };
      await db.transaction((tx) =>
        mail.send(tx, addressing, async (wording, brand) => {
          const t = wording.texts(mailTexts);
          const token = await emailLinks.issue(tx, { sub, payload: { email } }, clock.now() + LINK_MS);
          await audit.record(tx, { type: 'user.email_link_mailed', tenant, sub }, origin);
          return {
            subject: t('email.subject'),
            text: t('email.text', { brand: brand.name, username }),
            action: { label: t('email.action'), url: `${url}?token=${token}` },
            notes: [t('expiry', { minutes: LINK_MINUTES }), t('not_you')],
          };
        }),
      );
    },

    async confirmEmail({ sub }, token, language, origin) {
      try {
        await db.transaction(async (tx) => {
          const before = await lockUser(tx, sub);
          const link = await emailLinks.take(tx, token, clock.now());
          if (!before || link?.sub !== sub) throw refuse.link_expired();
          const { email } = link.payload;
          const username = await usernameWith(tx, before, email);
          await users.update(sub, { username, email, email_verified: true }, origin, { tx });
          if (fold(email) !== fold(before.email ?? ''))
            await notify(tx, before, 'email_changed', { name: email, languages: [language] });
        });
        return true;
      } catch (error) {
        if (error instanceof Conflict) return false;
        throw error;
      }
    },
  };
}
