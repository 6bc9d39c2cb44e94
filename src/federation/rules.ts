import type { Problem } from '../config/problems.js';
import { isLoopback } from '../config/values.js';
import { ENDPOINT_KEYS, isSharedIssuer } from './presets.js';
import { directoryKeys, isDirectory, openIdKeys, redirectKeys, type Provider } from './schema.js';

type Key = keyof Provider;

const keysOf = (shape: Partial<Record<Key, unknown>>): Key[] => Object.keys(shape) as Key[];
const REDIRECT = keysOf(redirectKeys);
const OPEN_ID = [...REDIRECT, ...keysOf(openIdKeys)];

/** The keys that only some types have. */
const KEYS: Record<Provider['type'], { required: Key[]; allowed: Key[] }> = {
  oidc: { required: ['issuer', 'client_id'], allowed: [...OPEN_ID, 'trust_email'] },
  google: { required: ['client_id'], allowed: [...OPEN_ID, 'allowed_domains'] },
  entra: { required: ['client_id'], allowed: [...OPEN_ID, 'allowed_directories'] },
  github: { required: ['client_id', 'client_secret'], allowed: REDIRECT },
  facebook: { required: ['client_id', 'client_secret'], allowed: REDIRECT },
  oauth2: {
    required: ['client_id', 'authorization_endpoint', 'token_endpoint', 'userinfo_endpoint'],
    allowed: [...REDIRECT, 'trust_email', 'subject_claim'],
  },
  ldap: { required: ['url', 'base_dn'], allowed: [...keysOf(directoryKeys), 'trust_email', 'subject_claim'] },
};
const TYPED_KEYS = new Set(Object.values(KEYS).flatMap(({ allowed }) => allowed));

/** The keys that a type must have, and those that only other types have. */
export function keysOfType(type: Provider['type']): { required: Key[]; foreign: Key[] } {
  const { required, allowed } = KEYS[type];
  return { required, foreign: [...TYPED_KEYS].filter((key) => !allowed.includes(key)) };
}

const OWN_PARAMETERS = new Set(
  'client_id redirect_uri response_type response_mode scope state nonce code_challenge code_challenge_method request request_uri'.split(
    ' ',
  ),
);
const STANDARD_GRANT = /^(authorization_code|implicit|refresh_token|client_credentials|password)$|^urn:ietf:/;

const error = (key: Key, message: string): Problem => ({ path: [key], message });
const warning = (key: Key, message: string): Problem => ({ path: [key], message, warning: true });

export function usesStartTls({ url = '', start_tls }: Provider): boolean {
  return url.startsWith('ldap:') && (start_tls ?? !isLoopback(new URL(url).hostname));
}

export function providerProblems(provider: Provider): Problem[] {
  return [
    ...keyProblems(provider),
    ...(isDirectory(provider) ? directoryProblems(provider) : redirectProblems(provider)),
    ...mappingProblems(provider),
  ];
}

function* keyProblems(provider: Provider): Iterable<Problem> {
  const { required, foreign } = keysOfType(provider.type);
  for (const key of required) {
    if (provider[key] === undefined) yield error(key, `is required for type ${provider.type}`);
  }
  for (const key of foreign) {
    const value = provider[key];
    const given = Array.isArray(value) ? value.length > 0 : value !== undefined && value !== false;
    if (given) yield error(key, `does not apply to type ${provider.type}`);
  }
}

function* redirectProblems(provider: Provider): Iterable<Problem> {
  for (const key of ['issuer', 'discovery_url', ...ENDPOINT_KEYS] as const) {
    const url = provider[key] === undefined ? undefined : new URL(provider[key]);
    if (url?.username || url?.password) yield error(key, 'must not hold a name or password');
    if (url?.protocol === 'http:' && !isLoopback(url.hostname)) {
      yield warning(key, 'is not https, so anyone on the network between can sign in as any of its users');
    }
  }
  if (provider.issuer?.includes('/.well-known/')) {
    yield error('issuer', 'must be the issuer itself, without /.well-known/…; or use discovery_url');
  }
  for (const name of Object.keys(provider.authorization_parameters ?? {})) {
    if (!OWN_PARAMETERS.has(name)) continue;
    yield { path: ['authorization_parameters', name], message: 'is a parameter that the server sets itself' };
  }
  if (STANDARD_GRANT.test(provider.grant_type ?? '')) {
    yield error('grant_type', `is a standard grant; choose a name such as ${provider.name}_auth`);
  }
  if (provider.type !== 'entra' || provider.allowed_directories.length > 0) return;
  if (provider.issuer === undefined) {
    yield error(
      'allowed_directories',
      'must list your directory (tenant) id; to admit every directory, set issuer to https://login.microsoftonline.com/organizations/v2.0',
    );
  } else if (isSharedIssuer(provider.issuer) && provider.create_users) {
    yield warning('allowed_directories', 'is empty, so anyone in any Entra directory can get an account');
  }
}

function* directoryProblems(provider: Provider): Iterable<Problem> {
  const { url = '', user_filter, group_filter } = provider;
  if (url.startsWith('ldaps:') && provider.start_tls) {
    yield error('start_tls', 'is for ldap:// URLs; ldaps:// is encrypted from the start');
  }
  if (url.startsWith('ldap:') && !usesStartTls(provider) && !isLoopback(new URL(url).hostname)) {
    yield warning('start_tls', 'is off, so passwords cross the network unencrypted');
  }
  if ((provider.bind_dn === undefined) !== (provider.bind_password === undefined)) {
    yield error(
      provider.bind_dn ? 'bind_password' : 'bind_dn',
      'is missing: give bind_dn and bind_password, or neither',
    );
  }
  if (user_filter !== undefined && !isFilter(user_filter, /\{username\}/)) {
    yield error('user_filter', 'must be a filter with {username}, such as "(uid={username})"');
  }
  if (group_filter !== undefined && !isFilter(group_filter, /\{(dn|username)\}/)) {
    yield error('group_filter', 'must be a filter with {dn} or {username}, such as "(member={dn})"');
  }
  for (const group of Object.keys(provider.group_roles ?? {})) {
    if (group.includes('=') || provider.groups_claim !== undefined) continue;
    yield {
      path: ['group_roles', group],
      message: "must be the group's DN, such as cn=staff,dc=example,dc=com",
    };
  }
}

function isFilter(filter: string, placeholder: RegExp): boolean {
  return (
    /^\(.*\)$/.test(filter) &&
    filter.split('(').length === filter.split(')').length &&
    placeholder.test(filter)
  );
}

function* mappingProblems(provider: Provider): Iterable<Problem> {
  const { type, claim_map = {} } = provider;
  if ('admin' in claim_map) {
    yield { path: ['claim_map', 'admin'], message: 'is a flag of the user, which no provider can set' };
  }
  if (
    'email_verified' in claim_map &&
    claim_map.email_verified !== 'email_verified' &&
    !KEYS[type].allowed.includes('trust_email')
  ) {
    yield { path: ['claim_map', 'email_verified'], message: `follows a fixed rule for type ${type}` };
  }
  if (!provider.link_by_email) return;
  if (type === 'entra' || type === 'facebook') {
    yield warning('link_by_email', `has no effect: type ${type} never vouches for an address`);
  } else if (type === 'ldap' && !provider.trust_email && !('email_verified' in claim_map)) {
    yield warning('link_by_email', 'has no effect without trust_email');
  }
}
