import { STANDARD_SCOPE_CLAIMS } from '../../scopes/catalog.js';
import type { Run } from '../context.js';
import type { Fields } from '../sources/fields.js';
import {
  labelOf,
  NO_COUNTERPART,
  releasableClaims,
  reportUnknownSettings,
  toDraft,
  type Draft,
} from './drafts.js';
import type { Model } from './model.js';
import { readCredentials } from './secrets.js';

export interface SourceScopes {
  drafts: Draft[];
  /** All that the source defines and has enabled, the built-in ones included. */
  enabled: Set<string>;
  /** No client could ask for these. */
  disabled: Set<string>;
  /** IdentityServer3's scopes that put a claim into every ID token. */
  inIdToken: Set<string>;
}

export const DISABLED_SCOPE = 'The scope is disabled in the source.';

const COMMON_SETTINGS = ['Name', 'Enabled', 'DisplayName', 'ShowInDiscoveryDocument', 'UserClaims'];
const SWITCHES_WITHOUT_COUNTERPART = [
  'Emphasize',
  'IncludeAllClaimsForUser',
  'AllowUnrestrictedIntrospection',
];
const SCOPE_SETTINGS = [
  ...COMMON_SETTINGS,
  ...SWITCHES_WITHOUT_COUNTERPART,
  'Description',
  'Required',
  'Type',
  'Claims',
  'ScopeSecrets',
];
const API_SETTINGS = [...COMMON_SETTINGS, 'Scopes', 'ApiSecrets', 'Secrets', 'RequireResourceIndicator'];

const isEnabled = (fields: Fields): boolean => fields.flag('Enabled') ?? true;

export function mapScopes(models: Model[], run: Run): SourceScopes {
  const { report } = run;
  const found: SourceScopes = { drafts: [], enabled: new Set(), disabled: new Set(), inIdToken: new Set() };
  const keep = (draft: Draft | undefined): void => void (draft && found.drafts.push(draft));

  function addScope(kind: 'identity_scope' | 'api_scope', scope: Fields, enabled = isEnabled(scope)): string {
    const name = scope.required('Name');
    const label = labelOf(kind, name);
    const claims = releasableClaims(
      [...scope.texts('UserClaims', 'Type'), ...scope.texts('Claims', 'Name')],
      label,
      report,
    );
    (enabled ? found.enabled : found.disabled).add(name);
    reportUnknownSettings(scope, SCOPE_SETTINGS, label, report);
    for (const setting of SWITCHES_WITHOUT_COUNTERPART) {
      if (scope.flag(setting)) report.leftOut(`${label}: ${setting}`, NO_COUNTERPART);
    }
    if (name === 'openid' || name === 'offline_access') {
      if (claims.length > 0)
        report.leftOut(
          `${label}: ${claims.join(', ')}`,
          'This scope is built in and releases no claims; move them to another.',
        );
      return name;
    }
    if (
      kind === 'identity_scope' &&
      scope.list('Claims').some((claim) => claim.flag('AlwaysIncludeInIdToken'))
    ) {
      found.inIdToken.add(name);
    }
    const standard = Object.hasOwn(STANDARD_SCOPE_CLAIMS, name) ? (STANDARD_SCOPE_CLAIMS[name] ?? []) : [];
    const added = standard.filter((claim) => !claims.includes(claim));
    if (enabled && added.length > 0) {
      report.lessStrict(
        `${label}: ${added.join(', ')}`,
        'A standard scope releases all of its standard claims, also those that the source did not list.',
      );
    }
    const input = {
      name,
      enabled,
      display_name: scope.text('DisplayName'),
      description: scope.text('Description'),
      required: scope.flag('Required'),
      user_claims: claims,
    };
    keep(toDraft(kind, name, input, scope.where, report));
    return name;
  }

  function addApi(api: Fields, scopes: string[], secrets: Fields[]): void {
    const name = api.required('Name');
    const label = labelOf('api', name);
    const credentials = readCredentials(secrets, label, run);
    if (credentials.keys.length > 0)
      report.leftOut(label, 'An API introspects with a secret here, not with a key.');
    const input = {
      name,
      enabled: isEnabled(api),
      display_name: api.text('DisplayName'),
      scopes,
      user_claims: releasableClaims(api.texts('UserClaims', 'Type'), label, report),
      secrets: credentials.secrets,
      // Duende takes an API's name as its resource indicator.
      resource: /^(https?:\/\/|urn:)[^#]+$/.test(name) && URL.canParse(name) ? name : undefined,
    };
    keep(toDraft('api', name, input, api.where, report));
  }

  for (const model of models) {
    for (const scope of model.IdentityResources) addScope('identity_scope', scope);
    for (const scope of model.ApiScopes) addScope('api_scope', scope);
    for (const scope of model.Scopes) {
      const isIdentity = scope.member('Type', ['Identity', 'Resource']) === 'Identity';
      const name = addScope(isIdentity ? 'identity_scope' : 'api_scope', scope);
      // In IdentityServer3 the scope itself is what introspects.
      const secrets = scope.list('ScopeSecrets');
      if (secrets.length > 0 && !isIdentity) addApi(scope, [name], secrets);
    }
  }

  for (const api of models.flatMap((model) => model.ApiResources)) {
    const label = labelOf('api', api.required('Name'));
    const scopes = api.list('Scopes', 'Scope').flatMap((scope) => {
      const name = scope.required('Name', 'Scope');
      const isKnown = found.enabled.has(name) || found.disabled.has(name);
      if (!isKnown && scope.header.has('Name')) return addScope('api_scope', scope, isEnabled(api));
      if (!isKnown && isEnabled(api)) {
        report.lessStrict(
          `${label}: ${name}`,
          'The source has no ApiScope of this name. Here an API defines the scopes that it lists, so clients that list it can get it.',
        );
      }
      if (!found.disabled.has(name) || !isEnabled(api)) return name;
      report.leftOut(`${label}: ${name}`, DISABLED_SCOPE);
      return [];
    });
    reportUnknownSettings(api, API_SETTINGS, label, report);
    if (api.flag('RequireResourceIndicator')) {
      report.lessStrict(
        label,
        'RequireResourceIndicator has no counterpart: a token for one of its scopes is addressed to it without a resource parameter.',
      );
    }
    addApi(api, [...new Set(scopes)], [...api.list('ApiSecrets'), ...api.list('Secrets')]);
  }
  return found;
}
