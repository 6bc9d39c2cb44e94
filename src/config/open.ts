import { parseConfig } from './check.js';
import type { Variables } from './environment.js';
import type { ConfigInput } from './schema.js';
import type { ConfigSource } from './source.js';

/** Takes a file's path or its content. The YAML reader is loaded only for a file. */
export async function openSource(config: ConfigInput | string, variables: Variables): Promise<ConfigSource> {
  if (typeof config === 'string') return (await import('./file.js')).loadConfigFile(config, variables);
  return { config: parseConfig(config), folder: process.cwd(), files: [], locate: (problems) => problems };
}
