import * as z from 'zod';
import * as access from '../operations/access.js';
import type { Admin } from '../operations/admin.js';
import { pagedSchema, pagingSchema, type Paging } from '../operations/paging.js';
import * as waysIn from '../operations/ways-in.js';
import { named, route, type Route } from './route.js';

/** `GET /users/{sub}/{plural}` */
function listing(
  plural: string,
  item: z.ZodType,
  list: (admin: Admin, sub: string, paging: Paging) => Promise<object>,
): Route {
  return route({
    ...{ method: 'GET', path: `/users/{sub}/${plural.toLowerCase()}`, needs: 'read', id: `list${plural}` },
    summary: `List the user's ${plural.toLowerCase()}`,
    query: pagingSchema,
    response: pagedSchema(item),
    handle: async ({ admin, params: { sub = '' }, query }) => ({ body: await list(admin, sub, query) }),
  });
}

/** `DELETE /users/{sub}/{path}`, where the path may end in the id of one item. */
function removal(
  path: string,
  id: string,
  summary: string,
  remove: (admin: Admin, sub: string, item: string) => Promise<void>,
): Route {
  return {
    ...{ method: 'DELETE', path: `/users/{sub}/${path}`, needs: 'write', id, summary },
    handle: ({ admin, params: { sub = '', ...item } }) => remove(admin, sub, Object.values(item).join()),
  };
}

export const ACCESS_ROUTES: Route[] = [
  listing('Sessions', named('Session', access.shownSessionSchema), access.listSessions),
  removal('sessions', 'endSessions', "End all of the user's sessions", (admin, sub) =>
    access.endSessions(admin, sub),
  ),
  removal('sessions/{sid}', 'endSession', 'End the session, and tell its clients', access.endSessions),
  listing('Grants', named('Grant', access.shownGrantSchema), access.listGrants),
  removal('grants', 'revokeGrants', "Revoke all of the user's grants", access.revokeAllGrants),
  removal('grants/{id}', 'revokeGrant', 'Revoke the grant with its tokens', access.revokeGrant),
  listing('Consents', named('Consent', access.shownConsentSchema), access.listConsents),
  removal(
    'consents/{client_id}',
    'withdrawConsent',
    "Forget the consent, and revoke the user's grants to the client",
    access.withdrawConsent,
  ),
  {
    ...{ method: 'POST', path: '/users/{sub}/reset-link', needs: 'write', id: 'createResetLink' },
    summary: 'Make a link with which the user sets a new password',
    status: 201,
    response: named('ResetLink', waysIn.resetLinkSchema),
    handle: async ({ admin, params: { sub = '' } }) => ({ body: await waysIn.makeResetLink(admin, sub) }),
  },
  {
    ...{ method: 'GET', path: '/users/{sub}/factors', needs: 'read', id: 'listFactors' },
    summary: "List the user's second factors",
    response: named('Factors', waysIn.shownFactorsSchema),
    handle: async ({ admin, params: { sub = '' } }) => ({ body: await waysIn.listFactors(admin, sub) }),
  },
  removal(
    'factors',
    'removeFactors',
    'Remove all second factors and recovery codes',
    waysIn.removeAllFactors,
  ),
  removal('factors/{id}', 'removeFactor', 'Remove the second factor', waysIn.removeFactor),
  {
    ...{ method: 'GET', path: '/users/{sub}/identities', needs: 'read', id: 'listIdentities' },
    summary: "List the user's accounts at outside providers",
    response: z.object({ items: z.array(named('Identity', waysIn.shownIdentitySchema)) }),
    handle: async ({ admin, params: { sub = '' } }) => ({
      body: { items: await waysIn.listIdentities(admin, sub) },
    }),
  },
  removal(
    'identities/{id}',
    'unlinkIdentity',
    'Unlink the account, with the claims that it brought',
    waysIn.unlinkIdentity,
  ),
];
