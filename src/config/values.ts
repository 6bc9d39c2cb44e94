// The kinds of value that the schemas share. What a schema puts out is valid input for it again.
import * as z from 'zod';
import { isStorable } from '../http/params.js';

export const text = z
  .string()
  .min(1, 'must not be empty')
  .max(2000)
  .refine(isStorable, 'must not contain NUL characters');

/** Appears in URLs and cookie names. */
export const slug = z
  .string()
  .regex(/^[a-z0-9][a-z0-9_-]{0,62}$/, 'must be up to 63 lower-case letters, digits, - and _');

/** RFC 6749 §3.3 */
export const scopeName = z
  .string()
  .regex(/^[\x21\x23-\x5b\x5d-\x7e]{1,200}$/, 'must be one word of printable ASCII, without " or \\');

/** RFC 6749 appendix A.1 */
export const printableId = z
  .string()
  .regex(/^[\x20-\x7e]{1,255}$/, 'must be 1 to 255 printable ASCII characters');

export const list = <T extends z.ZodType>(item: T): z.ZodDefault<z.ZodArray<T>> => z.array(item).default([]);

export const toggle = (initial: boolean, description: string): z.ZodDefault<z.ZodBoolean> =>
  z.boolean().default(initial).describe(description);

const UNIT_SECONDS: Record<string, number> = { '': 1, s: 1, m: 60, h: 3600, d: 86_400 };
const DURATION = /^(\d+) ?([smhd]?)$/;
const DURATION_HELP = 'must be seconds, or text such as 15m, 12h or 30d';
/** Fits a Postgres integer. */
const MOST_SECONDS = 50 * 365 * 86_400;

function inSeconds(value: number | string): number {
  if (typeof value === 'number') return value;
  const [, count, unit = ''] = DURATION.exec(value) ?? [];
  return Number(count) * (UNIT_SECONDS[unit] ?? 1);
}

export const duration = z
  .union([z.number(), z.string().regex(DURATION, DURATION_HELP)], { error: DURATION_HELP })
  .transform(inSeconds)
  .pipe(z.int(DURATION_HELP).min(0, 'must not be negative').max(MOST_SECONDS, 'must be at most 50 years'));

export const lifetime = duration.refine((seconds) => seconds > 0, 'must be at least one second');

export const lifetimeOrNever = z.union([z.literal('never'), lifetime], {
  error: `${DURATION_HELP}, or never`,
});

const MOMENT_HELP = 'must be a date such as 2027-01-01, or a time such as 2027-01-01T12:00:00Z';

export const moment = z
  .union([z.iso.date(), z.iso.datetime({ offset: true })], { error: MOMENT_HELP })
  .transform((value) => new Date(value).toISOString());

export function isWebUrl(value: string): boolean {
  return /^https?:\/\/[^\s\p{Cc}]+$/iu.test(value) && URL.canParse(value);
}

export function isLoopback(hostname: string): boolean {
  return hostname === 'localhost' || hostname === '[::1]' || /^127(\.\d{1,3}){3}$/.test(hostname);
}

export const webUrl = text.refine(isWebUrl, 'must be an absolute http or https URL');

export const signingAlg = z.enum(['RS256', 'PS256', 'ES256']);
export type SigningAlg = z.output<typeof signingAlg>;

/** Claims that only the server sets. No user, client, provider or plugin can supply one. */
export const PROTOCOL_CLAIMS: ReadonlySet<string> = new Set(
  (
    'iss sub aud exp nbf iat jti azp nonce auth_time acr amr idp sid at_hash c_hash s_hash act may_act cnf ' +
    'client_id scope tenant grant_id events active token_type _claim_names _claim_sources __proto__'
  ).split(' '),
);

export const claimName = text.refine(
  (name) => !PROTOCOL_CLAIMS.has(name),
  'is a claim that the server sets itself; choose another name',
);

export type Json = z.core.util.JSONType;
export type Claims = Record<string, Json>;

const MOST_JSON_LEVELS = 16;
export const UNSTORABLE_JSON = `must not contain NUL characters, or be nested over ${MOST_JSON_LEVELS} levels deep`;

/** Also bounds the nesting, which could otherwise overflow the stack of whatever walks the value. */
export function isStorableJson(value: unknown, levels = MOST_JSON_LEVELS): boolean {
  if (typeof value === 'string') return isStorable(value);
  if (typeof value !== 'object' || value === null) return true;
  return (
    levels > 0 &&
    Object.entries(value).every(([key, inner]) => isStorable(key) && isStorableJson(inner, levels - 1))
  );
}

export const claims = z.record(claimName, z.json()).refine((value) => isStorableJson(value), UNSTORABLE_JSON);

const digest = (bytes: number): z.ZodString =>
  z
    .string()
    .refine(
      (value) => Buffer.from(value, 'base64').toString('base64') === value && atob(value).length === bytes,
      `must be the base64 of a ${bytes}-byte digest`,
    );

/** The file's loader replaces a path with the content, so that every instance has it. */
const embeddedFile = (types: string, mostBytes: number): z.ZodString =>
  z
    .string()
    .regex(new RegExp(`^data:(${types});base64,[A-Za-z0-9+/=]*$`), `must be a file of type ${types}`)
    .max(Math.ceil((mostBytes * 4) / 3) + 40, `must be at most ${mostBytes / 1024} KB`);

export const sha256Digest = digest(32);
export const sha512Digest = digest(64);

export const branding = z.strictObject({
  name: text.optional().describe('The name on pages and in mails.'),
  color: z
    .string()
    .regex(/^#([0-9a-f]{3}|[0-9a-f]{6})$/i, 'must be a colour such as "#0a5", in quotes')
    .optional()
    .describe('The accent colour.'),
  logo: embeddedFile('image/png|image/jpeg|image/webp|image/gif|image/svg\\+xml', 256 * 1024)
    .optional()
    .describe('A PNG, JPEG, WebP, GIF or SVG file, relative to the config file; or a data URI.'),
  stylesheet: embeddedFile('text/css', 256 * 1024)
    .optional()
    .describe('A CSS file that loads after the built-in one; or a data URI.'),
  links: z
    .strictObject({ privacy: webUrl.optional(), terms: webUrl.optional(), help: webUrl.optional() })
    .optional()
    .describe('Links at the foot of every page.'),
});
export type Branding = z.output<typeof branding>;
