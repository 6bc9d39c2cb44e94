import type { Transporter } from 'nodemailer';

/** A mail, ready to go. */
export interface Message {
  /** Stays the same when a delivery is repeated, so that mail programs can drop the twin. */
  id: string;
  from: string | { name: string; address: string };
  to: string;
  subject: string;
  text: string;
  html: string;
  language: string;
  at: number;
}

/** The server will never take mail for this recipient, so another try is useless. */
export class RecipientRefused extends Error {}

export interface Smtp {
  /** Host and port, without the credentials. */
  server: string;
  send(message: Message): Promise<void>;
  verify(): Promise<void>;
}

const TIMEOUTS = {
  dnsTimeout: 10_000,
  connectionTimeout: 10_000,
  greetingTimeout: 10_000,
  socketTimeout: 20_000,
};
const LOOPBACK = /^(localhost|127(\.\d+){3}|\[::1\])$/;

/** Whoever can strip STARTTLS from a connection would otherwise be handed the password. */
export function needsTls(url: string): boolean {
  const { password, hostname } = new URL(url);
  return password !== '' && !LOOPBACK.test(hostname);
}

export function createSmtp(url: string): Smtp {
  let transport: Promise<Transporter> | undefined;
  const open = (): Promise<Transporter> =>
    (transport ??= import('nodemailer').then(({ createTransport }) =>
      createTransport({ url, ...TIMEOUTS, requireTLS: needsTls(url) }),
    ));

  return {
    server: new URL(url).host,
    async send({ id, to, language, at, ...content }) {
      try {
        await (
          await open()
        ).sendMail({
          ...content,
          to: { name: '', address: to },
          messageId: id,
          date: new Date(at),
          // RFC 3834 §5: no out-of-office replies.
          headers: { 'Auto-Submitted': 'auto-generated', 'Content-Language': language },
        });
      } catch (error) {
        throw isFinal(error) ? new RecipientRefused(error.message) : error;
      }
    },
    async verify() {
      await (await open()).verify();
    },
  };
}

/** RFC 5321 §4.2.3. A 530 or 554 at this point is about us, and the operator can mend it. */
function isFinal(error: unknown): error is Error {
  if (!(error instanceof Error && 'command' in error && 'responseCode' in error)) return false;
  return error.command === 'RCPT TO' && [501, 550, 551, 553].includes(Number(error.responseCode));
}
