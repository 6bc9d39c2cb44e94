// How each kind of configuration is listed, and how its keys are grouped in a form.
import { keysOfType } from '../../federation/rules.js';
import type { Provider } from '../../federation/schema.js';
import { shapeOf, type ManagedKind } from '../operations/collections.js';
import { without, type Keyed } from '../operations/json.js';
import { secretKeysOf } from '../operations/masking.js';
import { fieldsOf, nameOf, type FieldSpec } from './fields.js';
import type { Group } from './schema-form.js';

export interface Layout {
  title: string;
  lead: string;
  /** The list that shows it. */
  section: string;
  /** Headings, by the key that the column shows. */
  columns: Record<string, string>;
  /** Titles, with the keys that each takes. A key that none takes goes to the last. */
  groups: [title: string, keys: RegExp][];
  /** What deleting one does. */
  deletion: string;
}

const ALL: Layout['groups'] = [['Settings', /./]];
const SCOPE = {
  section: '/scopes',
  columns: {},
  groups: ALL,
  deletion: 'Refused while that would break a client.',
};

export const LAYOUTS: Record<ManagedKind, Layout> = {
  client: {
    title: 'Clients',
    lead: 'The apps and services that ask for tokens.',
    section: '/clients',
    columns: { grant_types: 'Grants', token_endpoint_auth_method: 'Authentication' },
    groups: [
      [
        'Settings',
        /^(enabled|client_name|application_type|(post_logout_)?redirect_uris|allowed_cors_origins|scopes|grant_types)$/,
      ],
      [
        'Who may sign in',
        /^(required_roles|require_(mfa|consent)|sso_lifetime|local_login|providers|tenants|allow_impersonation)$/,
      ],
      ['Authentication and protection', /^(jwks|token_endpoint|require_|dpop|profile|response_types)/],
      ['Refresh tokens', /^refresh_token/],
      ['Tokens and claims', /token|claims|^(subject_type|sector|userinfo|compat|static_audience)/],
      ['Sign-out', /logout/],
      ['Links and branding', /./],
    ],
    deletion:
      'Its tokens stop working, and its grants and consents are deleted. To pause a client, disable it.',
  },
  api: {
    title: 'APIs',
    lead: 'What access tokens are for. An API owns scopes, and is named in the tokens that have one.',
    section: '/apis',
    columns: { scopes: 'Scopes', user_claims: 'User claims' },
    groups: ALL,
    deletion: 'It gets no more tokens. Refused while a client lists a scope that only this API defines.',
  },
  api_scope: {
    ...SCOPE,
    title: 'Scopes',
    lead: "Describes an API's scope, or declares one that no API owns.",
  },
  identity_scope: { ...SCOPE, title: 'Scopes', lead: "Releases a user's claims to the app." },
  provider: {
    title: 'Providers',
    lead: 'Outside services and directories that users sign in with.',
    section: '/providers',
    columns: { type: 'Type', tenant: 'Tenant' },
    groups: [
      [
        'Settings',
        /^(name|tenant|enabled|display_name|issuer|client_|allowed_|url|bind_|base_dn|create_users|link_by_email)/,
      ],
      ['Users and claims', /claim|group|filter|email/],
      ['Endpoints and protocol', /./],
    ],
    deletion: 'Nobody can sign in with it any more. Its users and their links stay.',
  },
  tenant: {
    title: 'Tenants',
    lead: 'Each has its own users, providers and issuer. The tenant "default" exists without being listed.',
    section: '/tenants',
    columns: {},
    groups: [
      ['Settings', /^(?!branding)/],
      ['Branding', /./],
    ],
    deletion: 'Refused while it has users or providers, or a client names it.',
  },
};

/** A client's or an API's secrets have their own card, and a provider's type is chosen once. */
export function formFields(kind: ManagedKind, { type }: Keyed, fixed: string[] = []): FieldSpec[] {
  const none = { required: [], foreign: [] };
  const { required, foreign }: Record<string, string[]> =
    kind === 'provider' ? keysOfType(type as Provider['type']) : none;
  const shape = without(shapeOf(kind), ['secrets', 'type', ...fixed, ...(foreign ?? [])]);
  return fieldsOf(shape as ReturnType<typeof shapeOf>, secretKeysOf(kind)).map((field) =>
    required?.includes(nameOf(field)) ? { ...field, required: true } : field,
  );
}

export function groupsOf(kind: ManagedKind, fields: FieldSpec[]): Group[] {
  const { groups } = LAYOUTS[kind];
  const placeOf = (field: FieldSpec): number =>
    field.required ? 0 : groups.findIndex(([, keys]) => keys.test(nameOf(field)));
  return groups.map(([title], place) => ({
    title,
    fields: fields.filter((field) => placeOf(field) === place),
  }));
}
