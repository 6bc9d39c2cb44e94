import { resolveClient, type Client } from '../clients/client.js';
import { grantTypeOf, type Provider } from '../federation/schema.js';
import { buildCatalog, normalResource, type ScopeCatalog } from '../scopes/catalog.js';
import type { Api } from '../scopes/schema.js';
import { DEFAULT_TENANT, tenantSchema, type Tenant } from '../tenants/schema.js';
import { isEnabled, SETTINGS_NAME, type Documents, type Kind, type Resource } from './kinds.js';
import { settingsSchema, type Settings } from './settings.js';

/** A resource as it now is, or its removal. */
export type ResourceChange = Resource | { kind: Kind; name: string; document: null };

const DEFAULT_SETTINGS = settingsSchema.parse({});
const UNDECLARED_DEFAULT_TENANT = tenantSchema.parse({ name: DEFAULT_TENANT });
const resolvedClients = new WeakMap<Resource<'client'>, Client>();

/** The whole configuration at one revision. It never changes, so what derives from it is worked out once. */
export class Snapshot {
  static readonly empty = new Snapshot(new Map(), -1);

  readonly #resources: ReadonlyMap<Kind, ReadonlyMap<string, Resource>>;
  readonly #lists = new Map<Kind, unknown[]>();
  #scopes?: ScopeCatalog;
  #origins?: ReadonlySet<string>;
  #providerGrantTypes?: ReadonlySet<string>;

  private constructor(
    resources: ReadonlyMap<Kind, ReadonlyMap<string, Resource>>,
    readonly revision: number,
  ) {
    this.#resources = resources;
  }

  with(changes: ResourceChange[], revision = this.revision): Snapshot {
    const copies = new Map<Kind, Map<string, Resource>>();
    for (const change of changes) {
      const copy = copies.get(change.kind) ?? new Map(this.#resources.get(change.kind));
      copies.set(change.kind, copy);
      if (change.document === null) copy.delete(change.name);
      else copy.set(change.name, change);
    }
    return new Snapshot(new Map([...this.#resources, ...copies]), revision);
  }

  /** Enabled or not. */
  resource<K extends Kind>(kind: K, name: string): Resource<K> | undefined {
    return this.#resources.get(kind)?.get(name) as Resource<K> | undefined;
  }

  /** Enabled or not. */
  resources<K extends Kind>(kind: K): Resource<K>[] {
    return [...(this.#resources.get(kind)?.values() ?? [])] as Resource<K>[];
  }

  /** If enabled. */
  get<K extends Kind>(kind: K, name: string): Documents[K] | undefined {
    const resource = this.resource(kind, name);
    return resource && isEnabled(resource) ? resource.document : undefined;
  }

  /** The enabled ones, by name. */
  list<K extends Kind>(kind: K): Documents[K][] {
    let documents = this.#lists.get(kind) as Documents[K][] | undefined;
    if (!documents) {
      const enabled = this.resources(kind).filter(isEnabled);
      documents = enabled.sort((a, b) => (a.name < b.name ? -1 : 1)).map((resource) => resource.document);
      this.#lists.set(kind, documents);
    }
    return documents;
  }

  /** Enabled or not, so that a refusal can say which. */
  client(id: string): Client | undefined {
    const resource = this.resource('client', id);
    if (!resource) return undefined;
    let client = resolvedClients.get(resource);
    if (!client) {
      client = resolveClient(resource.document, resource.owner === 'registration');
      resolvedClients.set(resource, client);
    }
    return client;
  }

  /** The default tenant always exists. */
  tenant(name: string): Tenant | undefined {
    return this.get('tenant', name) ?? (name === DEFAULT_TENANT ? UNDECLARED_DEFAULT_TENANT : undefined);
  }

  provider(tenant: string, name: string): Provider | undefined {
    return this.get('provider', `${tenant}/${name}`);
  }

  providersOf(tenant: string): Provider[] {
    return this.list('provider').filter((provider) => provider.tenant === tenant);
  }

  apiAt(resource: string): Api | undefined {
    const wanted = normalResource(resource);
    return this.list('api').find(
      (api) => api.resource !== undefined && normalResource(api.resource) === wanted,
    );
  }

  get settings(): Settings {
    return this.get('settings', SETTINGS_NAME) ?? DEFAULT_SETTINGS;
  }

  get scopes(): ScopeCatalog {
    return (this.#scopes ??= buildCatalog(
      this.list('identity_scope'),
      this.list('api_scope'),
      this.list('api'),
    ));
  }

  get corsOrigins(): ReadonlySet<string> {
    return (this.#origins ??= new Set(this.list('client').flatMap((client) => client.allowed_cors_origins)));
  }

  get providerGrantTypes(): ReadonlySet<string> {
    return (this.#providerGrantTypes ??= new Set(
      this.list('provider').flatMap((each) => grantTypeOf(each) ?? []),
    ));
  }
}
