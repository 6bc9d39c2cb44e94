import * as z from 'zod';
import { claims, printableId, slug, text, toggle } from '../config/values.js';
import { isLegacyHash } from '../crypto/legacy-hashes.js';
import { DEFAULT_TENANT } from '../tenants/schema.js';

export const MOST_PASSWORD_LENGTH = 1024;

const username = text
  .max(256)
  .refine((name) => name.trim() !== '' && !/\p{Cc}/u.test(name), 'must be visible text on one line')
  .transform((name) => name.trim());

export const emailAddress = text
  .max(254)
  .trim()
  .regex(
    /^[^\s\p{Cc}@<>,;:"()[\]\\]+@[^\s\p{Cc}@<>,;:"()[\]\\]+$/u,
    'must be an address such as sam@example.com',
  );

/** `$argon2id$v=19$m=…,t=…,p=…$salt$hash`, at a cost that cannot stall the server. */
function isUsableArgon2(hash: string): boolean {
  const [, parameters] =
    /^\$argon2(?:id|i|d)\$v=\d+\$([mtp=\d,]+)\$[\w+/]{11,}\$[\w+/]{16,}$/.exec(hash) ?? [];
  const cost = new URLSearchParams(parameters?.replaceAll(',', '&'));
  const within = (name: string, least: number, most: number): boolean =>
    Number(cost.get(name)) >= least && Number(cost.get(name)) <= most;
  return within('m', 128, 1_048_576) && within('t', 1, 16) && within('p', 1, 16);
}

const userClaims = claims.refine(
  (values) => !('email' in values || 'email_verified' in values),
  'email and email_verified are keys of the user, not of claims',
);

const fields = {
  username: username.describe('Unique in the tenant, whatever its letter case.'),
  password: text.max(MOST_PASSWORD_LENGTH).optional().describe('Stored as argon2id.'),
  password_hash: text
    .refine(
      (hash) => isUsableArgon2(hash) || isLegacyHash(hash),
      'must be a password hash of a known kind and a bounded cost',
    )
    .optional()
    .describe('In place of password.'),
};

const notBoth = (user: { password?: string; password_hash?: string }): boolean =>
  user.password === undefined || user.password_hash === undefined;
const NOT_BOTH = { path: ['password_hash'], error: 'cannot be combined with password; keep one' };

export const userSchema = z
  .strictObject({
    ...fields,
    sub: printableId.optional().describe('The id in tokens, unique across tenants. Default: a new UUID.'),
    tenant: slug.default(DEFAULT_TENANT).describe('The tenant that the user belongs to.'),
    email: emailAddress.optional().describe('The email address.'),
    email_verified: toggle(false, 'The address is known to be theirs.'),
    enabled: toggle(true, 'A disabled user has no sessions and no valid tokens.'),
    admin: toggle(false, 'May use the console. A flag, never a claim.'),
    claims: userClaims.default({}).describe('Any JSON values; roles go in role.'),
  })
  .refine(notBoth, NOT_BOTH);
export type UserInput = z.input<typeof userSchema>;
export type UserDocument = z.output<typeof userSchema>;

/** A change to a user: what is left out stays, and `claims` is replaced whole. */
export const userChangeSchema = z
  .strictObject({
    ...fields,
    email: emailAddress.nullable(),
    email_verified: z.boolean(),
    enabled: z.boolean(),
    admin: z.boolean(),
    claims: userClaims,
  })
  .partial()
  .refine(notBoth, NOT_BOTH);
export type UserChange = z.input<typeof userChangeSchema>;
