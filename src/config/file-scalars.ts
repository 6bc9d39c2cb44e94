import type { Scalar } from 'yaml';
import { readVariable, type Variables } from './environment.js';
import { OperatorError, suggestion } from './problems.js';

/**
 * A scalar of the file. `0123` may be a sub or a number, and `${N}` a secret or a count, so each
 * keeps a second reading for the places where the schema refuses its first.
 */
export class Reading {
  constructor(
    readonly first: unknown,
    readonly second?: unknown,
    readonly problem?: string,
  ) {}
}

const JSON_NUMBER = /^-?(0|[1-9]\d*)(\.\d+)?([eE][+-]?\d+)?$/;
const PLACEHOLDER = /\$\$\{|\$\{(?:([A-Za-z_]\w*)\})?/g;

export function readScalar({ value, source = '', type }: Scalar, variables: Variables): Reading {
  if (typeof value === 'number') {
    // As a number, +4930123, 01234 or a 20-digit id would lose what was written, even in a claim.
    const exact =
      JSON_NUMBER.test(source) && (/[.e]/i.test(source) ? isFinite(value) : Number.isSafeInteger(value));
    return exact ? new Reading(value, source) : new Reading(source, value);
  }
  if (typeof value === 'boolean') return new Reading(value, source);
  if (typeof value !== 'string') return new Reading(value);
  if (!value.includes('${')) return new Reading(value, type === 'PLAIN' ? asSwitch(value) : undefined);
  try {
    const text = substitute(value, variables);
    return new Reading(text, JSON_NUMBER.test(text) ? Number(text) : asSwitch(text));
  } catch (error) {
    if (!(error instanceof OperatorError)) throw error;
    return new Reading(value, undefined, error.message);
  }
}

function asSwitch(text: string): boolean | undefined {
  if (/^(true|yes|on)$/i.test(text)) return true;
  return /^(false|no|off)$/i.test(text) ? false : undefined;
}

function substitute(text: string, variables: Variables): string {
  return text.replace(PLACEHOLDER, (match, name?: string) => {
    if (match === '$${') return '${';
    if (name === undefined) {
      throw new OperatorError('a variable is written ${NAME}; for the characters ${ themselves, write $${');
    }
    const value = readVariable(variables, name);
    if (value !== undefined) return value;
    throw new OperatorError(`the variable ${name} is not set${suggestion(name, Object.keys(variables))}`);
  });
}

export function escapePlaceholders(text: string): string {
  return text.replaceAll('${', () => '$${');
}
