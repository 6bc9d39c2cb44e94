import { chosenAddress } from '../accounts/addresses.js';
import { isStorableJson, type Claims, type Json } from '../config/values.js';
import { isStorable } from '../http/params.js';
import { quote } from '../http/refusal.js';
import { emailAddress } from '../users/schema.js';
import { refuse } from './causes.js';
import { authorityOf, subjectOf } from './presets.js';
import type { Provider } from './schema.js';

export interface IdentityKey {
  authority: string;
  subject: string;
}

/** A person as a provider has just described them, in our terms. */
export interface Profile extends IdentityKey {
  /** Other keys under which an import may have stored the same person. */
  importedKeys: IdentityKey[];
  username?: string;
  email?: string;
  /** The provider stands for the address being this person's. */
  emailVouched: boolean;
  /** For a new user only. */
  initialClaims: Claims;
  /** What `claim_map` copies at each sign-in. */
  mappedClaims: Claims;
  roles: string[];
}

/** Reads one of the provider's claims or attributes. */
export type Reader = (name: string) => Json | undefined;

const INITIAL_CLAIMS = ['name', 'given_name', 'family_name', 'picture', 'locale'];
/** `claim_map` may name their source, but they are not copied as plain claims. */
const OWN_RULES = new Set(['email', 'email_verified', 'role', 'admin']);
/** OpenID Connect Core §2 */
const MOST_SUBJECT_LENGTH = 255;
const MOST_CLAIMS_LENGTH = 32_768;

export function isObject(value: unknown): value is Claims {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** A name is first tried whole, since claim names may be URLs, and then as a path such as `realm_access.roles`. */
export function readerOf(claims: Claims): Reader {
  const member = (value: Json | undefined, name: string): Json | undefined =>
    isObject(value) && Object.hasOwn(value, name) ? (value[name] ?? undefined) : undefined;
  return (name) => member(claims, name) ?? name.split('.').reduce(member, claims);
}

export function textsOf(value: Json | undefined): string[] {
  return [value].flat().filter((each): each is string => typeof each === 'string' && each !== '');
}

export function toProfile(provider: Provider, read: Reader): Profile {
  const { claim_map = {} } = provider;
  const email = emailAddress.safeParse(textsOf(read(claim_map.email ?? 'email'))[0]).data;
  const pick = (pairs: [ours: string, theirs: string][]): Claims =>
    Object.fromEntries(
      pairs.flatMap(([ours, theirs]) => {
        const value = read(theirs);
        return value === undefined || value === '' ? [] : [[ours, value]];
      }),
    );
  const profile: Profile = {
    ...keysOf(provider, read),
    username: textsOf(read(provider.username_claim ?? 'preferred_username'))[0],
    email,
    emailVouched: email !== undefined && vouches(provider, read, email),
    initialClaims: pick(INITIAL_CLAIMS.map((name) => [name, name])),
    mappedClaims: pick(Object.entries(claim_map).filter(([ours]) => !OWN_RULES.has(ours))),
    roles: rolesFrom(provider, read),
  };
  if (!isStorableJson(profile) || JSON.stringify(profile).length > MOST_CLAIMS_LENGTH) {
    throw refuse.provider_answer_invalid(
      `the claims from "${provider.name}" hold a NUL character, are nested too deeply, or are over ${MOST_CLAIMS_LENGTH} characters`,
    );
  }
  return profile;
}

function keysOf(provider: Provider, read: Reader): IdentityKey & Pick<Profile, 'importedKeys'> {
  if (provider.type !== 'entra') {
    const subject = stableId(provider, read, provider.subject_claim ?? 'sub');
    return { authority: authorityOf(provider), subject, importedKeys: [] };
  }
  const authority = authorityOf(provider, stableId(provider, read, 'tid'));
  const subject = stableId(provider, read, 'oid');
  // ASP.NET Identity stored the per-app sub or the oid, and never the directory.
  const importedKeys = [...new Set([authority, authorityOf(provider)])]
    .flatMap((each) => [subject, ...textsOf(read('sub'))].map((id) => ({ authority: each, subject: id })))
    .slice(1);
  return { authority, subject, importedKeys };
}

function stableId(provider: Provider, read: Reader, claim: string): string {
  const value = read(claim);
  // JSON.parse rounds a larger number, which could make two people one.
  const id = typeof value === 'number' && Number.isSafeInteger(value) ? String(value) : value;
  if (typeof id === 'string' && id.trim() !== '' && id.length <= MOST_SUBJECT_LENGTH && isStorable(id)) {
    return subjectOf(provider, id);
  }
  throw refuse.provider_answer_invalid(
    `"${provider.name}" sent no usable id in ${quote(claim)}: it must be one text of up to ${MOST_SUBJECT_LENGTH} characters, or a whole number below 2^53`,
  );
}

function vouches(provider: Provider, read: Reader, email: string): boolean {
  if (provider.type === 'entra' || provider.type === 'facebook') return false;
  // The provider has checked the mailbox as it is spelled, which is not the one that a look-alike folds into.
  if (chosenAddress(email) === undefined) return false;
  const flagName = provider.claim_map?.email_verified;
  // The standard flag speaks of the standard claim, not of another that claim_map takes the address from.
  const flag =
    flagName !== undefined && flagName !== 'email_verified' ? read(flagName) : standardFlag(read, email);
  if (flag === undefined) return provider.trust_email === true;
  if (flag !== true && flag !== 'true' && flag !== 'TRUE') return false;
  // Of any other address Google knows only that it once was the user's.
  return provider.type !== 'google' || /@gmail\.com$/i.test(email) || textsOf(read('hd')).length > 0;
}

function standardFlag(read: Reader, email: string): Json | undefined {
  return textsOf(read('email'))[0]?.trim() === email ? read('email_verified') : undefined;
}

function rolesFrom(provider: Provider, read: Reader): string[] {
  const comparable = (group: string): string =>
    provider.type === 'ldap'
      ? group.toLowerCase().replace(/(?<!\\)([,=]) +/g, '$1')
      : subjectOf(provider, group);
  const groups = new Set(textsOf(read(provider.groups_claim ?? 'groups')).map(comparable));
  const byGroup = Object.entries(provider.group_roles ?? {}).flatMap(([group, roles]) =>
    groups.has(comparable(group)) ? roles : [],
  );
  const source = provider.claim_map?.role;
  return [...new Set([...byGroup, ...(source === undefined ? [] : textsOf(read(source)))])];
}
