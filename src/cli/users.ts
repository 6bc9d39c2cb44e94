import { checkPasswordLength } from '../accounts/password-policy.js';
import { NotFound } from '../config/problems.js';
import type { Services } from '../services.js';
import { findByEmail, findByUsername, findUser, listUsers } from '../users/store.js';
import { rolesOf, type User } from '../users/user.js';
import { print, table, type OutputOptions } from './output.js';
import { readPassword } from './password.js';
import { CLI, withServices } from './services.js';

interface UserOptions extends OutputOptions {
  tenant: string;
}

interface AddOptions extends UserOptions {
  email?: string;
  name?: string;
  role?: string[];
  sub?: string;
  admin?: boolean;
  /** False under --no-password. */
  password: boolean;
}

const PAGE_SIZE = 1000;

function asData({ sub, tenant, username, email, emailVerified, enabled, admin, claims }: User): object {
  return { sub, tenant, username, email, email_verified: emailVerified, enabled, admin, claims };
}

function checkTenant({ registry }: Services, tenant: string): void {
  const { current } = registry;
  if (!current.tenant(tenant) && !current.resource('tenant', tenant))
    throw new NotFound(`there is no tenant "${tenant}"`);
}

async function find(services: Services, name: string, tenant: string): Promise<User> {
  checkTenant(services, tenant);
  const { db } = services;
  const user =
    (await findByUsername(db, tenant, name)) ??
    (await findByEmail(db, tenant, name)) ??
    (await findUser(db, name));
  if (user?.tenant === tenant) return user;
  throw new NotFound(`there is no user "${name}" in the tenant "${tenant}"; see gatehouse users list`);
}

export async function add(username: string, options: AddOptions): Promise<void> {
  const { tenant, email, name, role, sub, admin } = options;
  const password = options.password ? await readPassword() : undefined;
  const claims = { ...(name !== undefined && { name }), ...(role && { role }) };
  const user = await withServices((services) => {
    checkPasswordLength(password, services.registry.current.settings);
    const input = {
      tenant,
      username,
      password,
      sub,
      admin,
      email,
      email_verified: email !== undefined,
      claims,
    };
    return services.users.create(input, CLI);
  });
  print(options, asData(user), [`Added ${user.username}, with the sub ${user.sub}.`]);
}

export async function list(search: string | undefined, options: UserOptions): Promise<void> {
  const { tenant } = options;
  const users = await withServices(async (services) => {
    checkTenant(services, tenant);
    const all: User[] = [];
    for (;;) {
      const page = await listUsers(services.db, {
        tenant,
        search,
        after: all.at(-1)?.username,
        limit: PAGE_SIZE,
      });
      all.push(...page);
      if (page.length < PAGE_SIZE) return all;
    }
  });
  const rows = users.map((user) => [
    user.username,
    user.email ?? '',
    `${user.enabled ? 'enabled' : 'disabled'}${user.admin ? ', admin' : ''}`,
    rolesOf(user.claims).join(', '),
    user.sub,
  ]);
  print(options, users.map(asData), table(['USER', 'EMAIL', 'STATUS', 'ROLES', 'SUB'], rows));
}

export async function setPassword(name: string, options: UserOptions): Promise<void> {
  const password = await readPassword();
  const user = await withServices(async (services) => {
    const { sub } = await find(services, name, options.tenant);
    checkPasswordLength(password, services.registry.current.settings);
    return services.users.update(sub, { password }, CLI);
  });
  print(options, asData(user), [`${user.username} has a new password, and is signed out everywhere.`]);
}

async function setEnabled(name: string, options: UserOptions, enabled: boolean): Promise<void> {
  const user = await withServices(async (services) =>
    services.users.update((await find(services, name, options.tenant)).sub, { enabled }, CLI),
  );
  print(options, asData(user), [
    `${user.username} is ${enabled ? 'enabled' : 'disabled, and signed out everywhere'}.`,
  ]);
}

export const disable = (name: string, options: UserOptions): Promise<void> =>
  setEnabled(name, options, false);
export const enable = (name: string, options: UserOptions): Promise<void> => setEnabled(name, options, true);
