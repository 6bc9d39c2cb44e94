import { isKeyed } from '../../config/check.js';
import type { Path } from '../../config/problems.js';
import { isStorable } from '../../http/params.js';
import { invalid } from '../refusals.js';

export type Keyed = Record<string, unknown>;

const MOST_DEPTH = 32;
const MOST_VALUES = 10_000;

/** Parses an administrator's JSON into something that the schemas can walk and Postgres can store. */
export function readJson(text: string, at: Path = []): unknown {
  let values = 0;
  function check(value: unknown, path: Path): void {
    if (path.length > MOST_DEPTH) throw invalid(at, `the JSON is nested more than ${MOST_DEPTH} deep`);
    if (++values > MOST_VALUES) throw invalid(at, `the JSON has more than ${MOST_VALUES} values`);
    if (typeof value === 'string' && !isStorable(value))
      throw invalid(path, 'must not contain NUL characters or broken Unicode');
    if (typeof value !== 'object' || value === null) return;
    for (const [key, inner] of Object.entries(value)) {
      if (key === '__proto__' || !isStorable(key))
        throw invalid(path, `cannot have the key ${JSON.stringify(key)}`);
      check(inner, [...path, Array.isArray(value) ? Number(key) : key]);
    }
  }

  let parsed: unknown;
  try {
    parsed = JSON.parse(text);
  } catch (error) {
    // Not the parser's message: it quotes the text, which may hold a secret.
    const [position] = /at position \d+/.exec(String(error)) ?? [];
    throw invalid(at, `this is not valid JSON${position ? ` (${position})` : ''}`);
  }
  check(parsed, at);
  return parsed;
}

export function keyed(input: unknown): Keyed {
  if (!isKeyed(input)) throw invalid([], 'the input must be a JSON object');
  return input;
}

export function without(input: Keyed, keys: readonly string[]): Keyed {
  return Object.fromEntries(Object.entries(input).filter(([key]) => !keys.includes(key)));
}

/** RFC 7396 */
export function mergePatch(target: unknown, patch: unknown): unknown {
  if (!isKeyed(patch)) return patch;
  const merged = new Map(Object.entries(isKeyed(target) ? target : {}));
  for (const [key, value] of Object.entries(patch)) {
    if (value === null) merged.delete(key);
    else merged.set(key, mergePatch(merged.get(key), value));
  }
  return Object.fromEntries(merged);
}
