import type { Api, ScopeDocument } from './schema.js';

export const ADMIN_SCOPE = 'gatehouse.admin';
export const ADMIN_READ_SCOPE = 'gatehouse.admin.read';
export const SIGN_IN_CODES_SCOPE = 'gatehouse.sign_in_codes';

export interface Scope {
  name: string;
  /** `server` scopes open this server's own admin API. */
  kind: 'identity' | 'offline' | 'api' | 'server';
  displayName?: string;
  description?: string;
  required: boolean;
  /** An identity scope releases these at userinfo, an API scope in access tokens. */
  userClaims: string[];
  apis: Api[];
}

export type ScopeCatalog = ReadonlyMap<string, Scope>;

/** OpenID Connect Core §5.4 */
export const STANDARD_SCOPE_CLAIMS: Record<string, string[]> = {
  openid: [],
  profile: (
    'name family_name given_name middle_name nickname preferred_username profile picture website gender ' +
    'birthdate zoneinfo locale updated_at'
  ).split(' '),
  email: ['email', 'email_verified'],
  address: ['address'],
  phone: ['phone_number', 'phone_number_verified'],
};

export function buildCatalog(
  identityScopes: ScopeDocument[],
  apiScopes: ScopeDocument[],
  apis: Api[],
): ScopeCatalog {
  const catalog = new Map<string, Scope>();
  const add = (name: string, kind: Scope['kind'], userClaims: string[] = []): Scope => {
    const scope: Scope = { name, kind, required: name === 'openid', userClaims, apis: [] };
    catalog.set(name, scope);
    return scope;
  };
  const declare = (document: ScopeDocument, kind: Scope['kind']): void => {
    const standard = STANDARD_SCOPE_CLAIMS[document.name];
    const userClaims = [...new Set([...(Array.isArray(standard) ? standard : []), ...document.user_claims])];
    const { display_name: displayName, description, required } = document;
    Object.assign(add(document.name, kind, userClaims), { displayName, description, required });
  };

  for (const [name, userClaims] of Object.entries(STANDARD_SCOPE_CLAIMS)) add(name, 'identity', userClaims);
  add('offline_access', 'offline');
  for (const name of [ADMIN_SCOPE, ADMIN_READ_SCOPE, SIGN_IN_CODES_SCOPE]) add(name, 'server');
  for (const scope of apiScopes) declare(scope, 'api');
  for (const scope of identityScopes) declare(scope, 'identity');

  for (const api of apis) {
    for (const name of api.scopes) {
      const scope = catalog.get(name) ?? add(name, 'api');
      if (scope.kind === 'api') scope.apis.push(api);
    }
  }
  return catalog;
}

/** An empty path equals `/` (RFC 3986 §6.2.3). */
export function normalResource(uri: string): string {
  return URL.canParse(uri) ? new URL(uri).href : uri;
}

export function isServerScope(name: string): boolean {
  return name.startsWith('gatehouse.');
}
