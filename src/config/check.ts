import type * as z from 'zod';
import { userSchema, type UserDocument } from '../users/schema.js';
import { fold } from '../users/user.js';
import { KINDS, SECTIONS, type Documents, type Kind } from './kinds.js';
import { check, InvalidInput, suggestion, under, type Path, type Problem } from './problems.js';
import { resourceProblems } from './rules.js';
import { configSchema, declaration, settingsIn, type Config, type Declaration } from './schema.js';
import { Snapshot } from './snapshot.js';

export interface CheckedConfig {
  /** Set when no problem is an error. */
  config?: Config;
  problems: Problem[];
}

/** Validates a file as if the database were empty, and finds all that is wrong in one go. */
export function checkConfig(input: unknown): CheckedConfig {
  const { value, problems = [] } = check(configSchema, input);
  const parts = readableParts(input);
  const all = [...problems, ...duplicateProblems(parts), ...referenceProblems(parts)];
  return { config: all.every((problem) => problem.warning) ? value : undefined, problems: all };
}

/** For a file that will be applied: it may refer to scopes and tenants that only the database holds. */
export function parseConfig(input: unknown): Config {
  const { value } = check(configSchema, input);
  if (value && duplicateProblems(readableParts(input)).length === 0) return value;
  throw new InvalidInput(checkConfig(input).problems.filter((problem) => !problem.warning));
}

export function userTenantProblems(users: (UserDocument | undefined)[], configuration: Snapshot): Problem[] {
  const known = configuration.list('tenant').map((tenant) => tenant.name);
  return users.flatMap((user, index) => {
    if (!user || configuration.resource('tenant', user.tenant) || configuration.tenant(user.tenant))
      return [];
    const hint = suggestion(user.tenant, known) || '; add it to tenants';
    return [{ path: ['users', index, 'tenant'], message: `there is no tenant "${user.tenant}"${hint}` }];
  });
}

/** What can be read of a file, even of one with errors. */
interface Parts {
  /** `whole` is false where keys with errors were left out. */
  declarations: (Declaration & { whole: boolean })[];
  users: (UserDocument | undefined)[];
}

export function isKeyed(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

function salvage<T>(schema: z.ZodType<T>, input: unknown): { document: T; whole: boolean } | undefined {
  const first = schema.safeParse(input);
  if (first.success) return { document: first.data, whole: true };
  if (!isKeyed(input)) return undefined;
  const broken = first.error.issues.flatMap((issue) =>
    issue.code === 'unrecognized_keys' && issue.path.length === 0 ? issue.keys : issue.path.slice(0, 1),
  );
  const rest = schema.safeParse(
    Object.fromEntries(Object.entries(input).filter(([key]) => !broken.includes(key))),
  );
  return rest.success ? { document: rest.data, whole: false } : undefined;
}

function readableParts(input: unknown): Parts {
  const file = isKeyed(input) ? input : {};
  const entries = (section: string): unknown[] => (Array.isArray(file[section]) ? file[section] : []);
  const read = <K extends Kind>(kind: K, entry: unknown, path: Path): Parts['declarations'] => {
    const found = salvage<Documents[K]>(KINDS[kind].schema, entry);
    return found ? [{ ...declaration(kind, found.document, path), whole: found.whole }] : [];
  };
  const listed = Object.entries(SECTIONS).flatMap(([section, kind]) =>
    entries(section).flatMap((entry, index) => read(kind, entry, [section, index])),
  );
  return {
    declarations: [...listed, ...read('settings', settingsIn(file), [])],
    users: entries('users').map((entry) => salvage(userSchema, entry)?.document),
  };
}

function duplicateProblems({ declarations, users }: Parts): Problem[] {
  const firstUses = new Map<string, Path>();
  const problems: Problem[] = [];
  function claim(identity: string[], entry: Path, key: string, value: string): void {
    const first = firstUses.get(JSON.stringify(identity));
    if (!first) return void firstUses.set(JSON.stringify(identity), entry);
    const message = `"${value}" is already used by ${first[0]}[${first[1]}]; change or remove one`;
    problems.push({ path: [...entry, key], message });
  }

  for (const { kind, name, path } of declarations) {
    claim([kind, name], path, kind === 'client' ? 'client_id' : 'name', name);
  }
  for (const [index, user] of users.entries()) {
    if (!user) continue;
    const entry = ['users', index];
    claim(['username', user.tenant, fold(user.username)], entry, 'username', user.username);
    if (user.sub !== undefined) claim(['sub', user.sub], entry, 'sub', user.sub);
    if (user.email !== undefined && user.email_verified) {
      claim(['email', user.tenant, fold(user.email)], entry, 'email', user.email);
    }
  }
  return problems;
}

function referenceProblems({ declarations, users }: Parts): Problem[] {
  const configuration = Snapshot.empty.with(
    declarations.map((each) => ({ ...each, owner: 'file', revision: 0 })),
  );
  const problems = declarations.flatMap(({ kind, name, document, path, whole }) => {
    if (configuration.resource(kind, name)?.document !== document) return [];
    // The other rules weigh keys against each other, and would only echo an error that is known.
    const found = resourceProblems(kind, name, configuration).filter(
      (problem) => whole || problem.path[0] === 'scopes' || problem.path[0] === 'tenants',
    );
    return under(path, found);
  });
  return [...problems, ...userTenantProblems(users, configuration)];
}
