// A user as the forms see one: the roles have a field of their own, beside the other claims.
import { isDeepStrictEqual } from 'node:util';
import { isKeyed } from '../../config/check.js';
import type { Params } from '../../http/params.js';
import { rolesOf } from '../../users/user.js';
import type { Keyed } from '../operations/json.js';
import type { ShownUser } from '../operations/users.js';
import { invalid } from '../refusals.js';
import { applyForm, type FieldSpec } from './fields.js';

export const PROFILE_FIELDS: FieldSpec[] = [
  { path: ['username'], label: 'User name', control: 'line', required: true },
  { path: ['email'], label: 'Email', control: 'line' },
  { path: ['roles'], label: 'Roles', control: 'lines', initial: [], hint: 'The role claim.' },
  { path: ['claims'], label: 'Other claims', control: 'json', hint: 'Such as name or department.' },
  {
    path: ['email_verified'],
    label: 'Email is verified',
    control: 'switch',
    initial: false,
    hint: 'Changing a verified address unticks this.',
  },
  {
    path: ['admin'],
    label: 'Administrator',
    control: 'switch',
    initial: false,
    hint: 'May use this console. Counts only in the default tenant.',
  },
];

export function profileOf({ username, email, email_verified, admin, claims }: ShownUser): Keyed {
  const { role, ...others } = claims;
  return { username, email, email_verified, admin, roles: rolesOf(claims), claims: others };
}

/** The keys of the user that the form changes. Without a user, all that it gives. */
export function userChange(fields: FieldSpec[], form: Params, user?: ShownUser): Keyed {
  const before = user ? profileOf(user) : {};
  const { roles = [], claims = {}, ...after } = applyForm(fields, before, form);
  if (!isKeyed(claims)) throw invalid(['claims'], 'must be a JSON object');
  if ('role' in claims) throw invalid(['claims', 'role'], 'goes into the field Roles');
  if (after.username === undefined) throw invalid(['username'], 'is required');

  // Unedited roles keep their JSON type: one role may be stored as text.
  const edited = Array.isArray(roles) && roles.length > 0 ? roles : undefined;
  const role = isDeepStrictEqual(roles, before.roles) ? user?.claims.role : edited;
  return {
    ...Object.fromEntries(Object.entries(after).filter(([key, value]) => value !== before[key])),
    ...(before.email !== undefined && after.email === undefined && { email: null }),
    claims: role === undefined ? claims : { ...claims, role },
  };
}
