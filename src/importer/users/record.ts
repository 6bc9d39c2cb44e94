import { PROTOCOL_CLAIMS, printableId, type Claims } from '../../config/values.js';
import { isTooCostly, MOST_BCRYPT_COST, MOST_PBKDF2_WORK } from '../../crypto/legacy-hashes.js';
import { emailAddress, userSchema } from '../../users/schema.js';
import { fold } from '../../users/user.js';
import { gatherClaims, RESERVED_CLAIM, type ClaimValue } from '../claims.js';
import { quote, type Report } from '../report.js';
import type { AsImported } from './store.js';

export interface Login {
  /** ASP.NET's name for the provider. */
  scheme: string;
  key: string;
}

export interface Authenticator {
  /** Base32. */
  key: string;
  recoveryCodes: string[];
}

/** A user as a source describes them. */
export interface SourceUser {
  where: string;
  sub: string;
  username?: string;
  email?: string;
  emailVerified?: boolean;
  enabled: boolean;
  /** In plain text. */
  password?: string;
  passwordHash?: string;
  claims: ClaimValue[];
  /** Undefined if the source says nothing of them. */
  logins?: Login[];
  /** Undefined if the source does not say, and null if there is none. */
  authenticator?: Authenticator | null;
}

/** One that this server can store. */
export interface ValidUser extends Omit<SourceUser, 'claims'> {
  username: string;
  emailVerified: boolean;
  claims: Claims;
  label: string;
}

/** A user who is stored, with what the last import knew of them. This one brings that up to date. */
export interface Accepted {
  user: ValidUser;
  asImported: AsImported;
}

export function labelOfUser({ username, sub }: Pick<SourceUser, 'username' | 'sub'>): string {
  return `user ${quote(username ?? '')} (sub ${quote(sub)})`;
}

const NO_PASSWORD = 'The user comes without a password, and must reset it.';
const { username: usernameSchema, password: passwordSchema, password_hash: hashSchema } = userSchema.shape;

function usablePassword(
  { password, passwordHash }: SourceUser,
  label: string,
  report: Report,
): Pick<SourceUser, 'password' | 'passwordHash'> {
  // The scripts that move Membership's users into ASP.NET Identity write password|format|salt.
  const [, packed, format] = /^([^]+)\|([02])\|[^|]*$/.exec(passwordHash ?? '') ?? [];
  const plain = format === '0' ? packed : password;
  if (format === '2') {
    report.leftOut(label, `The password is encrypted with the machineKey, not hashed. ${NO_PASSWORD}`);
  } else if (passwordHash !== undefined && format === undefined) {
    if (hashSchema.safeParse(passwordHash).success) return { passwordHash };
    const cause = isTooCostly(passwordHash)
      ? `asks for more work than a sign-in may take (${MOST_PBKDF2_WORK} rounds of PBKDF2, or bcrypt cost ${MOST_BCRYPT_COST})`
      : 'is of no known format, or cut off';
    report.leftOut(label, `The password hash ${cause}. ${NO_PASSWORD}`);
  } else if (plain !== undefined) {
    if (passwordSchema.safeParse(plain).success) {
      report.changed(label, 'The password was in plain text, and is stored as argon2id.');
      return { password: plain };
    }
    report.leftOut(label, `The password is too long. ${NO_PASSWORD}`);
  }
  return {};
}

/** Here the address is a key of the user. Where the source has it only as a claim, that one counts. */
function addressOf(
  user: SourceUser,
  label: string,
  report: Report,
): Pick<ValidUser, 'email' | 'emailVerified'> {
  const claimed = user.claims
    .filter(([name]) => name === 'email')
    .map(([, value]) => (typeof value === 'string' ? value : JSON.stringify(value)));
  const email = user.email ?? claimed[0];
  if (email === undefined) return { email, emailVerified: false };
  if (claimed.some((other) => fold(other) !== fold(email))) {
    report.leftOut(label, 'A user has one address here, so a further email claim is left out.');
  }
  if (!emailAddress.safeParse(email).success) {
    report.leftOut(`${label}: ${quote(email)}`, 'The email address is not valid; the user comes without it.');
    return { email: undefined, emailVerified: false };
  }
  const byClaim = user.claims.some(([name, value]) => name === 'email_verified' && value === true);
  return { email, emailVerified: (user.email === undefined ? undefined : user.emailVerified) ?? byClaim };
}

/** `1001.0`, `1,001` or `1.001` for the id 1001. */
const FORMATTED_NUMBER = /^(\d+[.,]00?|\d{1,3}([.,' ]\d{3})+)$/;

export function validUser(user: SourceUser, report: Report): ValidUser | undefined {
  const { sub, where } = user;
  const username = usernameSchema.safeParse(user.username).data;
  const label = labelOfUser(user);
  if (username === undefined) {
    report.leftOut(
      `${label}, ${where}`,
      'The user name is missing, longer than 256 characters, or not on one line.',
    );
    return undefined;
  }
  if (!printableId.safeParse(sub).success) {
    report.leftOut(
      `${label}, ${where}`,
      'A sub must be 1 to 255 printable ASCII characters (OpenID Connect Core §2).',
    );
    return undefined;
  }
  if (FORMATTED_NUMBER.test(sub)) {
    report.ask(
      `${label}, ${where}`,
      'Do your tokens have this very sub? It looks like a number that a spreadsheet has formatted, and was taken as written. If they have plain digits, export it again.',
    );
  }
  const claims = user.claims.filter(([name, value]) => {
    const isReserved = PROTOCOL_CLAIMS.has(name);
    if (isReserved && !(name === 'sub' && value === sub)) report.leftOut(`${label}: ${name}`, RESERVED_CLAIM);
    return !isReserved && name !== 'email' && name !== 'email_verified';
  });
  return {
    ...user,
    password: undefined,
    passwordHash: undefined,
    ...usablePassword(user, label, report),
    ...addressOf(user, label, report),
    username,
    claims: gatherClaims(claims),
    label,
  };
}
