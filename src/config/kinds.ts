import type * as z from 'zod';
import { clientSchema, type ClientDocument } from '../clients/schema.js';
import { providerSchema, type Provider } from '../federation/schema.js';
import { apiSchema, scopeSchema, type Api, type ScopeDocument } from '../scopes/schema.js';
import { tenantSchema, type Tenant } from '../tenants/schema.js';
import { settingsSchema, type Settings } from './settings.js';

export interface Documents {
  tenant: Tenant;
  identity_scope: ScopeDocument;
  api_scope: ScopeDocument;
  api: Api;
  provider: Provider;
  client: ClientDocument;
  settings: Settings;
}
export type Kind = keyof Documents;

/** Who may change a resource: the config file, an operator, or the client that registered itself. */
export type Owner = 'file' | 'database' | 'registration';

export const SETTINGS_NAME = 'server';

interface KindDefinition<Document> {
  schema: z.ZodType<Document>;
  nameOf: (document: Document) => string;
}

export const KINDS: { [K in Kind]: KindDefinition<Documents[K]> } = {
  tenant: { schema: tenantSchema, nameOf: (tenant) => tenant.name },
  identity_scope: { schema: scopeSchema, nameOf: (scope) => scope.name },
  api_scope: { schema: scopeSchema, nameOf: (scope) => scope.name },
  api: { schema: apiSchema, nameOf: (api) => api.name },
  provider: { schema: providerSchema, nameOf: (provider) => `${provider.tenant}/${provider.name}` },
  client: { schema: clientSchema, nameOf: (client) => client.client_id },
  settings: { schema: settingsSchema, nameOf: () => SETTINGS_NAME },
};

/** The config file's lists, by their key. */
export const SECTIONS = {
  tenants: 'tenant',
  identity_scopes: 'identity_scope',
  api_scopes: 'api_scope',
  apis: 'api',
  providers: 'provider',
  clients: 'client',
} as const satisfies Record<string, Kind>;

export interface Resource<K extends Kind = Kind> {
  kind: K;
  name: string;
  document: Documents[K];
  owner: Owner;
  /** Changes whenever the resource does. */
  revision: number;
}

export function isEnabled({ document }: Resource): boolean {
  return !('enabled' in document) || document.enabled;
}
