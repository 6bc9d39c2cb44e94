import * as z from 'zod';
import { paramNames } from '../paths.js';
import { SCOPES_FOR } from './authority.js';
import { PROBLEM_JSON, problemSchema } from './problem.js';
import { API_PATH, components, named, type Route } from './route.js';
import { ROUTES } from './table.js';

type JsonSchema = z.core.JSONSchema.BaseSchema;

const SCHEMAS = '#/components/schemas/';
const PROBLEM = named('Problem', problemSchema);

let described: { paths: object; schemas: object } | undefined;

/** OpenAPI 3.1, from the route table and the schemas that validate its calls. */
export function openApiDocument(issuer: string): object {
  described ??= {
    paths: pathsOf(ROUTES),
    schemas: Object.fromEntries([...components].map(([schema, name]) => [name, componentOf(schema, name)])),
  };
  const tokenUrl = `${issuer}/connect/token`;
  const scopes = Object.fromEntries(
    Object.entries(SCOPES_FOR).map(([authority, [scope = '']]) => [
      scope,
      `Opens the routes that need ${authority}.`,
    ]),
  );
  const flows = {
    clientCredentials: { tokenUrl, scopes },
    authorizationCode: { authorizationUrl: `${issuer}/connect/authorize`, tokenUrl, scopes },
  };
  return {
    openapi: '3.1.0',
    info: { title: 'Gatehouse admin API', version: '1' },
    servers: [{ url: issuer + API_PATH }],
    paths: described.paths,
    components: { schemas: described.schemas, securitySchemes: { oauth: { type: 'oauth2', flows } } },
  };
}

/** Always as input: what these schemas put out is valid input again, and only that side has a JSON Schema. */
function jsonSchemaOf(root: z.ZodType): JsonSchema {
  const { $schema, $defs, ...converted } = z.toJSONSchema(root, {
    io: 'input',
    override({ zodSchema, jsonSchema }) {
      const name =
        zodSchema instanceof z.ZodType && zodSchema !== root ? components.get(zodSchema) : undefined;
      if (name === undefined) return;
      for (const key of Object.keys(jsonSchema)) delete jsonSchema[key];
      jsonSchema.$ref = SCHEMAS + name;
    },
  });
  return JSON.stringify(converted).includes('"#/$defs/') ? { ...converted, $defs } : converted;
}

/** Its own definitions are no longer at the root of the document. */
function componentOf(schema: z.ZodType, name: string): unknown {
  return JSON.parse(
    JSON.stringify(jsonSchemaOf(schema)).replaceAll('"#/$defs/', `"${SCHEMAS}${name}/$defs/`),
  );
}

function contentOf(schema: z.ZodType, mediaTypes: string[]): object {
  const name = components.get(schema);
  const described = name === undefined ? jsonSchemaOf(schema) : { $ref: SCHEMAS + name };
  return Object.fromEntries(mediaTypes.map((type) => [type, { schema: described }]));
}

function parametersOf({ path, query, conditional }: Route): object[] {
  const { properties = {}, required = [] } = query ? jsonSchemaOf(query) : {};
  const text = { type: 'string' };
  const ifMatch = { name: 'If-Match', in: 'header', schema: text, description: 'The ETag that was read.' };
  return [
    ...paramNames(path).map((name) => ({ name, in: 'path', required: true, schema: text })),
    ...Object.entries(properties).map(([name, schema]) => ({
      name,
      in: 'query',
      required: required.includes(name),
      schema,
    })),
    ...(conditional ? [ifMatch] : []),
  ];
}

function operationOf(route: Route): object {
  const {
    method,
    path,
    needs,
    id,
    summary,
    body,
    takesForm,
    response,
    mediaType = 'application/json',
  } = route;
  const bodyTypes = [
    'application/json',
    ...(method === 'PATCH' ? ['application/merge-patch+json'] : []),
    ...(takesForm ? ['application/x-www-form-urlencoded'] : []),
  ];
  return {
    operationId: id,
    summary,
    tags: [path.split('/')[1]],
    security: SCOPES_FOR[needs].map((scope) => ({ oauth: [scope] })),
    parameters: parametersOf(route),
    requestBody: body && {
      required: method !== 'POST' || !body.safeParse({}).success,
      content: contentOf(body, bodyTypes),
    },
    responses: {
      [route.status ?? (response ? 200 : 204)]: {
        description: 'Done.',
        content: response && contentOf(response, [mediaType]),
      },
      default: { description: 'Refused (RFC 9457).', content: contentOf(PROBLEM, [PROBLEM_JSON]) },
    },
  };
}

function pathsOf(routes: Route[]): object {
  const paths: Record<string, Record<string, object>> = {};
  for (const route of routes) (paths[route.path] ??= {})[route.method.toLowerCase()] = operationOf(route);
  return paths;
}
