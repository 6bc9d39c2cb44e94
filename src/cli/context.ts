import { existsSync } from 'node:fs';
import { parseEnv } from 'node:util';
import { readEnvironment, type Environment } from '../config/environment.js';
import { readText } from '../config/file-text.js';
import { OperatorError } from '../config/problems.js';
import { openSource } from '../config/open.js';
import type { ConfigSource } from '../config/source.js';

export const CONFIG_FILE = 'gatehouse.yaml';
/** Not `.env`: in an app's folder, that holds the app's own PORT and DATABASE_URL. */
export const VARIABLES_FILE = 'gatehouse.env';

export interface ConfigOptions {
  config?: string;
}

/** The process's variables, and those of gatehouse.env that it does not set in either form. */
export function variables(): Record<string, string | undefined> {
  if (!existsSync(VARIABLES_FILE)) return process.env;
  const isSet = (name: string): boolean => Boolean(process.env[name] || process.env[`${name}_FILE`]);
  const kept = Object.entries(parseEnv(readText(VARIABLES_FILE)) as Record<string, string>).filter(
    ([name]) => !isSet(name.replace(/_FILE$/, '')),
  );
  return { ...process.env, ...Object.fromEntries(kept) };
}

export function environment(): Environment {
  return readEnvironment(variables());
}

export function configPath(argument?: string, options: ConfigOptions = {}): string | undefined {
  const named = argument ?? options.config ?? variables().GATEHOUSE_CONFIG;
  return named || (existsSync(CONFIG_FILE) ? CONFIG_FILE : undefined);
}

export function requireConfigPath(argument: string | undefined, options: ConfigOptions): string {
  const path = configPath(argument, options);
  if (path !== undefined) return path;
  throw new OperatorError(`there is no ${CONFIG_FILE} here; name a file, or write one with gatehouse init`);
}

export function loadConfig(path: string): Promise<ConfigSource> {
  return openSource(path, variables());
}
