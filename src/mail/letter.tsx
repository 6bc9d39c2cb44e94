import type { VNode } from 'preact';
import { renderToString } from 'preact-render-to-string';
import { directionOf } from '../texts/language.js';

/** What a mail says, as plain text in one language. */
export interface Letter {
  subject: string;
  text: string;
  action?: { label: string; url: string };
  /** Small print under the action. */
  notes: string[];
}

export interface MailBrand {
  name: string;
  /** A button's colour, and that of its label. */
  fill: string;
  onFill: string;
  /** Absolute. */
  logoUrl?: string;
}

const FONT = '-apple-system, "Segoe UI", Roboto, Helvetica, Arial, sans-serif';
const SMALL = 'margin:12px 0 0;font-size:13px;color:#585f6d';

export function asText({ text, action, notes }: Letter, brand: MailBrand): string {
  const paragraphs = [text, ...(action ? [`${action.label}:\n${action.url}`] : []), ...notes];
  return `${paragraphs.join('\n\n')}\n\n-- \n${brand.name}\n`;
}

/** Tables and inline styles, since mail programs drop most else. */
export function asHtml(letter: Letter, brand: MailBrand, language: string): string {
  const html = (
    <html lang={language} dir={directionOf(language)}>
      <head>
        <meta charset="utf-8" />
        <meta name="viewport" content="width=device-width, initial-scale=1" />
        <title>{letter.subject}</title>
      </head>
      <body style={`margin:0;padding:24px 12px;background:#f6f7f9;color:#171a21;font:16px/1.5 ${FONT}`}>
        <div role="main">
          <table role="presentation" style="width:100%;max-width:520px;margin:0 auto;table-layout:fixed">
            <tr>
              <td style="padding:0 4px 16px;font-size:18px;font-weight:600">
                {brand.logoUrl && (
                  <img
                    src={brand.logoUrl}
                    alt=""
                    height={32}
                    style="margin-right:10px;vertical-align:middle"
                  />
                )}
                {brand.name}
              </td>
            </tr>
            <tr>
              <td style="padding:28px;border:1px solid #e0e3e8;border-radius:12px;background:#fff;word-wrap:break-word">
                <Content letter={letter} brand={brand} />
              </td>
            </tr>
          </table>
        </div>
      </body>
    </html>
  );
  return `<!doctype html>${renderToString(html)}`;
}

function Content({ letter, brand }: { letter: Letter; brand: MailBrand }): VNode {
  const { subject, text, action, notes } = letter;
  const button = `display:inline-block;padding:11px 20px;border-radius:8px;background:${brand.fill};color:${brand.onFill};font-weight:600;text-decoration:none`;
  return (
    <>
      <h1 style="margin:0 0 12px;font-size:21px;line-height:1.3">{subject}</h1>
      <p style="margin:0">{text}</p>
      {action && (
        <p style="margin:24px 0">
          <a href={action.url} style={button}>
            {action.label}
          </a>
        </p>
      )}
      {notes.map((note) => (
        <p style={SMALL}>{note}</p>
      ))}
      {action && <p style={`${SMALL};word-break:break-all`}>{action.url}</p>}
    </>
  );
}
