import type { Settings } from '../../config/settings.js';
import type { Db } from '../../db/database.js';
import { describeFailure } from '../../http/outbound.js';
import { Refusal } from '../../http/refusal.js';
import { createSmtp } from '../../mail/smtp.js';
import { countMessages } from '../../outbox/store.js';
import type { Services } from '../../services.js';
import { DEFAULT_TENANT } from '../../tenants/schema.js';
import { failed, ok, orOk, warning, type Finding } from '../finding.js';

const PROVIDERS_AT_ONCE = 20;

export async function checkProviders({ registry, federation }: Services): Promise<Finding[]> {
  const waiting = [...registry.current.list('provider')];
  const findings: Finding[] = [];
  while (waiting.length > 0) {
    const checks = waiting.splice(0, PROVIDERS_AT_ONCE).map(async (provider) => {
      const name = provider.tenant === DEFAULT_TENANT ? provider.name : `${provider.tenant}/${provider.name}`;
      try {
        await federation.check(provider);
        return ok(
          `${name} ${provider.type === 'ldap' ? 'answers a search' : 'has its endpoints; only a sign-in tries its secret'}`,
        );
      } catch (error) {
        if (!(error instanceof Refusal)) throw error;
        return failed(`${name}: ${error.detail}`, error.fix);
      }
    });
    findings.push(...(await Promise.all(checks)));
  }
  return orOk(findings, 'none is configured');
}

/** Connects and signs in, and sends nothing. `settings` is undefined if they could not be read. */
export async function checkMail(smtpUrl: string | undefined, settings?: Settings): Promise<Finding[]> {
  if (smtpUrl === undefined) {
    return [
      settings?.accounts.registration
        ? failed('accounts.registration is on, but nobody can sign up without mail', 'Set SMTP_URL.')
        : ok('SMTP_URL is not set, so users cannot reset their own passwords'),
    ];
  }
  const smtp = createSmtp(smtpUrl);
  const reached = await smtp.verify().then(
    () => ok(`${smtp.server} accepts the connection`),
    (error: unknown) =>
      failed(
        `${smtp.server}: ${describeFailure(error).replace(/\s+/g, ' ').trim()}`,
        'Check the host, port, user and password in SMTP_URL. Port 465 takes smtps://, and port 587 smtp://.',
      ),
  );
  if (!settings || settings.mail.from !== undefined) return [reached];
  const fix = 'Set mail.from to an address that your mail server may send as.';
  return [reached, warning("mail.from is not set, so mail comes from no-reply at the issuer's host", fix)];
}

export async function checkDeliveries(db: Db): Promise<Finding[]> {
  const stuck = (await countMessages(db)).filter(({ failing }) => failing > 0);
  return orOk(
    stuck.map(({ kind, failing }) =>
      warning(
        `messages of the kind "${kind}" are being tried again: ${failing}`,
        "The server's log names each destination and its error. Mend that, and they go out by themselves.",
      ),
    ),
    'no mail or logout message is stuck',
  );
}
