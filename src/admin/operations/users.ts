import * as z from 'zod';
import { checkPasswordLength } from '../../accounts/password-policy.js';
import { NotFound, parse } from '../../config/problems.js';
import { claims, slug, text } from '../../config/values.js';
import type { Db } from '../../db/database.js';
import { quote } from '../../http/refusal.js';
import { DEFAULT_TENANT } from '../../tenants/schema.js';
import { identify } from '../../users/identifiers.js';
import { lockedUntil } from '../../users/lockout.js';
import { userChangeSchema, userSchema } from '../../users/schema.js';
import { findUser, lockUser } from '../../users/store.js';
import { fold, type User } from '../../users/user.js';
import { refuse } from '../causes.js';
import { invalid } from '../refusals.js';
import { searchUsers } from '../store.js';
import { instant, iso, type Admin } from './admin.js';
import { keyed, mergePatch, without, type Keyed } from './json.js';
import { page, pagingSchema, type Paged } from './paging.js';

/** What the server adds to a user. Input may repeat these keys; they are ignored. */
export const userFactsSchema = z.object({
  has_password: z.boolean().readonly(),
  has_second_factor: z.boolean().readonly(),
  locked_until: instant.readonly().optional().describe('Set during a lockout. Lists leave it out.'),
  created_at: instant.readonly(),
  updated_at: instant.readonly(),
  revision: z.int().readonly().describe('The ETag, without its quotes.'),
});
const FACTS = Object.keys(userFactsSchema.shape);

export const shownUserSchema = z.object({
  sub: z.string(),
  tenant: z.string(),
  username: z.string(),
  email: z.string().optional(),
  email_verified: z.boolean(),
  enabled: z.boolean(),
  admin: z.boolean(),
  claims,
  ...userFactsSchema.shape,
});
export type ShownUser = z.output<typeof shownUserSchema>;

const flag = z.enum(['true', 'false']).transform((value) => value === 'true');

export const userQuerySchema = pagingSchema.extend({
  tenant: slug.default(DEFAULT_TENANT),
  search: text
    .max(256)
    .optional()
    .describe('A whole sub, or the start of a user name, address or full name. `*` stands for any text.'),
  role: text.optional(),
  admin: flag.optional(),
  enabled: flag.optional(),
});

function show(user: User): ShownUser {
  const { sub, tenant, username, email, enabled, admin, revision } = user;
  return {
    ...{ sub, tenant, username, email, email_verified: user.emailVerified, enabled, admin },
    claims: user.claims,
    has_password: user.passwordHash !== undefined,
    has_second_factor: user.secondFactorSince !== undefined,
    created_at: iso(user.createdAt),
    updated_at: iso(user.updatedAt),
    revision,
  };
}

async function showInFull({ services: { db, clock } }: Admin, user: User): Promise<ShownUser> {
  return { ...show(user), locked_until: iso(await lockedUntil(db, user.sub, clock.now())) };
}

export async function existingUser(db: Db, sub: string, find = findUser): Promise<User> {
  const user = await find(db, sub);
  if (!user) throw new NotFound(`there is no user ${quote(sub)}`);
  return user;
}

/** For a field where an administrator types a `sub`, a user name or an address. */
export async function subNamed(
  { services: { db } }: Admin,
  tenant: string,
  name: string,
): Promise<string | undefined> {
  return ((await findUser(db, name)) ?? (await identify(db, ['username', 'email'], tenant, name)))?.sub;
}

export function listUsers(
  { services }: Admin,
  query: z.output<typeof userQuerySchema>,
): Promise<Paged<ShownUser>> {
  const { tenant } = query;
  if (tenant !== DEFAULT_TENANT && !services.registry.current.resource('tenant', tenant))
    throw invalid(['tenant'], `there is no tenant "${tenant}"`);
  return page(query, {
    read: (range) => searchUsers(services.db, query, range),
    keyOf: (user) => fold(user.username),
    show,
  });
}

export async function getUser(admin: Admin, sub: string): Promise<ShownUser> {
  return showInFull(admin, await existingUser(admin.services.db, sub));
}

export async function createUser(admin: Admin, input: unknown): Promise<ShownUser> {
  const document = parse(userSchema, without(keyed(input), FACTS));
  checkPasswordLength(document.password, admin.services.registry.current.settings);
  return show(await admin.services.users.create(document, admin.origin));
}

/** `change` gets the user under their lock, and returns the keys to set. */
export async function changeUser(
  admin: Admin,
  sub: string,
  expect: number | undefined,
  change: (user: ShownUser) => Keyed,
): Promise<ShownUser> {
  const { services, origin, self } = admin;
  const changed = await services.db.transaction(async (tx) => {
    const user = await existingUser(tx, sub, lockUser);
    const input = change(show(user));
    for (const key of ['sub', 'tenant'] as const) {
      if ((input[key] ?? user[key]) !== user[key]) throw invalid([key], 'cannot be changed');
    }
    const checked = parse(userChangeSchema, without(input, ['sub', 'tenant', ...FACTS]));
    checkPasswordLength(checked.password, services.registry.current.settings);
    const isSelf = self?.sub === sub;
    if (isSelf && (checked.enabled === false || checked.admin === false)) throw refuse.admin_own_account();
    if ((checked.password ?? checked.password_hash) !== undefined)
      await services.accounts.notify(tx, user, 'password_changed');
    return services.users.update(sub, checked, origin, {
      tx,
      expect,
      keepSid: isSelf ? self.sid : undefined,
    });
  });
  return showInFull(admin, changed);
}

/** RFC 7396: a claim that the patch does not name stays, and null removes one. */
export function patchUser(admin: Admin, sub: string, input: unknown, expect?: number): Promise<ShownUser> {
  const patch = keyed(input);
  return changeUser(admin, sub, expect, (user) =>
    patch.claims === undefined ? patch : { ...patch, claims: mergePatch(user.claims, patch.claims) ?? {} },
  );
}

/** What the input leaves out goes back to its default, but for the password. */
export function replaceUser(admin: Admin, sub: string, input: unknown, expect?: number): Promise<ShownUser> {
  return changeUser(admin, sub, expect, ({ tenant }) => {
    const document = parse(userSchema, { tenant, ...without(keyed(input), FACTS) });
    return { ...document, email: document.email ?? null };
  });
}

export async function deleteUser(
  { services, origin, self }: Admin,
  sub: string,
  expect?: number,
): Promise<void> {
  if (self?.sub === sub) throw refuse.admin_own_account();
  await services.users.delete(sub, origin, { expect });
}

export async function unlockUser(admin: Admin, sub: string): Promise<ShownUser> {
  await admin.services.users.unlock(sub, admin.origin);
  return getUser(admin, sub);
}
