// What a client may ask for, and for how long: IdentityServer's grant types, flows and refresh token settings.
import {
  DEVICE_GRANT,
  EXCHANGE_GRANT,
  STANDARD_GRANT_TYPES,
  type ResponseType,
} from '../../clients/schema.js';
import type { Version } from '../options.js';
import type { Report } from '../report.js';
import type { Fields } from '../sources/fields.js';
import { NO_COUNTERPART } from './drafts.js';

export interface ClientSource {
  client: Fields;
  version: Version;
  label: string;
  report: Report;
}

const IS3_FLOWS = {
  AuthorizationCode: 'authorization_code',
  Implicit: 'implicit',
  Hybrid: 'hybrid',
  ClientCredentials: 'client_credentials',
  ResourceOwner: 'password',
  Custom: undefined,
  AuthorizationCodeWithProofKey: 'authorization_code',
  HybridWithProofKey: 'hybrid',
};
const CIBA_GRANT = 'urn:openid:params:grant-type:ciba';
/** The most that a lifetime may be here. .NET projects write int.MaxValue for "never". */
const FIFTY_YEARS = 50 * 365 * 86_400;

function flowOf(client: Fields): keyof typeof IS3_FLOWS {
  return client.member('Flow', Object.keys(IS3_FLOWS) as (keyof typeof IS3_FLOWS)[]) ?? 'Implicit';
}

const isSliding = (client: Fields): boolean =>
  client.member('RefreshTokenExpiration', ['Sliding', 'Absolute']) === 'Sliding';

/** In IdentityServer4's words, in which `hybrid` is one. */
export function sourceGrantTypes({ client, version, label, report }: ClientSource): string[] {
  if (version !== 'is3') return client.texts('AllowedGrantTypes', 'GrantType');
  const own = IS3_FLOWS[flowOf(client)];
  if (!own && client.flag('AllowAccessToAllCustomGrantTypes')) {
    report.leftOut(`${label}: AllowAccessToAllCustomGrantTypes`, NO_COUNTERPART);
  }
  const types = own ? [own] : client.texts('AllowedCustomGrantTypes', 'GrantType');
  return client.flag('AllowClientCredentialsOnly') ? [...types, 'client_credentials'] : types;
}

export function requiresPkce({ client, version }: ClientSource): boolean {
  if (version === 'is3') return flowOf(client).endsWith('WithProofKey');
  return client.flag('RequirePkce') ?? version !== 'is4-v3';
}

export function responseTypes({ client, version }: ClientSource, types: string[]): ResponseType[] {
  const viaBrowser = client.flag('AllowAccessTokensViaBrowser') ?? version === 'is3';
  const allowed: ResponseType[] = [];
  if (types.includes('authorization_code')) allowed.push('code');
  if (types.includes('implicit')) allowed.push('id_token', 'token', 'id_token token');
  if (types.includes('hybrid')) allowed.push('code id_token', 'code token', 'code id_token token');
  return allowed.filter((type) => viaBrowser || !type.split(' ').includes('token'));
}

export function grantTypes(
  { label, report }: ClientSource,
  types: string[],
  isPublic: boolean,
  refreshes: boolean,
): string[] {
  const ours = types.flatMap((type) => {
    if (type === 'hybrid') return ['authorization_code', 'implicit'];
    if (type === 'refresh_token') return [];
    if (type === CIBA_GRANT) {
      report.leftOut(`${label}: ${type}`, 'Backchannel authentication (CIBA) is not offered here.');
      return [];
    }
    if (isPublic && (type === 'client_credentials' || type === EXCHANGE_GRANT)) {
      report.leftOut(
        `${label}: ${type}`,
        'A client that needs no secret cannot use this grant here; give it a secret.',
      );
      return [];
    }
    if (type === EXCHANGE_GRANT) {
      report.lessStrict(
        label,
        'Token exchange now follows the built-in rules, in place of those of your IExtensionGrantValidator.',
      );
    } else if (!STANDARD_GRANT_TYPES.includes(type)) {
      report.ask(
        `${label}: ${type}`,
        'What serves this extension grant? It works once a plugin or a provider declares it.',
      );
    }
    return type;
  });
  return [...new Set(refreshes ? [...ours, 'refresh_token'] : ours)];
}

export function allowsRefresh(
  { client, version, label, report }: ClientSource,
  types: string[],
  scopes: string[],
): boolean {
  const wanted =
    version === 'is3' ? scopes.includes('offline_access') : (client.flag('AllowOfflineAccess') ?? false);
  if (!wanted && (scopes.includes('offline_access') || types.includes('refresh_token'))) {
    report.leftOut(
      `${label}: offline_access`,
      'AllowOfflineAccess is off, so the client got no refresh tokens, and gets none here.',
    );
  }
  const lifetime = client.integer(
    isSliding(client) ? 'SlidingRefreshTokenLifetime' : 'AbsoluteRefreshTokenLifetime',
  );
  if (wanted && lifetime !== undefined && lifetime <= 0) {
    report.leftOut(
      `${label}: offline_access`,
      "The client's refresh tokens had a lifetime of 0, so none ever worked.",
    );
    return false;
  }
  return wanted;
}

export function lifetimes(
  { client, version, label, report }: ClientSource,
  types: string[],
  refreshes: boolean,
): Record<string, unknown> {
  function seconds(name: string, initial: number, least = 1): number {
    const given = client.integer(name) ?? initial;
    const within = Math.min(Math.max(given, least), FIFTY_YEARS);
    if (within !== given)
      report.changed(`${label}: ${name}`, 'A lifetime was brought within 1 second to 50 years.');
    return within;
  }
  const codeLifetime = client.integer('AuthorizationCodeLifetime') ?? 300;
  if (codeLifetime !== 60 && types.some((type) => type === 'authorization_code' || type === 'hybrid')) {
    report[codeLifetime < 60 ? 'lessStrict' : 'changed'](
      label,
      'AuthorizationCodeLifetime has no counterpart: a code lives 60 seconds.',
    );
  }
  if (types.includes(DEVICE_GRANT)) {
    report.lessStrict(
      label,
      "DeviceCodeLifetime, UserCodeType and PollingInterval have no counterpart: the device flow uses the server's own.",
    );
  }
  const common = {
    access_token_lifetime: seconds('AccessTokenLifetime', 3600),
    id_token_lifetime: seconds('IdentityTokenLifetime', 300),
    sso_lifetime:
      client.integer('UserSsoLifetime') === undefined ? undefined : seconds('UserSsoLifetime', 0, 0),
  };
  if (!refreshes) return common;

  const usage = client.member('RefreshTokenUsage', ['ReUse', 'OneTimeOnly']);
  const rotates = usage ? usage === 'OneTimeOnly' : version !== 'duende';
  if (rotates) {
    report.lessStrict(
      label,
      'A one-time refresh token can be sent again for 30 seconds (refresh_token_grace), so that a retry signs nobody out. Later reuse revokes the grant.',
    );
  } else if (!usage) {
    report.lessStrict(
      label,
      'RefreshTokenUsage is omitted and was taken as ReUse, the default from Duende 7 on. Versions 5 and 6 rotate.',
    );
  }
  return {
    ...common,
    refresh_token_rotation: rotates,
    refresh_token_lifetime: seconds('AbsoluteRefreshTokenLifetime', 2_592_000, 0) || 'never',
    refresh_token_idle_lifetime: isSliding(client)
      ? seconds('SlidingRefreshTokenLifetime', 1_296_000)
      : 'never',
    refresh_token_ends_with_session: client.flag('CoordinateLifetimeWithUserSession'),
  };
}
