import * as z from 'zod';
import * as audit from '../operations/audit.js';
import * as keys from '../operations/keys.js';
import { pagedSchema } from '../operations/paging.js';
import { previewQuerySchema, previewSchema, previewTokens } from '../operations/preview.js';
import { named, route, type Route } from './route.js';

const keyList = z.object({ items: z.array(named('Key', keys.shownKeySchema)) });
const entry = named('AuditEntry', audit.shownEntrySchema);

export const SERVER_ROUTES: Route[] = [
  {
    ...{
      method: 'GET',
      path: '/keys',
      needs: 'read',
      id: 'listKeys',
      summary: 'List the signing keys, newest first',
    },
    response: keyList,
    handle: ({ admin }) => ({ body: { items: keys.listKeys(admin) } }),
  },
  {
    ...{
      method: 'POST',
      path: '/keys/rotate',
      needs: 'write',
      id: 'rotateKeys',
      summary: 'Announce the next signing key',
    },
    body: keys.rotationSchema,
    response: keyList,
    async handle({ admin, body }) {
      await keys.rotateKeys(admin, body);
      return { body: { items: keys.listKeys(admin) } };
    },
  },
  {
    ...{ method: 'POST', path: '/keys/{kid}/revoke', needs: 'write', id: 'revokeKey' },
    summary: 'Drop the key at once; the tokens that it signed stop working',
    handle: ({ admin, params: { kid = '' } }) => keys.revokeKey(admin, kid),
  },
  route({
    ...{
      method: 'GET',
      path: '/audit',
      needs: 'read',
      id: 'searchAudit',
      summary: 'Search the audit trail, newest first',
    },
    query: audit.auditQuerySchema,
    response: pagedSchema(entry),
    handle: async ({ admin, query }) => ({ body: await audit.listAudit(admin, query) }),
  }),
  route({
    ...{ method: 'GET', path: '/audit/export', needs: 'read', id: 'exportAudit' },
    summary: 'Stream the matching entries as JSON Lines, oldest first',
    query: audit.auditFilterSchema,
    response: entry,
    mediaType: audit.JSON_LINES,
    handle: async ({ admin, query }) => ({ body: await audit.exportAudit(admin, query) }),
  }),
  route({
    ...{ method: 'GET', path: '/token-preview', needs: 'read', id: 'previewTokens' },
    summary: 'Show the claims that a user would get at a client',
    query: previewQuerySchema,
    response: named('TokenPreview', previewSchema),
    handle: async ({ admin, query }) => ({ body: await previewTokens(admin, query) }),
  }),
];
