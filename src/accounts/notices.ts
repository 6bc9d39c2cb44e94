import type { Clock } from '../db/clock.js';
import type { Db } from '../db/database.js';
import type { Mail } from '../mail/mail.js';
import type { User } from '../users/user.js';
import { ACCOUNT_PATH, tenantUrl } from './links.js';
import { mailTexts } from './mail-texts.js';

export type NoticeKind =
  | 'password_changed'
  | 'email_changed'
  | 'totp_added'
  | 'totp_removed'
  | 'passkey_added'
  | 'passkey_removed'
  | 'recovery_codes_replaced'
  | 'recovery_code_used'
  | 'second_factor_locked'
  | 'factors_reset'
  | 'provider_linked'
  | 'provider_unlinked';

export interface NoticeOptions {
  /** The provider, or the new address. */
  name?: string;
  /** Those of the page that made the change. The user's own `locale` goes first. */
  languages?: string[];
}

/** Tells a user of a change to how they sign in. Does nothing without mail or a verified address. */
export type Notify = (tx: Db, user: User, kind: NoticeKind, options?: NoticeOptions) => Promise<void>;

const DELIVERY_SECONDS = 3 * 86_400;

export function createNotify({ issuer, clock, mail }: { issuer: string; clock: Clock; mail?: Mail }): Notify {
  return async (tx, user, kind, { name = '', languages = [] } = {}) => {
    if (!mail || user.email === undefined || !user.emailVerified) return;
    const { locale } = user.claims;
    const addressing = {
      to: user.email,
      topic: kind,
      tenant: user.tenant,
      languages: typeof locale === 'string' ? [locale, ...languages] : languages,
      lifetime: DELIVERY_SECONDS,
    };
    await mail.send(tx, addressing, (wording, brand) => {
      const t = wording.texts(mailTexts);
      const time = `${new Date(clock.now()).toISOString().slice(0, 16).replace('T', ' ')} UTC`;
      return {
        subject: t.parts(`notice.${kind}`, { name }).join(''),
        text: t('notice.text', { brand: brand.name, username: user.username, time }),
        action: { label: t('notice.action'), url: tenantUrl(issuer, user.tenant, ACCOUNT_PATH) },
        notes: [t('notice.not_you')],
      };
    });
  };
}
