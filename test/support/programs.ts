import { existsSync, readdirSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { describe } from 'vitest';

const POSTGRES_HOME = '/usr/lib/postgresql';
const NOBODY = 65_534;

/** Postgres and PgBouncer refuse to run as root. */
export const POSTGRES_USER = process.getuid?.() === 0 ? { uid: NOBODY, gid: NOBODY } : undefined;

function folders() {
  const versions = existsSync(POSTGRES_HOME) ? readdirSync(POSTGRES_HOME).sort().reverse() : [];
  return [
    ...(process.env.PATH?.split(delimiter) ?? []),
    '/usr/sbin',
    ...versions.map((each) => join(POSTGRES_HOME, each, 'bin')),
  ];
}

/** The full path of a system program. A name with a slash is any file that must exist. */
export function findProgram(name: string) {
  if (name === 'chromium' && process.env.CHROMIUM_PATH) return process.env.CHROMIUM_PATH;
  const names = name === 'chromium' ? [name, 'chromium-browser', 'google-chrome'] : [name];
  const candidates = name.includes('/')
    ? [name]
    : folders().flatMap((folder) => names.map((each) => join(folder, each)));
  return candidates.find((path) => existsSync(path));
}

/** `describe`, for a suite that needs system programs. Without them it is skipped with a notice; in CI it fails. */
export function describeWith(...programs: string[]) {
  const missing = programs.filter((name) => !findProgram(name));
  if (missing.length === 0) return describe;
  if (process.env.GATEHOUSE_TEST_NO_SKIPS) throw new Error(`this suite needs ${missing.join(', ')}`);
  process.stderr.write(`SKIPPED: a suite needs ${missing.join(', ')}, which is not installed\n`);
  return describe.skipIf(true);
}
