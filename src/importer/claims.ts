import { isStorableJson, type Claims, type Json } from '../config/values.js';
import type { Fields } from './sources/fields.js';

/** One value of a claim. .NET repeats the claim for each of several. */
export type ClaimValue = [name: string, value: Json];

/** The standard claims that are not text, for stores that keep no ValueType. */
const STANDARD_TYPES = new Map([
  ['address', 'json'],
  ['updated_at', 'integer'],
  ['email_verified', 'boolean'],
  ['phone_number_verified', 'boolean'],
]);
const MOST_JSON_LENGTH = 100_000;

function asJson(text: string): Json {
  try {
    const value = JSON.parse(text) as Json;
    return text.length <= MOST_JSON_LENGTH && isStorableJson(value) ? value : text;
  } catch {
    return text;
  }
}

/** A value that does not fit its type stays text, as it does in IdentityServer's tokens. */
export function typedClaim(name: string, text: string, valueType?: string): ClaimValue {
  const declared = valueType?.split('#').at(-1)?.toLowerCase() ?? 'string';
  const type = declared === 'string' ? STANDARD_TYPES.get(name) : declared;
  if (type === 'boolean' && /^(true|false)$/i.test(text)) return [name, text.toLowerCase() === 'true'];
  if (/^(integer|double)/.test(type ?? '') && /^-?\d{1,15}(\.\d+)?$/.test(text)) return [name, Number(text)];
  return [name, type?.startsWith('json') ? asJson(text) : text];
}

/** Undefined for a claim without a name or a value. */
export function readClaim(claim: Fields): ClaimValue | undefined {
  const name = claim.text('Type', 'ClaimType');
  const text = claim.text('Value', 'ClaimValue');
  return name === undefined || text === undefined
    ? undefined
    : typedClaim(name, text, claim.text('ValueType'));
}

/** One value stands alone and several make a list, as in IdentityServer's tokens. */
export function gatherClaims(values: Iterable<ClaimValue>): Claims {
  const byName = new Map<string, Map<string, Json>>();
  for (const [name, value] of values) {
    byName.set(name, (byName.get(name) ?? new Map<string, Json>()).set(JSON.stringify(value), value));
  }
  return Object.fromEntries(
    [...byName].map(([name, distinct]) => {
      const list = [...distinct.values()];
      return [name, list.length === 1 ? (list[0] ?? null) : list];
    }),
  );
}

export const RESERVED_CLAIM = 'The server sets this claim itself, so no user, client or scope can supply it.';
