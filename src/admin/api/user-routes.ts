import * as z from 'zod';
import { parse } from '../../config/problems.js';
import { printableId } from '../../config/values.js';
import { userChangeSchema, userSchema } from '../../users/schema.js';
import { pagedSchema } from '../operations/paging.js';
import * as users from '../operations/users.js';
import { issueSignInCode, SIGN_IN_CODE_SECONDS } from '../sign-in-codes.js';
import { named, route, withRevision, type Route } from './route.js';

const shown = named('User', users.shownUserSchema);
const input = named(
  'UserInput',
  z.strictObject({ ...userSchema.shape, ...users.userFactsSchema.partial().shape }),
);
const codeRequestSchema = z.strictObject({
  client_id: printableId.describe('The client that the user signs in to.'),
});

export const USER_ROUTES: Route[] = [
  route({
    ...{ method: 'GET', path: '/users', needs: 'read', id: 'listUsers' },
    summary: "List or search a tenant's users, by user name",
    query: users.userQuerySchema,
    response: pagedSchema(shown),
    handle: async ({ admin, query }) => ({ body: await users.listUsers(admin, query) }),
  }),
  {
    ...{ method: 'POST', path: '/users', needs: 'write', id: 'createUser', summary: 'Add a user' },
    body: input,
    status: 201,
    response: shown,
    async handle({ admin, body }) {
      const user = await users.createUser(admin, body);
      return { ...withRevision(user), location: `/users/${encodeURIComponent(user.sub)}` };
    },
  },
  {
    ...{ method: 'GET', path: '/users/{sub}', needs: 'read', id: 'getUser', summary: 'Read the user' },
    response: shown,
    handle: async ({ admin, params: { sub = '' } }) => withRevision(await users.getUser(admin, sub)),
  },
  {
    ...{ method: 'PUT', path: '/users/{sub}', needs: 'write', id: 'replaceUser' },
    summary: 'Replace the user; the password stays unless one is given',
    conditional: true,
    body: input,
    response: shown,
    handle: async ({ admin, params: { sub = '' }, body, expect }) =>
      withRevision(await users.replaceUser(admin, sub, body, expect)),
  },
  {
    ...{ method: 'PATCH', path: '/users/{sub}', needs: 'write', id: 'patchUser' },
    summary: 'Change keys of the user; claims are merged, and null removes one',
    conditional: true,
    body: named('UserPatch', userChangeSchema),
    response: shown,
    handle: async ({ admin, params: { sub = '' }, body, expect }) =>
      withRevision(await users.patchUser(admin, sub, body, expect)),
  },
  {
    ...{ method: 'DELETE', path: '/users/{sub}', needs: 'write', id: 'deleteUser' },
    summary: 'Delete the user with all their data',
    conditional: true,
    handle: ({ admin, params: { sub = '' }, expect }) => users.deleteUser(admin, sub, expect),
  },
  ...(['disable', 'enable'] as const).map((verb): Route => ({
    ...{ method: 'POST', path: `/users/{sub}/${verb}`, needs: 'write', id: `${verb}User` },
    summary: verb === 'enable' ? 'Enable the user' : 'Disable the user, which ends their sessions and tokens',
    conditional: true,
    response: shown,
    handle: async ({ admin, params: { sub = '' }, expect }) =>
      withRevision(await users.patchUser(admin, sub, { enabled: verb === 'enable' }, expect)),
  })),
  {
    ...{
      method: 'POST',
      path: '/users/{sub}/unlock',
      needs: 'write',
      id: 'unlockUser',
      summary: 'Lift a lockout',
    },
    response: shown,
    handle: async ({ admin, params: { sub = '' } }) => withRevision(await users.unlockUser(admin, sub)),
  },
  {
    ...{ method: 'POST', path: '/users/{sub}/sign-in-codes', needs: 'sign_in_codes', id: 'createSignInCode' },
    summary: 'Make a code that signs the user in once, through acr_values=otac:CODE',
    body: codeRequestSchema,
    takesForm: true,
    status: 201,
    response: named('SignInCode', z.object({ code: z.string(), expires_in: z.int() })),
    async handle({ admin: { services, origin }, caller, params: { sub = '' }, body }) {
      const clientId = parse(codeRequestSchema, body).client_id;
      const code = await issueSignInCode(services, { caller, sub, clientId }, origin);
      return { body: { code, expires_in: SIGN_IN_CODE_SECONDS } };
    },
  },
];
