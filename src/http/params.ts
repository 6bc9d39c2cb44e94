import { refuse } from './causes.js';

/** Characters. Far above what real clients send, and small enough to carry through a sign-in. */
const DEFAULT_LIMIT = 2048;
const JWT_LIMIT = 32_768;
const LIMITS: Record<string, number> = {
  state: 4096,
  scope: 4096,
  claims: 4096,
  flow: JWT_LIMIT,
  id_token_hint: JWT_LIMIT,
  id_token: JWT_LIMIT,
  token: JWT_LIMIT,
  access_token: JWT_LIMIT,
  subject_token: JWT_LIMIT,
  client_assertion: JWT_LIMIT,
  assertion: JWT_LIMIT,
  request: JWT_LIMIT,
};
const MOST_REPEATS = 20;
/** Text that Postgres cannot store: NUL, or half of a surrogate pair. */
const UNSTORABLE = /[\0\p{Surrogate}]/u;

export function isStorable(text: string): boolean {
  return !UNSTORABLE.test(text);
}

/**
 * The parameters of a query or a form. A parameter is checked when it is read, so unknown
 * ones are ignored, and an empty one is absent (RFC 6749 §3.1).
 */
export class Params {
  readonly #values: Record<string, unknown>;

  constructor(values: unknown) {
    this.#values = typeof values === 'object' && values !== null ? (values as Record<string, unknown>) : {};
  }

  optional(name: string, limit?: number): string | undefined {
    const value = this.#raw(name);
    if (Array.isArray(value)) throw refuse.parameter_repeated(`${name} was sent ${value.length} times`);
    return checked(name, value, limit);
  }

  required(name: string, limit?: number): string {
    const value = this.optional(name, limit);
    if (value === undefined) throw refuse.parameter_missing(`${name} is missing`);
    return value;
  }

  /** A space-separated list, without duplicates. */
  words(name: string): string[] {
    const value = this.optional(name);
    return value === undefined ? [] : [...new Set(value.split(' ').filter(Boolean))];
  }

  /** A parameter that may repeat. */
  all(name: string, most = MOST_REPEATS): string[] {
    const raw = this.#raw(name);
    if (raw === undefined) return [];
    const values = [raw].flat();
    if (values.length > most) throw refuse.parameter_repeated(`${name} was sent more than ${most} times`);
    return [...new Set(values.flatMap((value) => checked(name, value) ?? []))];
  }

  #raw(name: string): unknown {
    return Object.hasOwn(this.#values, name) ? this.#values[name] : undefined;
  }
}

function checked(name: string, value: unknown, limit = LIMITS[name] ?? DEFAULT_LIMIT): string | undefined {
  if (value === undefined || value === '') return undefined;
  if (typeof value !== 'string' || !isStorable(value)) {
    throw refuse.parameter_invalid(`${name} must be text without NUL characters`);
  }
  if (value.length > limit) {
    throw refuse.parameter_too_long(`${name} has ${value.length} characters; the limit is ${limit}`);
  }
  return value;
}
