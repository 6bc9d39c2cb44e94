import { z } from 'zod';
import { configSchema } from '../../dist/config/schema.js';
import { code, GENERATED, page, prose, table } from './markdown.js';

const PLACEHOLDER = { type: 'string', pattern: '\\$\\{[A-Za-z_]\\w*\\}' };
const isDuration = (node) => node.anyOf?.some((form) => form.pattern?.includes('[smhd]')) ?? false;
const isFile = (node) => node.pattern?.startsWith('^data:') ?? false;

const inputSchema = (override) => z.toJSONSchema(configSchema, { io: 'input', target: 'draft-7', override });

/** Describes the file as people write it: with paths for logos and texts, and ${NAME} for any scalar. */
export function editorSchema() {
  const schema = inputSchema(({ jsonSchema: node }) => {
    if (isFile(node)) delete node.pattern;
    const restricted = node.pattern ?? node.enum ?? node.const ?? ['boolean', 'integer'].includes(node.type);
    if (!restricted) return;
    const { description, default: initial, ...rules } = node;
    for (const key of Object.keys(rules)) delete node[key];
    node.anyOf = [rules, { $ref: '#/definitions/variable' }];
  });
  const { texts } = schema.properties;
  texts.additionalProperties = { anyOf: [{ type: 'string' }, texts.additionalProperties] };
  return {
    title: 'Gatehouse configuration',
    ...schema,
    definitions: { ...schema.definitions, variable: PLACEHOLDER },
  };
}

function typeOf(node) {
  if (isDuration(node)) return 'duration';
  if (isFile(node)) return 'file';
  if (node.anyOf) return [...new Set(node.anyOf.map(typeOf))].join(' or ');
  if (node.enum ?? node.const) return (node.enum ?? [node.const]).map(code).join(', ');
  if (node.type === 'array') return `list of ${typeOf(node.items)}`;
  return (
    { string: 'text', boolean: 'switch', integer: 'number', number: 'number', object: 'map' }[node.type] ??
    'any'
  );
}

function defaultOf({ default: value }) {
  if (value === undefined || (typeof value === 'object' && Object.keys(value).length === 0)) return '';
  return code(Array.isArray(value) ? `[${value.join(', ')}]` : value);
}

function rowsOf(node, prefix = '') {
  return Object.entries(node.properties).flatMap(([key, inner]) => {
    const name = code(prefix + key);
    const meaning = prose(inner.description ?? '');
    if (key === 'branding') return [[name, '[branding](#branding)', '', meaning]];
    const row = [name, typeOf(inner), node.required?.includes(key) ? 'required' : defaultOf(inner), meaning];
    if (inner.additionalProperties !== false) return [row];
    return [...(meaning ? [row] : []), ...rowsOf(inner, `${prefix}${key}.`)];
  });
}

export function referencePage() {
  const sections = Object.entries(inputSchema().properties)
    .filter(([key]) => key !== '$schema')
    .flatMap(([key, node]) => {
      const entry = node.items ?? node;
      return [
        `## ${key}`,
        [prose(node.description ?? ''), node.items?.properties && 'A list; each entry has these keys.']
          .join(' ')
          .trim(),
        entry.properties && table(['Key', 'Value', 'Default', 'Meaning'], rowsOf(entry)),
      ];
    });
  return page(
    '# Config file reference',
    GENERATED,
    'Every key of the config file. [Configuration](configuration.md) says how the file is read and applied. ' +
      'A switch is `true` or `false`. A duration is seconds, or text such as `15m`, `12h` or `30d`.',
    sections,
  );
}
