import * as z from 'zod';
import { COLLECTIONS, itemPath, itemTemplate, nameIn, type Collection } from '../operations/collections.js';
import { keyed, mergePatch } from '../operations/json.js';
import { maskedShape, secretKeysOf, shownSecretSchema } from '../operations/masking.js';
import { pagedSchema, pageOfList, pagingSchema } from '../operations/paging.js';
import * as resources from '../operations/resources.js';
import { named, route, withRevision, type Call, type Route } from './route.js';

const { resourceFactsSchema: facts } = resources;
const mergePatchSchema = named(
  'MergePatch',
  z.record(z.string(), z.unknown()).describe('RFC 7396: keys to set; null puts a key back to its default.'),
);
const issuedSecretSchema = named(
  'IssuedSecret',
  shownSecretSchema.extend({ value: z.string().describe('Shown this once.') }),
);

const typeNameOf = ({ kind }: Collection): string =>
  kind.replace(/(?:^|_)(.)/g, (_, first: string) => first.toUpperCase());

const targetOf = (collection: Collection, { params, expect }: Call): resources.Target => ({
  kind: collection.kind,
  name: nameIn(collection, params),
  expect,
});

function documentRoutes(collection: Collection): Route[] {
  const { kind, path, noun } = collection;
  const type = typeNameOf(collection);
  const item = itemTemplate(collection);
  const input = named(
    `${type}Input`,
    z.strictObject({ ...maskedShape(kind, 'in'), ...facts.partial().shape }),
  );
  const shown = named(type, z.object({ ...maskedShape(kind, 'out'), ...facts.shape }));
  const generated = z
    .string()
    .optional()
    .describe('Made for a secret-based method without secrets. Shown this once.');
  return [
    route({
      ...{ method: 'GET', path, needs: 'read', id: `list${type}s`, summary: `List the ${noun}s, by name` },
      query: resources.resourceQuerySchema,
      response: pagedSchema(shown),
      handle: async ({ admin, query }) => ({ body: await resources.listResources(admin, kind, query) }),
    }),
    {
      ...{ method: 'POST', path, needs: 'write', id: `create${type}`, summary: `Add to the ${noun}s` },
      body: input,
      status: 201,
      response:
        kind === 'client' ? named('CreatedClient', shown.extend({ client_secret: generated })) : shown,
      async handle({ admin, body }) {
        const { resource, secret } = await resources.createResource(admin, kind, body);
        const created = secret === undefined ? resource : { ...resource, client_secret: secret };
        return { ...withRevision(created), location: itemPath(collection, resource) };
      },
    },
    {
      ...{ method: 'GET', path: item, needs: 'read', id: `get${type}`, summary: `Read the ${noun}` },
      response: shown,
      handle: (call) => withRevision(resources.getResource(call.admin, targetOf(collection, call))),
    },
    {
      ...{ method: 'PUT', path: item, needs: 'write', id: `replace${type}`, summary: `Replace the ${noun}` },
      conditional: true,
      body: input,
      response: shown,
      handle: async (call) =>
        withRevision(await resources.replaceResource(call.admin, targetOf(collection, call), call.body)),
    },
    {
      ...{
        method: 'PATCH',
        path: item,
        needs: 'write',
        id: `patch${type}`,
        summary: `Change keys of the ${noun}`,
      },
      conditional: true,
      body: mergePatchSchema,
      response: shown,
      handle: async (call) =>
        withRevision(
          await resources.changeResource(call.admin, targetOf(collection, call), (before) =>
            mergePatch(before, keyed(call.body)),
          ),
        ),
    },
    {
      ...{ method: 'DELETE', path: item, needs: 'write', id: `delete${type}`, summary: `Delete the ${noun}` },
      conditional: true,
      handle: (call) => resources.deleteResource(call.admin, targetOf(collection, call)),
    },
  ];
}

function secretRoutes(collection: Collection): Route[] {
  if (!secretKeysOf(collection.kind).includes('secrets')) return [];
  const type = typeNameOf(collection);
  const path = `${itemTemplate(collection)}/secrets`;
  return [
    {
      ...{ method: 'POST', path, needs: 'write', id: `add${type}Secret` },
      summary: `Make a further secret for the ${collection.noun}; the others stay valid`,
      conditional: true,
      body: resources.newSecretSchema,
      status: 201,
      response: issuedSecretSchema,
      handle: async (call) => ({
        body: await resources.addSecret(call.admin, targetOf(collection, call), call.body),
      }),
    },
    {
      ...{ method: 'DELETE', path: `${path}/{id}`, needs: 'write', id: `remove${type}Secret` },
      summary: `Remove a secret of the ${collection.noun}`,
      conditional: true,
      handle: (call) => resources.removeSecret(call.admin, targetOf(collection, call), call.params.id ?? ''),
    },
  ];
}

export const RESOURCE_ROUTES: Route[] = [
  ...Object.values(COLLECTIONS).flatMap((collection) => [
    ...documentRoutes(collection),
    ...secretRoutes(collection),
  ]),
  route({
    ...{ method: 'GET', path: '/scopes', needs: 'read', id: 'listScopes' },
    summary: 'List every scope that a client can have: built in, declared, or owned by an API',
    query: pagingSchema,
    response: pagedSchema(named('Scope', resources.catalogScopeSchema)),
    handle: async ({ admin, query }) => ({
      body: await pageOfList(
        query,
        resources.catalogOf(admin),
        ({ name }) => name,
        (scope) => scope,
      ),
    }),
  }),
];
