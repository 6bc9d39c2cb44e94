import { KINDS, type Documents } from '../../config/kinds.js';
import { check, formatProblem, nearest } from '../../config/problems.js';
import { PROTOCOL_CLAIMS } from '../../config/values.js';
import { RESERVED_CLAIM } from '../claims.js';
import { quote, type Report } from '../report.js';
import type { Fields } from '../sources/fields.js';

export type ImportedKind = 'client' | 'api' | 'api_scope' | 'identity_scope';

/** A resource as the source describes it, in our terms. */
export interface Draft<K extends ImportedKind = ImportedKind> {
  kind: K;
  name: string;
  document: Documents[K];
  where: string;
}

export function labelOf(kind: ImportedKind, name: string): string {
  return `${kind.replace('api', 'API').replace('_', ' ')} ${quote(name)}`;
}

/** The keys whose loss only takes a permission or a decoration away. */
const DISPENSABLE =
  /_uris?$|^(allowed_cors_origins|scopes|grant_types|user_claims|client_name|display_name|description)$/;

/** Leaves out the values that our schema refuses, or the whole resource if it cannot do without one. */
export function toDraft<K extends ImportedKind>(
  kind: K,
  name: string,
  input: Record<string, unknown>,
  where: string,
  report: Report,
): Draft<K> | undefined {
  const { value, problems: [problem] = [] } = check(KINDS[kind].schema, input);
  if (!problem) return { kind, name, document: JSON.parse(JSON.stringify(value)) as Documents[K], where };

  const label = labelOf(kind, name);
  const [key = '', index] = problem.path.map(String);
  if (!DISPENSABLE.test(key)) {
    report.leftOut(`${label} (${where})`, `It is not valid here: ${formatProblem(problem)}.`);
    return undefined;
  }
  const held = input[key];
  const refused: unknown = Array.isArray(held) ? held[Number(index)] : held;
  report.leftOut(`${label}: ${quote(String(refused))}`, `A value of ${key} ${problem.message}.`);
  const rest = Array.isArray(held) ? held.toSpliced(Number(index), 1) : undefined;
  return toDraft(kind, name, { ...input, [key]: rest }, where, report);
}

const BOOKKEEPING = [
  'Id',
  'Created',
  'Updated',
  'LastAccessed',
  'NonEditable',
  'ApiResourceId',
  'Properties',
];
export const NO_COUNTERPART = 'The setting has no counterpart here.';

function hasValue(fields: Fields, name: string): boolean {
  const value = fields.raw(name) ?? '';
  return typeof value === 'object' ? Object.keys(value).length > 0 : value !== '';
}

export function reportUnknownSettings(
  fields: Fields,
  known: readonly string[],
  label: string,
  report: Report,
): void {
  for (const name of fields.header.besides([...known, ...BOOKKEEPING])) {
    if (!hasValue(fields, name)) continue;
    const meant = nearest(name, known);
    report.leftOut(`${label}: ${name}${meant ? ` (did you mean ${meant}?)` : ''}`, NO_COUNTERPART);
  }
  if (
    fields.header.has('Properties') ? hasValue(fields, 'Properties') : fields.list('Properties').length > 0
  ) {
    report.leftOut(`${label}: Properties`, NO_COUNTERPART);
  }
  if (fields.flag('ShowInDiscoveryDocument') === false) {
    report.lessStrict(
      label,
      'ShowInDiscoveryDocument has no counterpart: the discovery document may name it.',
    );
  }
}

/** Every token has `sub` and its like anyway. */
const ALWAYS_SENT = new Set(['sub', 'auth_time', 'idp', 'amr', 'sid', 'client_id', 'scope']);

export function releasableClaims(names: string[], label: string, report: Report): string[] {
  for (const name of names) {
    if (PROTOCOL_CLAIMS.has(name) && !ALWAYS_SENT.has(name))
      report.leftOut(`${label}: ${name}`, RESERVED_CLAIM);
  }
  return names.filter((name) => !PROTOCOL_CLAIMS.has(name));
}
