import type { Readable } from 'node:stream';
import * as z from 'zod';
import type { Client } from '../../clients/client.js';
import { parse } from '../../config/problems.js';
import type { Admin } from '../operations/admin.js';
import type { PathParams } from '../paths.js';

export const API_PATH = '/admin/api';

export type Authority = 'read' | 'write' | 'sign_in_codes';

export interface Call<Query = unknown> {
  admin: Admin;
  /** The client of the token. */
  caller: Client;
  params: PathParams;
  query: Query;
  /** Not yet validated: the operation does that, for the console too. */
  body: unknown;
  /** From `If-Match`. */
  expect?: number;
}

export interface Answer {
  body?: object | Readable;
  revision?: number;
  /** Below the API's path. */
  location?: string;
}

/** One row of the table that the router, the check of authority and the OpenAPI document all read. */
export interface Route<Query = unknown> {
  method: 'GET' | 'POST' | 'PUT' | 'PATCH' | 'DELETE';
  path: string;
  needs: Authority;
  /** The operationId. */
  id: string;
  summary: string;
  query?: z.ZodType<Query>;
  body?: z.ZodType;
  /** The body may also be a form. */
  takesForm?: boolean;
  /** It honours `If-Match`. */
  conditional?: boolean;
  /** Without one the status is 204. */
  response?: z.ZodType;
  status?: 201;
  mediaType?: string;
  handle(call: Call<Query>): Promise<Answer | void> | Answer;
}

const NO_QUERY = z.strictObject({});

/** Lets `handle` see the type of its own query. */
export function route<Query>(definition: Route<Query>): Route {
  return definition;
}

export function queryOf({ query = NO_QUERY }: Route, given: unknown): unknown {
  const filled = Object.entries(given ?? {}).filter(([, value]) => value !== '');
  return parse(query, Object.fromEntries(filled));
}

/** The schemas that the OpenAPI document names, so that generated clients get one type for each. */
export const components = new Map<z.ZodType, string>();

export function named<Schema extends z.ZodType>(name: string, schema: Schema): Schema {
  components.set(schema, name);
  return schema;
}

export function withRevision(body: { revision: number }): Answer {
  return { body, revision: body.revision };
}
