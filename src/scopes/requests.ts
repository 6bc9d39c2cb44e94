// Which scopes and APIs a client may have, for every way to a token.
import type { Client } from '../clients/client.js';
import { suggestion } from '../config/problems.js';
import type { Snapshot } from '../config/snapshot.js';
import { quote } from '../http/refusal.js';
import { isServerScope, normalResource, type Scope } from './catalog.js';
import { refuse } from './causes.js';
import type { Api } from './schema.js';

const OFFLINE = 'offline_access';

export function mayRefresh(client: Client): boolean {
  return (
    client.grant_types.includes('refresh_token') && (client.selfRegistered || client.scopes.includes(OFFLINE))
  );
}

export function mayHaveScope(configuration: Snapshot, client: Client, name: string): boolean {
  if (name === OFFLINE) return mayRefresh(client);
  if (client.selfRegistered && !configuration.settings.client_registration.scopes.includes(name))
    return false;
  return client.scopes.includes(name) && configuration.scopes.has(name);
}

/** What a request without `scope` gets: those of these kinds that the client lists. */
export function defaultScopes(configuration: Snapshot, client: Client, kinds: Scope['kind'][]): string[] {
  return client.scopes.filter((name) => {
    const kind = configuration.scopes.get(name)?.kind;
    return kind !== undefined && kinds.includes(kind) && mayHaveScope(configuration, client, name);
  });
}

/**
 * Refuses any scope that the client may not have, but for `offline_access`: MSAL always sends
 * that, so it is dropped where no refresh token can follow.
 */
export function checkScopes(
  configuration: Snapshot,
  client: Client,
  asked: string[],
  refreshable: boolean,
): string[] {
  const scopes = asked.filter((name) => name !== OFFLINE);
  for (const name of scopes) {
    if (mayHaveScope(configuration, client, name)) continue;
    const hint = suggestion(name.slice(0, 200), client.scopes);
    throw configuration.scopes.has(name)
      ? refuse.scope_not_allowed(
          `${quote(name)} is not among the client's scopes [${client.scopes.join(' ')}]`,
        )
      : refuse.scope_unknown(`nothing defines the scope ${quote(name)}${hint}`);
  }
  if (scopes.some(isServerScope) && scopes.some((name) => configuration.scopes.get(name)?.kind === 'api')) {
    throw refuse.scope_mixes_admin_and_api(`asked for [${scopes.join(' ')}]`);
  }
  if (!refreshable || !mayRefresh(client)) return scopes;
  // MCP clients and their like register the refresh_token grant, and never ask for the scope.
  return client.selfRegistered ? [...scopes, OFFLINE] : asked;
}

/** The scopes of a new grant at the token endpoint. */
export function tokenScopes(
  configuration: Snapshot,
  client: Client,
  asked: string[],
  withUser: boolean,
): string[] {
  if (withUser) {
    // The defaults pass the check too, which is what gives a self-registered client its refresh token.
    const wanted =
      asked.length > 0 ? asked : defaultScopes(configuration, client, ['identity', 'offline', 'api']);
    return checkScopes(configuration, client, wanted, true);
  }
  if (asked.length === 0) return defaultScopes(configuration, client, ['api']);
  const scopes = checkScopes(configuration, client, asked, false);
  const identity = scopes.find((name) => configuration.scopes.get(name)?.kind === 'identity');
  if (identity !== undefined) throw refuse.scope_needs_user(`"${identity}" is an identity scope`);
  return scopes;
}

/** An API that a token is asked for, and the `aud` that names it. */
export interface Target {
  api: Api;
  audience: string;
}

/** RFC 8707 §2: each resource must be an API that owns one of the scopes. */
export function resourceTargets(configuration: Snapshot, resources: string[], scopes: string[]): Target[] {
  return resources.map((resource) => targetOf(configuration.apiAt(resource), resource, scopes));
}

/** A grant that named resources reaches no other API. A token request may pick some of them. */
export function withinResources(
  configuration: Snapshot,
  scopes: string[],
  granted: string[] | undefined,
  picked: string[] = [],
): { scopes: string[]; targets: Target[] } {
  if (!granted) return { scopes, targets: resourceTargets(configuration, picked, scopes) };
  const other = picked.find((resource) => !granted.map(normalResource).includes(normalResource(resource)));
  if (other !== undefined)
    throw refuse.target_not_granted(`the grant is for [${granted.join(' ')}], not for ${quote(other)}`);

  const hasScopeLeft = (resource: string): boolean =>
    configuration.apiAt(resource)?.scopes.some((scope) => scopes.includes(scope)) ?? false;
  const targets = resourceTargets(
    configuration,
    picked.length > 0 ? picked : granted.filter(hasScopeLeft),
    scopes,
  );
  const isApiScope = (name: string): boolean => configuration.scopes.get(name)?.kind === 'api';
  return { scopes: targets.length > 0 ? scopes : scopes.filter((name) => !isApiScope(name)), targets };
}

export function targetOf(api: Api | undefined, audience: string, scopes: string[]): Target {
  if (!api) throw refuse.target_unknown(`no API is known as ${quote(audience)}`);
  if (!api.scopes.some((scope) => scopes.includes(scope))) {
    throw refuse.target_not_granted(
      `the API ${api.name} has [${api.scopes.join(' ')}]; the request has [${scopes.join(' ')}]`,
    );
  }
  return { api, audience };
}
