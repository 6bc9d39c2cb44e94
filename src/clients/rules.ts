import { distance } from 'fastest-levenshtein';
import { suggestion, type Path, type Problem } from '../config/problems.js';
import type { Snapshot } from '../config/snapshot.js';
import { isLoopback } from '../config/values.js';
import type { Client } from './client.js';
import { EXCHANGE_GRANT, STANDARD_GRANT_TYPES } from './schema.js';

const error = (path: Path, message: string): Problem => ({ path, message });
const warning = (path: Path, message: string): Problem => ({ path, message, warning: true });

/** The rules that span several keys of a client, or that look at other resources. */
export function clientProblems(client: Client, configuration: Snapshot): Problem[] {
  if (!client.enabled) return [];
  return [
    ...credentialProblems(client),
    ...flowProblems(client),
    ...redirectWarnings(client),
    ...fapiProblems(client),
    ...referenceProblems(client, configuration),
  ];
}

function* credentialProblems(client: Client): Generator<Problem> {
  const method = client.token_endpoint_auth_method;
  const hasKeys = Boolean(client.jwks ?? client.jwks_uri);
  if (client.jwks && client.jwks_uri) yield error(['jwks_uri'], 'cannot be combined with jwks; keep one');
  if (method === 'private_key_jwt' ? !hasKeys : !client.isPublic && client.secrets.length === 0) {
    yield warning(
      ['secrets'],
      'this confidential client has nothing to authenticate with, so it will be refused; ' +
        'add a secret or keys, or set token_endpoint_auth_method: none',
    );
  }
  if (client.require_signed_request_object && !hasKeys) {
    yield error(['require_signed_request_object'], 'needs jwks or jwks_uri');
  }
  if (!client.isPublic) return;

  if (client.secrets.length > 0)
    yield error(['secrets'], 'a public client has none; remove them or the auth method');
  for (const grant of ['client_credentials', EXCHANGE_GRANT]) {
    if (client.grant_types.includes(grant)) {
      yield error(['grant_types'], `${grant} needs a confidential client; add secrets or keys`);
    }
  }
  if (
    !client.refresh_token_rotation &&
    !client.dpop_bound_access_tokens &&
    client.grant_types.includes('refresh_token')
  ) {
    yield warning(
      ['refresh_token_rotation'],
      'without rotation or DPoP, a refresh token stolen from this public client works unnoticed (RFC 9700 §2.2.2)',
    );
  }
  if (!client.require_pkce && client.grant_types.includes('authorization_code')) {
    yield client.compat
      ? warning(['require_pkce'], 'without PKCE, whoever sees a code of this public client can redeem it')
      : error(['require_pkce'], 'a public client must use PKCE; remove this key or add a secret');
  }
}

function* flowProblems(client: Client): Generator<Problem> {
  for (const [index, type] of client.response_types.entries()) {
    if (type.startsWith('code') && !client.grant_types.includes('authorization_code')) {
      yield error(['response_types', index], `"${type}" needs authorization_code in grant_types`);
    }
    if (type !== 'code' && !client.grant_types.includes('implicit')) {
      yield error(['response_types', index], `"${type}" needs implicit in grant_types`);
    }
  }
  if (client.response_types.length > 0 && client.redirect_uris.length === 0) {
    yield warning(['redirect_uris'], 'is empty, so no browser can sign in to this client');
  }
  if (client.scopes.includes('offline_access') && !client.grant_types.includes('refresh_token')) {
    yield warning(['scopes'], 'offline_access has no effect without refresh_token in grant_types');
  }
  const hosts = new Set(client.redirect_uris.map((uri) => new URL(uri).hostname));
  if (client.subject_type === 'pairwise' && !client.sector_identifier_uri && hosts.size > 1) {
    yield error(['subject_type'], 'pairwise with several redirect hosts needs sector_identifier_uri');
  }
}

function* redirectWarnings(client: Client): Generator<Problem> {
  for (const [index, uri] of client.redirect_uris.entries()) {
    const { protocol, hostname } = new URL(uri);
    const path = ['redirect_uris', index];
    if (/^https?:\/\/[^/]*$/i.test(uri)) {
      yield warning(path, `has no path, and some libraries send it as ${uri}/, which does not match`);
    }
    if (protocol === 'http:' && !isLoopback(hostname))
      yield warning(path, 'sends codes over plain http; use https');
    if (!/^https?:$/.test(protocol) && !protocol.includes('.')) {
      yield warning(
        path,
        'another app could claim this scheme; prefer one like com.example.app (RFC 8252 §7.1)',
      );
    }
  }
}

function* fapiProblems(client: Client): Generator<Problem> {
  if (client.profile !== 'fapi2') return;
  const forbids = (key: string, rule: string): Problem => error([key], `profile fapi2 ${rule}`);
  if (client.token_endpoint_auth_method !== 'private_key_jwt') {
    yield forbids('token_endpoint_auth_method', 'needs private_key_jwt, with jwks or jwks_uri');
  }
  if (client.grant_types.some((type) => type === 'implicit' || type === 'password')) {
    yield forbids('grant_types', 'allows neither implicit nor password');
  }
  if (!client.require_pkce) yield forbids('require_pkce', 'needs PKCE');
  for (const key of [
    'access_token_alg',
    'id_token_signed_response_alg',
    'userinfo_signed_response_alg',
  ] as const) {
    if (client[key] === 'RS256') yield forbids(key, 'allows PS256 and ES256 only');
  }
  const urls = client.redirect_uris.map((uri) => new URL(uri));
  if (urls.some((url) => url.protocol === 'http:' && !isLoopback(url.hostname))) {
    yield forbids('redirect_uris', 'allows http only on loopback');
  }
}

function* referenceProblems(client: Client, configuration: Snapshot): Generator<Problem> {
  const scopes = configuration.scopes;
  for (const [index, scope] of client.scopes.entries()) {
    if (scopes.has(scope)) continue;
    const hint = suggestion(scope, [...scopes.keys()]) || '; add it to an API, api_scopes or identity_scopes';
    yield error(['scopes', index], `nothing defines the scope "${scope}"${hint}`);
  }
  for (const [index, tenant] of (client.tenants === 'all' ? [] : client.tenants).entries()) {
    if (!configuration.tenant(tenant)) yield error(['tenants', index], `there is no tenant "${tenant}"`);
  }
  const providers = configuration.list('provider');
  for (const [index, name] of (client.providers ?? []).entries()) {
    if (providers.some((provider) => provider.name === name)) continue;
    yield warning(['providers', index], `there is no provider "${name}"`);
  }
  for (const [index, type] of client.grant_types.entries()) {
    if (STANDARD_GRANT_TYPES.includes(type) || configuration.providerGrantTypes.has(type)) continue;
    // Any other name may be a plugin's, which only a running server knows.
    const meant = STANDARD_GRANT_TYPES.find(
      (known) => distance(known, type) <= 2 || known.endsWith(`:${type}`),
    );
    if (meant) yield error(['grant_types', index], `unknown grant type; did you mean "${meant}"?`);
    if (type === 'hybrid') {
      yield error(['grant_types', index], 'hybrid is [authorization_code, implicit] with response_types');
    }
  }
}
