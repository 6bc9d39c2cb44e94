import * as z from 'zod';
import { KINDS, type Kind } from '../../config/kinds.js';
import type { PathParams } from '../paths.js';

export type ManagedKind = Exclude<Kind, 'settings'>;

/** A kind of configuration, as the API and the console address it. */
export interface Collection {
  kind: ManagedKind;
  path: string;
  noun: string;
  /** The keys of the document that make up its name, and so its path. */
  keys: string[];
}

export const COLLECTIONS: { [K in ManagedKind]: Collection } = {
  client: { kind: 'client', path: '/clients', noun: 'client', keys: ['client_id'] },
  api: { kind: 'api', path: '/apis', noun: 'API', keys: ['name'] },
  api_scope: { kind: 'api_scope', path: '/api-scopes', noun: 'API scope', keys: ['name'] },
  identity_scope: {
    kind: 'identity_scope',
    path: '/identity-scopes',
    noun: 'identity scope',
    keys: ['name'],
  },
  provider: { kind: 'provider', path: '/providers', noun: 'provider', keys: ['tenant', 'name'] },
  tenant: { kind: 'tenant', path: '/tenants', noun: 'tenant', keys: ['name'] },
};

export function shapeOf(kind: ManagedKind): z.ZodRawShape {
  const { schema } = KINDS[kind];
  if (!(schema instanceof z.ZodObject)) throw new TypeError(`the schema of ${kind} is not an object`);
  return schema.shape;
}

export function itemTemplate({ path, keys }: Collection): string {
  return path + keys.map((key) => `/{${key}}`).join('');
}

export function itemPath({ path, keys }: Collection, document: Record<string, unknown>): string {
  return path + keys.map((key) => `/${encodeURIComponent(String(document[key]))}`).join('');
}

export function nameIn({ keys }: Collection, params: PathParams): string {
  return keys.map((key) => params[key]).join('/');
}
