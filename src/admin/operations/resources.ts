// Clients, APIs, scopes, providers and tenants.
import * as z from 'zod';
import { KINDS, type Documents, type Resource } from '../../config/kinds.js';
import { formatProblem, NotFound, parse } from '../../config/problems.js';
import { resourceProblems } from '../../config/rules.js';
import type { Snapshot } from '../../config/snapshot.js';
import { text } from '../../config/values.js';
import { randomToken, sha256 } from '../../crypto/secrets.js';
import { quote } from '../../http/refusal.js';
import { DEFAULT_TENANT } from '../../tenants/schema.js';
import { refuse } from '../causes.js';
import { invalid } from '../refusals.js';
import { hasUsers } from '../store.js';
import type { Admin } from './admin.js';
import { COLLECTIONS, type ManagedKind } from './collections.js';
import { keyed, without, type Keyed } from './json.js';
import {
  mask,
  secretId,
  secretKeysOf,
  secretsIn,
  shownSecretSchema,
  unmask,
  type ShownSecret,
} from './masking.js';
import { pageOfList, pagingSchema, type Paged } from './paging.js';

/** What the server adds to a document. Input may repeat these keys; they are ignored. */
export const resourceFactsSchema = z.object({
  owner: z.enum(['file', 'database', 'registration']).readonly().describe('What the file owns is read-only.'),
  revision: z.int().readonly().describe('The ETag, without its quotes.'),
  warnings: z.array(z.string()).readonly().describe('What is risky, or has no effect.'),
});
export type ShownResource = Keyed & z.output<typeof resourceFactsSchema>;
const FACTS = Object.keys(resourceFactsSchema.shape);

export const resourceQuerySchema = pagingSchema.extend({
  search: text.optional().describe('A part of the name or the display name.'),
});

export const newSecretSchema = shownSecretSchema.omit({ id: true });

export interface Target {
  kind: ManagedKind;
  name: string;
  /** Refuse unless it still has this revision. */
  expect?: number;
}

export function displayNameOf({ client_name, display_name }: Keyed): string | undefined {
  return [client_name, display_name].find((name) => typeof name === 'string');
}

function existing(configuration: Snapshot, { kind, name }: Target): Resource {
  const resource = configuration.resource(kind, name);
  if (!resource) throw new NotFound(`there is no ${COLLECTIONS[kind].noun} ${quote(name)}`);
  return resource;
}

function show({ services }: Admin, configuration: Snapshot, resource: Resource): ShownResource {
  const { kind, name, owner, revision } = resource;
  const warnings = resourceProblems(kind, name, configuration).map(formatProblem);
  return { ...mask(services.vault, resource), owner, revision, warnings };
}

export function listResources(
  admin: Admin,
  kind: ManagedKind,
  { search = '', ...paging }: z.output<typeof resourceQuerySchema>,
): Promise<Paged<ShownResource>> {
  const configuration = admin.services.registry.current;
  const found = configuration
    .resources(kind)
    .filter((each) =>
      `${each.name}\n${displayNameOf(each.document) ?? ''}`.toLowerCase().includes(search.toLowerCase()),
    );
  return pageOfList(
    paging,
    found,
    ({ name }) => name,
    (each) => show(admin, configuration, each),
  );
}

export function getResource(admin: Admin, target: Target): ShownResource {
  const configuration = admin.services.registry.current;
  return show(admin, configuration, existing(configuration, target));
}

/** A client that names a secret-based method and brings no secrets gets one, which is returned this once. */
export async function createResource(
  admin: Admin,
  kind: ManagedKind,
  given: unknown,
): Promise<{ resource: ShownResource; secret?: string }> {
  const { vault, editor } = admin.services;
  const input = unmask(vault, without(keyed(given), FACTS), undefined);
  const method = input.token_endpoint_auth_method;
  const wantsSecret =
    kind === 'client' && (method === 'client_secret_basic' || method === 'client_secret_post');
  const secret = wantsSecret && input.secrets === undefined ? randomToken() : undefined;
  if (secret !== undefined) input.secrets = [secret];

  const name = nameOf(kind, input);
  const { configuration } = await editor.edit(() => [{ kind, name, input, expect: 'absent' }], admin.origin);
  return { resource: show(admin, configuration, existing(configuration, { kind, name })), secret };
}

function nameOf<K extends ManagedKind>(kind: K, input: unknown): string {
  return KINDS[kind].nameOf(parse<Documents[K]>(KINDS[kind].schema, input));
}

/** `change` gets the latest document, with its secrets masked, and returns the next. */
export async function changeResource(
  admin: Admin,
  target: Target,
  change: (shown: Keyed) => unknown,
): Promise<ShownResource> {
  const { vault, editor } = admin.services;
  const { configuration } = await editor.edit((current) => {
    const stored = existing(current, target);
    // The editor refuses these two; what is wrong with the input would only distract from that.
    const isRefused = stored.owner === 'file' || (target.expect ?? stored.revision) !== stored.revision;
    const input = isRefused ? {} : unmask(vault, without(keyed(change(mask(vault, stored))), FACTS), stored);
    // The owner stays: an edit must not give a self-registered client the trust of an operator's.
    return [{ ...target, input, owner: stored.owner }];
  }, admin.origin);
  return show(admin, configuration, existing(configuration, target));
}

/** Secrets that the input does not mention stay, so that no app is locked out by an omission. */
export function replaceResource(admin: Admin, target: Target, input: unknown): Promise<ShownResource> {
  const kept = [...COLLECTIONS[target.kind].keys, ...secretKeysOf(target.kind)];
  return changeResource(admin, target, (shown) => ({
    ...Object.fromEntries(Object.entries(shown).filter(([key]) => kept.includes(key))),
    ...keyed(input),
  }));
}

export async function deleteResource({ services, origin }: Admin, target: Target): Promise<void> {
  const { kind, name } = target;
  await services.db.transaction(async (tx) => {
    await services.editor.edit(() => [{ ...target, input: null }], origin, { tx });
    if (kind === 'tenant' && name !== DEFAULT_TENANT && (await hasUsers(tx, name)))
      throw refuse.admin_tenant_has_users(`the tenant "${name}" has users; disable it, or delete them first`);
  });
  // The change is committed; if this reload fails, the next poll makes up for it.
  await services.registry.refresh().catch(() => {});
}

/** The older secrets stay valid beside it, so an app can change over without a gap. */
export async function addSecret(
  admin: Admin,
  target: Target,
  input: unknown,
): Promise<ShownSecret & { value: string }> {
  const { vault, clock } = admin.services;
  const described = parse(newSecretSchema, input);
  if (described.expires_at !== undefined && Date.parse(described.expires_at) <= clock.now())
    throw invalid(['expires_at'], 'must be in the future');
  const value = randomToken();
  await changeResource(admin, target, (shown) => ({
    ...shown,
    secrets: [...secretsIn(shown), { ...described, value }],
  }));
  return { id: secretId(vault, { sha256: sha256(value).toString('base64') }), ...described, value };
}

export async function removeSecret(admin: Admin, target: Target, id: string): Promise<void> {
  await changeResource(admin, target, (shown) => {
    const secrets = secretsIn(shown).filter((secret) => secret.id !== id);
    if (secrets.length === secretsIn(shown).length) throw new NotFound(`there is no secret ${quote(id)}`);
    return { ...shown, secrets };
  });
}

export const catalogScopeSchema = z.object({
  name: z.string(),
  kind: z.enum(['identity', 'offline', 'api', 'server']),
  display_name: z.string().optional(),
  user_claims: z.array(z.string()),
  apis: z.array(z.string()).describe('The APIs that own it.'),
});
export type CatalogScope = z.output<typeof catalogScopeSchema>;

/** Every scope that a client can list: built in, declared, or owned by an API. */
export function catalogOf({ services }: Admin): CatalogScope[] {
  return [...services.registry.current.scopes.values()].map((scope) => ({
    name: scope.name,
    kind: scope.kind,
    display_name: scope.displayName,
    user_claims: scope.userClaims,
    apis: scope.apis.map((api) => api.name),
  }));
}
