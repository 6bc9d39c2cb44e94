// What a stranger may ask for: a mail with a link. The request is only queued, and looked at after it has been
// answered, so neither the answer nor its time depends on who has an account.
import type { Origin } from '../audit/audit.js';
import type { Db } from '../db/database.js';
import type { Letter } from '../mail/letter.js';
import type { Translate } from '../texts/texts.js';
import { createRateLimit } from '../throttle/rate.js';
import { identify } from '../users/identifiers.js';
import { findByEmail, lockUser } from '../users/store.js';
import type { User } from '../users/user.js';
import { refuse } from './causes.js';
import type { Dependencies } from './dependencies.js';
import {
  ACCOUNT_PATH,
  LINK_MINUTES,
  LINK_MS,
  mailedUrl,
  SIGN_UP_PATH,
  signUpLinks,
  tenantUrl,
  type Journey,
} from './links.js';
import { mailTexts } from './mail-texts.js';
import type { Passwords } from './passwords.js';

export interface LinkRequest {
  purpose: 'reset' | 'sign_up';
  /** An address; for a reset, anything that the user signs in with. */
  name: string;
  journey: Journey;
  origin: Origin;
}

type MailTexts = Translate<typeof mailTexts.languages.en>;

const TOPIC = 'asking for mail';
const PER_INSTANCE = { perSecond: 5, burst: 200 };
const minutes = LINK_MINUTES;

export function createLinkRequests(
  { issuer, db, clock, registry, outbox, addressLimits, mail }: Dependencies,
  passwords: Passwords,
): (request: LinkRequest) => Promise<void> {
  if (!mail) return () => Promise.reject(refuse.mail_not_configured());
  const checkRate = createRateLimit(clock, PER_INSTANCE);

  const write = (
    tx: Db,
    to: string,
    { purpose, journey }: LinkRequest,
    letter: (t: MailTexts, brand: string) => Promise<Letter>,
  ): Promise<void> => {
    const { tenant, clientId, language } = journey;
    const languages = language === undefined ? [] : [language];
    const addressing = { to, topic: purpose, tenant, clientId, languages, lifetime: LINK_MS / 1000 };
    return mail.send(tx, addressing, (wording, brand) => letter(wording.texts(mailTexts), brand.name));
  };

  async function writeToUser(tx: Db, { sub }: User, request: LinkRequest): Promise<void> {
    // A change of address ends the links that exist, so one must not be made beside it, for the old address.
    const user = await lockUser(tx, sub);
    if (!user?.enabled || !user.emailVerified || user.email === undefined) return;
    const { purpose, journey, origin } = request;
    await write(tx, user.email, request, async (t, brand) => {
      const about = { brand, username: user.username };
      if (!(await passwords.mayHavePassword(tx, user))) {
        const url = journey.restart?.url ?? tenantUrl(issuer, user.tenant, ACCOUNT_PATH);
        return {
          subject: t('elsewhere.subject'),
          text: t('elsewhere.text', about),
          action: { label: t('elsewhere.action'), url },
          notes: [t('not_you')],
        };
      }
      const kind = purpose === 'reset' ? 'reset' : 'known';
      return {
        subject: t(`${kind}.subject`),
        text: t(`${kind}.text`, about),
        action: { label: t('reset.action'), url: await passwords.issueReset(tx, user, journey, origin) },
        notes: [t('expiry', { minutes }), t('not_you')],
      };
    });
  }

  async function answerReset(tx: Db, request: LinkRequest): Promise<void> {
    const { name, journey } = request;
    const { identifiers } = registry.current.settings.accounts;
    // The address counts even where nobody signs in with it: the name may be what was forgotten.
    const user = await identify(tx, ['email', ...identifiers], journey.tenant, name);
    if (user) await writeToUser(tx, user, request);
  }

  async function answerSignUp(tx: Db, request: LinkRequest): Promise<void> {
    const { name: email, journey } = request;
    const holder = await findByEmail(tx, journey.tenant, email);
    if (holder?.emailVerified) return writeToUser(tx, holder, request);
    await write(tx, email, request, async (t, brand) => {
      const token = await signUpLinks.issue(tx, { payload: { ...journey, email } }, clock.now() + LINK_MS);
      return {
        subject: t('sign_up.subject'),
        text: t('sign_up.text', { brand }),
        action: { label: t('sign_up.action'), url: mailedUrl(issuer, SIGN_UP_PATH, token, journey) },
        notes: [t('expiry', { minutes }), t('not_you')],
      };
    });
  }

  const enqueue = outbox.channel<LinkRequest>('link request', (request) =>
    db.transaction((tx) => (request.purpose === 'reset' ? answerReset : answerSignUp)(tx, request)),
  );

  return async (request) => {
    const { address } = request.origin;
    addressLimits.check(TOPIC, address);
    checkRate(TOPIC);
    await addressLimits.countFailure(TOPIC, address);
    await enqueue(db, request, { destination: 'this server', lifetime: LINK_MS / 1000 });
  };
}
