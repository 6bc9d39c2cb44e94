import type { SigningAlg } from '../config/values.js';
import type { ClientDocument, ResponseType } from './schema.js';

/** A client with every default that depends on another key worked out. */
export interface Client extends ClientDocument {
  token_endpoint_auth_method: NonNullable<ClientDocument['token_endpoint_auth_method']>;
  response_types: ResponseType[];
  access_token_alg: SigningAlg;
  id_token_signed_response_alg: SigningAlg;
  access_token_typ: 'at+jwt' | 'JWT';
  refresh_token_rotation: boolean;
  isPublic: boolean;
  selfRegistered: boolean;
}

export function resolveClient(document: ClientDocument, selfRegistered: boolean): Client {
  const fapi = document.profile === 'fapi2';
  const alg = fapi ? 'PS256' : 'RS256';
  const method = authMethodOf(document);
  return {
    ...document,
    token_endpoint_auth_method: method,
    response_types:
      document.response_types ?? (document.grant_types.includes('authorization_code') ? ['code'] : []),
    access_token_alg: document.access_token_alg ?? alg,
    id_token_signed_response_alg: document.id_token_signed_response_alg ?? alg,
    access_token_typ: document.access_token_typ ?? (document.compat === 'identityserver3' ? 'JWT' : 'at+jwt'),
    // FAPI 2.0 §5.3.2.1: tokens are bound to the client's key, and rotation only adds ways to lose one.
    refresh_token_rotation: document.refresh_token_rotation ?? !fapi,
    require_pushed_authorization_requests: document.require_pushed_authorization_requests || fapi,
    dpop_bound_access_tokens: document.dpop_bound_access_tokens || fapi,
    require_consent: document.require_consent || selfRegistered,
    isPublic: method === 'none',
    selfRegistered,
  };
}

/** Losing its last secret or key makes a confidential client fail; it never makes it public. */
export function authMethodOf(
  document: ClientDocument,
  previous?: ClientDocument,
): Client['token_endpoint_auth_method'] {
  if (document.token_endpoint_auth_method) return document.token_endpoint_auth_method;
  if (document.secrets.length > 0) return 'client_secret_basic';
  if (document.jwks ?? document.jwks_uri) return 'private_key_jwt';
  return previous?.token_endpoint_auth_method ?? 'none';
}

export function servesTenant(client: Client, tenant: string): boolean {
  return client.tenants === 'all' || client.tenants.includes(tenant);
}

export function allowsProvider(client: Client, provider: string): boolean {
  return client.providers?.includes(provider) ?? true;
}

export function displayName(client: Client): string {
  return client.client_name ?? client.client_id;
}

/** Whether an id could be the URL of a client ID metadata document. */
export function isDocumentUrl(clientId: string): boolean {
  return clientId.startsWith('https://');
}
