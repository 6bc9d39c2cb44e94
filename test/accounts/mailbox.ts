import { once } from 'node:events';
import { buffer } from 'node:stream/consumers';
import { SMTPServer } from 'smtp-server';

export interface Received {
  to: string;
  headers: Record<string, string>;
  subject: string;
  text: string;
  html: string;
  /** The first URL in the text. */
  link: string;
}

const utf8 = (binary: string) => Buffer.from(binary, 'latin1').toString();
const unquote = (text: string) =>
  text.replace(/=\r\n/g, '').replace(/=([0-9A-F]{2})/g, (_, hex) => String.fromCharCode(parseInt(hex, 16)));

/** RFC 2047 */
const decodeWords = (value: string) =>
  utf8(
    value
      .replace(/\?=\s+=\?/g, '?==?')
      .replace(/=\?UTF-8\?([QB])\?(.*?)\?=/gi, (_, kind, word) =>
        kind === 'B' ? atob(word) : unquote(word.replaceAll('_', ' ')),
      ),
  );

function parsePart(raw: string) {
  const end = raw.indexOf('\r\n\r\n');
  const lines = raw
    .slice(0, end)
    .trim()
    .replace(/\r\n(?=[ \t])/g, '')
    .split('\r\n');
  const headers = Object.fromEntries(
    lines.map((line) => [
      line.split(':')[0].toLowerCase(),
      decodeWords(line.slice(line.indexOf(':') + 1).trim()),
    ]),
  );
  const decode =
    { 'quoted-printable': unquote, base64: atob }[headers['content-transfer-encoding']] ?? String;
  return { headers, body: decode(raw.slice(end + 4)) };
}

function parse(to: string, raw: string): Received {
  const { headers, body } = parsePart(raw);
  const boundary = /boundary="(.*?)"/.exec(headers['content-type'])[1];
  const [text, html] = body
    .split(`--${boundary}`)
    .slice(1, 3)
    .map((part) => utf8(parsePart(part).body));
  return { to, headers, subject: headers.subject, text, html, link: /^http\S+/m.exec(text)?.[0] };
}

/** A real SMTP server on loopback that wants a password. `refusal` is the code that it answers recipients with. */
export async function startMailbox() {
  const password = 'p@ss/word';
  const box = { received: [] as Received[], refusal: undefined as number | undefined };
  const smtp = new SMTPServer({
    disabledCommands: ['STARTTLS'],
    disableReverseLookup: true,
    allowInsecureAuth: true,
    closeTimeout: 100,
    onAuth: (auth, _session, done) =>
      auth.password === password ? done(null, { user: 'id' }) : done(new Error('Wrong password')),
    onRcptTo(_address, _session, done) {
      done(box.refusal && Object.assign(new Error('Not now'), { responseCode: box.refusal }));
    },
    async onData(stream, { envelope }, done) {
      const raw = (await buffer(stream)).toString('latin1');
      box.received.push(parse(envelope.rcptTo.map(({ address }) => address).join(), raw));
      done();
    },
  });
  await once(smtp.listen(0, '127.0.0.1'), 'listening');
  const host = `127.0.0.1:${smtp.server.address().port}`;
  return Object.assign(box, {
    host,
    url: `smtp://id:${encodeURIComponent(password)}@${host}`,
    close: () => new Promise((resolve) => smtp.close(resolve)),
  });
}
