import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import * as z from 'zod';
import { check, formatProblem, parse, type Problem } from '../config/problems.js';
import { InvalidConfig, type ConfigSource } from '../config/source.js';
import { scopeName, text } from '../config/values.js';
import type { Plugin } from './plugin.js';

const hook = z.custom((value) => typeof value === 'function', 'must be a function');

/** Strict, because a misspelt `authorize` would let everyone in without a word. */
const pluginSchema = z.strictObject({
  name: text,
  grants: z.array(z.strictObject({ type: scopeName, parameters: z.array(text), authorize: hook })).optional(),
  verifyPassword: hook.optional(),
  claims: hook.optional(),
  authorize: hook.optional(),
  step: hook.optional(),
  onEvent: hook.optional(),
} satisfies Record<keyof Plugin, z.ZodType>);

/** For those that a program passes in, which no compiler may have seen. */
export function checkPlugins(plugins: Plugin[]): Plugin[] {
  parse(z.object({ plugins: z.array(pluginSchema) }), { plugins });
  return plugins;
}

export async function loadPlugins(source: ConfigSource): Promise<Plugin[]> {
  const plugins: Plugin[] = [];
  const problems: Problem[] = [];
  for (const [index, name] of source.config.plugins.entries()) {
    try {
      plugins.push(await loadPlugin(name, source.folder));
    } catch (error) {
      const [reason] = (error instanceof Error ? error.message : String(error)).split('\n');
      problems.push({ path: ['plugins', index], message: `cannot load ${name}: ${reason}` });
    }
  }
  if (problems.length > 0) throw new InvalidConfig(source.locate(problems));
  return plugins;
}

async function loadPlugin(name: string, folder: string): Promise<Plugin> {
  const { default: plugin } = (await import(specifierOf(name, folder))) as { default?: Plugin };
  if (typeof plugin !== 'object') throw new Error('it must end with: export default definePlugin({ … })');
  const { problems } = check(pluginSchema, plugin);
  if (problems) throw new Error(problems.map(formatProblem).join('; '));
  return plugin;
}

function specifierOf(name: string, folder: string): string {
  const file = resolve(folder, name.replaceAll('\\', '/'));
  if (existsSync(file)) return pathToFileURL(file).href;
  if (name.startsWith('.')) throw new Error(`there is no file ${file}`);
  try {
    return pathToFileURL(createRequire(join(folder, 'config')).resolve(name)).href;
  } catch {
    // A package that exports for `import` only is found if it is installed beside this one.
    return name;
  }
}
