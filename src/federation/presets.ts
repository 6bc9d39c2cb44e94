import { isOpenId, type Provider } from './schema.js';

export interface Endpoints {
  authorization_endpoint?: string;
  token_endpoint?: string;
  userinfo_endpoint?: string;
  jwks_uri?: string;
  end_session_endpoint?: string;
}

export const ENDPOINT_KEYS = [
  'authorization_endpoint',
  'token_endpoint',
  'userinfo_endpoint',
  'jwks_uri',
  'end_session_endpoint',
] as const;

/** Stands for the directory in the issuer that Entra's shared endpoints advertise. */
export const ANY_DIRECTORY = '{tenantid}';
const PERSONAL_DIRECTORY = '9188040d-6c67-4c5b-b112-36a304b66dad';
const DIRECTORY_IN_ISSUER = /[^/]+(?=\/v2\.0\/?$)/;
export const GUID = /^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/i;

const GITHUB_ISSUER = 'https://github.com/login/oauth';
const BRANDS: Partial<Record<Provider['type'], string>> = {
  google: 'Google',
  entra: 'Microsoft',
  github: 'GitHub',
  facebook: 'Facebook',
};

export function displayNameOf(provider: Provider): string {
  return provider.display_name ?? BRANDS[provider.type] ?? provider.name;
}

export function issuerOf(provider: Provider): string | undefined {
  if (provider.issuer !== undefined) return provider.issuer;
  if (provider.type === 'google') return 'https://accounts.google.com';
  if (provider.type !== 'entra') return undefined;
  const [first, ...others] = provider.allowed_directories.map((id) => id.toLowerCase());
  const shared = [first, ...others].includes(PERSONAL_DIRECTORY) ? 'common' : 'organizations';
  return `https://login.microsoftonline.com/${first && others.length === 0 ? first : shared}/v2.0`;
}

export function withoutTrailingSlash(url: string): string {
  return url.replace(/\/$/, '');
}

/** Whether the issuer is one of Entra's endpoints for many directories. */
export function isSharedIssuer(issuer: string): boolean {
  return /\/(common|organizations|\{tenantid\})\/v2\.0\/?$/.test(issuer);
}

/**
 * Whose ids these are. With the tenant and the stable id it is an outside identity's key. Each Entra
 * directory is an authority of its own; without `directory`, a provider for many gives a placeholder
 * under which an import can store ids until their first sign-in tells the directory.
 */
export function authorityOf(provider: Provider, directory?: string): string {
  const issuer = issuerOf(provider);
  if (issuer === undefined) return provider.name;
  const canonical = withoutTrailingSlash(issuer);
  if (provider.type !== 'entra') return canonical;
  return canonical.replace(DIRECTORY_IN_ISSUER, (named) =>
    (directory ?? (GUID.test(named) ? named : ANY_DIRECTORY)).toLowerCase(),
  );
}

/** An id in the form in which it is stored. Only GUIDs that we know to be GUIDs ignore letter case. */
export function subjectOf(provider: Provider, id: string): string {
  return (provider.type === 'entra' || provider.type === 'ldap') && GUID.test(id) ? id.toLowerCase() : id;
}

export function scopesOf(provider: Provider): string[] {
  if (isOpenId(provider)) {
    // Entra sends oid only with the profile scope.
    const needed = provider.type === 'entra' ? ['openid', 'profile'] : ['openid'];
    return [...new Set([...needed, ...(provider.scopes ?? ['profile', 'email'])])];
  }
  if (provider.scopes) return provider.scopes;
  if (provider.type === 'github') return ['read:user', 'user:email'];
  return provider.type === 'facebook' ? ['public_profile', 'email'] : [];
}

/** The endpoints that are known without discovery: the operator's, over the preset's. */
export function configuredEndpoints(provider: Provider): Endpoints {
  const endpoints = presetEndpoints(provider);
  for (const key of ENDPOINT_KEYS) if (provider[key] !== undefined) endpoints[key] = provider[key];
  return endpoints;
}

function presetEndpoints({ type, issuer = GITHUB_ISSUER }: Provider): Endpoints {
  if (type === 'facebook') {
    // Without a version in the path, the app's own default version answers.
    return {
      authorization_endpoint: 'https://www.facebook.com/dialog/oauth',
      token_endpoint: 'https://graph.facebook.com/oauth/access_token',
      userinfo_endpoint: 'https://graph.facebook.com/me',
    };
  }
  if (type !== 'github') return {};
  const base = withoutTrailingSlash(issuer);
  return {
    authorization_endpoint: `${base}/authorize`,
    token_endpoint: `${base}/access_token`,
    userinfo_endpoint:
      base === GITHUB_ISSUER ? 'https://api.github.com/user' : `${new URL(base).origin}/api/v3/user`,
  };
}
