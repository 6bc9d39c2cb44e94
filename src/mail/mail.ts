import { randomUUID } from 'node:crypto';
import type { Logger } from 'pino';
import type { Registry } from '../config/registry.js';
import type { Vault } from '../crypto/vault.js';
import type { Clock } from '../db/clock.js';
import type { Db } from '../db/database.js';
import type { Outbox } from '../outbox/outbox.js';
import { wordingFor, type Wording } from '../texts/texts.js';
import { count } from '../throttle/store.js';
import { fold } from '../users/user.js';
import { asHtml, asText, type Letter, type MailBrand } from './letter.js';
import { createSmtp, RecipientRefused, type Message } from './smtp.js';

export interface Addressing {
  to: string;
  /** Each is limited apart, so that a flood of one kind cannot hold back another. */
  topic: string;
  /** These two choose the branding. */
  tenant: string;
  clientId?: string;
  /** Best first. */
  languages: string[];
  /** Seconds for which delivery is tried. */
  lifetime: number;
}

export type WriteLetter = (wording: Wording, brand: MailBrand) => Letter | Promise<Letter>;

export interface Mail {
  /** Queues a mail with the change that causes it. Over the recipient's limit, `write` is not called. */
  send(tx: Db, addressing: Addressing, write: WriteLetter): Promise<void>;
  /** In `dev`, the last mails, newest first. Otherwise empty. */
  readonly shown: readonly Message[];
}

interface Dependencies {
  issuer: string;
  dev: boolean;
  smtpUrl?: string;
  clock: Clock;
  log: Logger;
  vault: Vault;
  registry: Registry;
  outbox: Outbox;
  brandOf: (tenant: string, clientId?: string) => MailBrand;
}

/** The block is no longer than a link lives, so whoever is flooded still holds one that works. */
const LIMIT = { mails: 5, seconds: 3600 };
const MOST_SHOWN = 50;

/** Undefined where mail has nowhere to go. */
export function createMail(dependencies: Dependencies): Mail | undefined {
  const { issuer, dev, smtpUrl, clock, log, vault, registry, outbox, brandOf } = dependencies;
  if (smtpUrl === undefined && !dev) return undefined;
  const smtp = smtpUrl === undefined ? undefined : createSmtp(smtpUrl);
  const { hostname } = new URL(issuer);
  const shown: Message[] = [];

  const enqueue = outbox.channel<Message>('mail', async (message) => {
    try {
      await smtp?.send(message);
    } catch (error) {
      if (!(error instanceof RecipientRefused)) throw error;
      log.warn({ reason: error.message }, 'the mail server refused a recipient');
    }
    if (!dev) return;
    shown.unshift(message);
    shown.splice(MOST_SHOWN);
  });

  async function isWithinLimit(tx: Db, { to, topic, tenant }: Addressing): Promise<boolean> {
    // sam+1@ and sam+2@ usually fill one mailbox. They count apart from sam@, whom they could otherwise shut out.
    const mailbox = fold(to).replace(/\+.*@/, '+@');
    const key = `mail ${topic} ${vault.hash('mail recipient', `${tenant} ${mailbox}`)}`;
    const counted = await count(tx, { key, most: LIMIT.mails, seconds: LIMIT.seconds }, clock.now());
    if (counted.count <= LIMIT.mails) return true;
    log.warn(
      { topic },
      `a mail was not sent: its recipient has had ${LIMIT.mails} of its kind within an hour`,
    );
    return false;
  }

  return {
    shown,
    async send(tx, addressing, write) {
      if (!(await isWithinLimit(tx, addressing))) return;
      const { to, tenant, clientId, languages, lifetime } = addressing;
      const { settings } = registry.current;
      const wording = wordingFor(settings.texts, languages);
      const brand = brandOf(tenant, clientId);
      const letter = await write(wording, brand);
      const message: Message = {
        id: `<${randomUUID()}@${hostname}>`,
        from: settings.mail.from ?? { name: brand.name, address: `no-reply@${hostname}` },
        to,
        subject: letter.subject,
        text: asText(letter, brand),
        html: asHtml(letter, brand, wording.language),
        language: wording.language,
        at: clock.now(),
      };
      await enqueue(tx, message, { destination: smtp?.server ?? 'the page /dev/mail', lifetime });
    },
  };
}
