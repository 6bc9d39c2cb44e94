import { isDeepStrictEqual } from 'node:util';
import { isKeyed } from './check.js';
import { escapePlaceholders } from './file-scalars.js';
import { KINDS, SECTIONS, SETTINGS_NAME, type Resource } from './kinds.js';
import type { Snapshot } from './snapshot.js';

/** The content of a config file that declares all that operators have configured. */
export function exportConfig(configuration: Snapshot): Record<string, unknown> {
  const file: Record<string, unknown> = {};
  for (const [section, kind] of Object.entries(SECTIONS)) {
    const resources = configuration
      .resources(kind)
      // As the file's, a self-registered client would be trusted like the operator's own.
      .filter((resource) => resource.owner !== 'registration')
      .sort((a, b) => (a.name < b.name ? -1 : 1));
    if (resources.length > 0) file[section] = resources.map(withoutDefaults);
  }
  const settings = configuration.resource('settings', SETTINGS_NAME);
  return escaped({ ...file, ...settings?.document }) as Record<string, unknown>;
}

function withoutDefaults({ kind, document }: Resource): Record<string, unknown> {
  const isDefault = (key: string, value: unknown): boolean => {
    const without = KINDS[kind].schema.safeParse({ ...document, [key]: undefined });
    return without.success && isDeepStrictEqual(Reflect.get(without.data, key), value);
  };
  return Object.fromEntries(Object.entries(document).filter(([key, value]) => !isDefault(key, value)));
}

function escaped(value: unknown): unknown {
  if (typeof value === 'string') return escapePlaceholders(value);
  if (Array.isArray(value)) return value.map(escaped);
  if (!isKeyed(value)) return value;
  return Object.fromEntries(Object.entries(value).map(([key, inner]) => [key, escaped(inner)]));
}
