// Form fields that derive from a schema, so that the console offers every key that the file does.
import * as z from 'zod';
import { isKeyed } from '../../config/check.js';
import type { Params } from '../../http/params.js';
import { readJson, type Keyed } from '../operations/json.js';

type Node = z.core.JSONSchema.JSONSchema;

export interface FieldSpec {
  path: string[];
  label: string;
  hint?: string;
  control: 'switch' | 'choice' | 'line' | 'duration' | 'secret' | 'lines' | 'text' | 'json';
  /** For a choice; for lines, the words that stand in place of a list. */
  values?: unknown[];
  required?: boolean;
  initial?: unknown;
}

const MOST_FIELD_LENGTH = 400_000;
const LONGEST_LINE = 2000;
const SPELLINGS = new Map(
  'URI URIs URL ID API CORS PKCE MFA SSO DPoP JWKS DN CA TLS TOS'
    .split(' ')
    .map((word) => [word.toLowerCase(), word]),
);
const UNITS = [
  ['d', 86_400],
  ['h', 3600],
  ['m', 60],
  ['s', 1],
] as const;

export const nameOf = ({ path }: FieldSpec): string => path.join('.');
export const removalOf = (field: FieldSpec): string => `${nameOf(field)}.remove`;

export function fieldsOf(shape: z.ZodRawShape, secretKeys: readonly string[] = []): FieldSpec[] {
  return [...walk(z.toJSONSchema(z.object(shape), { io: 'input' }), [])].map((field) =>
    secretKeys.includes(nameOf(field)) ? { ...field, control: 'secret' } : field,
  );
}

function* walk({ properties = {}, required = [] }: Node, above: string[]): Generator<FieldSpec> {
  for (const [key, node] of Object.entries(properties)) {
    if (typeof node === 'boolean') continue;
    const path = [...above, key];
    if (node.additionalProperties === false) {
      yield* walk(node, path);
      continue;
    }
    const isFile = node.pattern?.startsWith('^data:');
    const hint = isFile ? 'A data URI, in base64.' : node.description;
    yield {
      path,
      label: labelOf(path),
      hint,
      required: required.includes(key),
      initial: node.default,
      ...controlOf(node),
    };
  }
}

function labelOf(path: string[]): string {
  const words = path.flatMap((key) => key.split('_')).map((word) => SPELLINGS.get(word) ?? word);
  return words.join(' ').replace(/^./, (first) => first.toUpperCase());
}

function controlOf(node: Node): Pick<FieldSpec, 'control' | 'values'> {
  const forms = (each: Node): Node[] => each.anyOf?.flatMap(forms) ?? [each];
  const constants = forms(node).flatMap((form) => form.enum ?? form.const ?? []);
  if (node.type === 'boolean')
    return node.default === undefined ? { control: 'choice', values: [true, false] } : { control: 'switch' };
  if (forms(node).some((form) => form.pattern?.includes('[smhd]'))) return { control: 'duration' };
  if (forms(node).some(({ items }) => isKeyed(items) && items.type === 'string'))
    return { control: 'lines', values: constants };
  if (node.type !== 'string') return { control: 'json' };
  if (constants.length > 0) return { control: 'choice', values: constants };
  return { control: (node.maxLength ?? 0) > LONGEST_LINE ? 'text' : 'line' };
}

export function valueIn(document: Keyed, { path }: FieldSpec): unknown {
  return path.reduce<unknown>((inner, key) => (isKeyed(inner) ? inner[key] : undefined), document);
}

/** What the field shows for the document. */
export function textOf(field: FieldSpec, document: Keyed): string {
  const value = valueIn(document, field) ?? field.initial;
  if (value === undefined || field.control === 'secret') return '';
  if (field.control === 'json') return JSON.stringify(value, null, 2).replace(/^\{\}$/, '');
  // An optional list that is empty means something other than one that is absent.
  if (Array.isArray(value))
    return value.length === 0 && field.initial === undefined ? '[]' : value.join('\n');
  if (field.control === 'duration' && typeof value === 'number' && value > 0) {
    const [unit, size] = UNITS.find(([, seconds]) => value % seconds === 0) ?? ['s', 1];
    return `${value / size}${unit}`;
  }
  return typeof value === 'string' ? value : JSON.stringify(value);
}

const tidy = (text: string): string => text.replace(/\r\n?/g, '\n').trim();

export function sentText(field: FieldSpec, form: Params): string {
  const text = form.optional(nameOf(field), MOST_FIELD_LENGTH);
  if (field.control === 'switch') return String(text !== undefined);
  return field.control === 'secret' ? (text ?? '') : tidy(text ?? '');
}

function valueOf(field: FieldSpec, text: string): unknown {
  const { control, values, initial, path } = field;
  if (control === 'switch') return text === 'true';
  if (text === '') return control === 'lines' && initial !== undefined ? [] : undefined;
  if (control === 'json') return readJson(text, path);
  const constant = values?.find((value) => String(value) === text);
  if (constant !== undefined || control !== 'lines') return constant ?? text;
  return text === '[]'
    ? []
    : text
        .split('\n')
        .map((line) => line.trim())
        .filter(Boolean);
}

function withValue(document: unknown, [key = '', ...rest]: string[], value: unknown): Keyed {
  const { [key]: before, ...others } = isKeyed(document) ? document : {};
  const inner = rest.length === 0 ? value : withValue(before, rest, value);
  const isEmpty = inner === undefined || (rest.length > 0 && Object.keys(inner ?? {}).length === 0);
  return isEmpty ? others : { ...others, [key]: inner };
}

/** The document with the fields that were edited. The others keep their very value, whatever a form makes of it. */
export function applyForm(fields: FieldSpec[], document: Keyed, form: Params): Keyed {
  return fields.reduce((result, field) => {
    const text = sentText(field, form);
    const removes = field.control === 'secret' && form.optional(removalOf(field)) !== undefined;
    const isEdited = removes || text !== tidy(textOf(field, document));
    return isEdited ? withValue(result, field.path, valueOf(field, text)) : result;
  }, document);
}
