import type { JsonWebKey } from 'node:crypto';
import type { Client } from '../../clients/client.js';
import type { StoredSecret } from '../../clients/secrets.js';
import type { Snapshot } from '../../config/snapshot.js';
import { PROTOCOL_CLAIMS, signingAlg, type Claims } from '../../config/values.js';
import { gatherClaims, readClaim, RESERVED_CLAIM, type ClaimValue } from '../claims.js';
import { findProvider, providerNameOf, type Run } from '../context.js';
import type { Version } from '../options.js';
import { quote } from '../report.js';
import type { Fields } from '../sources/fields.js';
import { labelOf, reportUnknownSettings, toDraft, type Draft } from './drafts.js';
import {
  allowsRefresh,
  grantTypes,
  lifetimes,
  requiresPkce,
  responseTypes,
  sourceGrantTypes,
  type ClientSource,
} from './flows.js';
import { DISABLED_SCOPE, type SourceScopes } from './scopes.js';
import { readCredentials } from './secrets.js';

/** Those that are read here or in flows.ts, and those whose every value the server satisfies. */
const KNOWN_SETTINGS =
  `ClientId Enabled ProtocolType ClientName ClientUri LogoUri InitiateLoginUri ClientSecrets
  RequireClientSecret AllowedGrantTypes Flow AllowClientCredentialsOnly AllowedCustomGrantTypes
  AllowAccessToAllCustomGrantTypes AllowedScopes AllowAccessToAllScopes AllowOfflineAccess AllowAccessTokensViaBrowser
  RedirectUris PostLogoutRedirectUris AllowedCorsOrigins FrontChannelLogoutUri BackChannelLogoutUri LogoutUri
  FrontChannelLogoutSessionRequired BackChannelLogoutSessionRequired LogoutSessionRequired RequireSignOutPrompt
  RequirePkce AllowPlainTextPkce RequireConsent AllowRememberConsent ConsentLifetime RequireRequestObject RequireDPoP
  DPoPValidationMode DPoPClockSkew RequirePushedAuthorization EnableLocalLogin IdentityProviderRestrictions
  UserSsoLifetime Claims ClientClaims ClientClaimsPrefix PrefixClientClaims AlwaysSendClientClaims
  AlwaysIncludeUserClaimsInIdToken UpdateAccessTokenClaimsOnRefresh IncludeJwtId AccessTokenType
  AllowedIdentityTokenSigningAlgorithms AccessTokenLifetime IdentityTokenLifetime AuthorizationCodeLifetime
  DeviceCodeLifetime UserCodeType PollingInterval AbsoluteRefreshTokenLifetime SlidingRefreshTokenLifetime
  RefreshTokenUsage RefreshTokenExpiration CoordinateLifetimeWithUserSession`.split(/\s+/);

export interface Surroundings {
  /** With the source's scopes and APIs in it. */
  configuration: Snapshot;
  scopes: SourceScopes;
}

interface Authentication {
  token_endpoint_auth_method: Client['token_endpoint_auth_method'];
  secrets?: StoredSecret[];
  jwks?: { keys: JsonWebKey[] };
}

function allowedScopes(
  { client, label, report }: ClientSource,
  { configuration, scopes }: Surroundings,
): string[] {
  const all = client.flag('AllowAccessToAllScopes');
  if (all)
    report.changed(
      label,
      "AllowAccessToAllScopes became a list of the source's scopes; add later ones to it.",
    );
  const definesIdentityScopes = scopes.enabled.has('openid');

  return (all ? [...scopes.enabled] : client.texts('AllowedScopes', 'Scope')).filter((name) => {
    const item = `${label}: ${name}`;
    const kind = configuration.scopes.get(name)?.kind;
    if (scopes.disabled.has(name)) report.leftOut(item, DISABLED_SCOPE);
    else if (!kind)
      report.leftOut(
        item,
        'Nothing defines the scope. If it is defined in code, declare it here and import again.',
      );
    else if (kind === 'server')
      report.leftOut(item, "The scope opens this server's own admin API, which no import grants.");
    else {
      if (kind === 'identity' && definesIdentityScopes && !scopes.enabled.has(name)) {
        report.lessStrict(
          item,
          'The source does not define this scope, but it exists here, so the client can get it.',
        );
      }
      return true;
    }
    return false;
  });
}

function authentication(
  { client, version, label, report }: ClientSource,
  types: string[],
  run: Run,
): Authentication {
  const { secrets, keys } = readCredentials(client.list('ClientSecrets'), label, run);
  const jwks = keys.length > 0 ? { keys } : undefined;
  const isOnlyImplicit = types.length === 1 && types[0] === 'implicit';
  const needsSecret = version === 'is3' || (client.flag('RequireClientSecret') ?? true);
  if (!needsSecret || (isOnlyImplicit && secrets.length === 0)) {
    if (secrets.length > 0)
      report.leftOut(
        label,
        'RequireClientSecret is off, so the client is public, and its secrets were never checked.',
      );
    return { token_endpoint_auth_method: 'none', jwks };
  }
  if (jwks && secrets.length > 0) {
    report.changed(
      label,
      'The client has secrets and keys, and authenticates with the secrets. For the keys, set token_endpoint_auth_method: private_key_jwt.',
    );
  }
  return {
    token_endpoint_auth_method: jwks && secrets.length === 0 ? 'private_key_jwt' : 'client_secret_basic',
    secrets,
    jwks,
  };
}

function clientClaims({ client, label, report }: ClientSource): Claims {
  const named = client.header.has('ClientClaimsPrefix')
    ? (client.text('ClientClaimsPrefix') ?? '')
    : 'client_';
  const prefix = client.flag('PrefixClientClaims') === false ? '' : named;
  const values = [...client.list('Claims'), ...client.list('ClientClaims')].flatMap((entry): ClaimValue[] => {
    const claim = readClaim(entry);
    if (!claim) report.leftOut(entry.where, 'The claim has no name or no value.');
    else if (PROTOCOL_CLAIMS.has(prefix + claim[0]))
      report.leftOut(`${label}: ${prefix}${claim[0]}`, RESERVED_CLAIM);
    else return [[prefix + claim[0], claim[1]]];
    return [];
  });
  return gatherClaims(values);
}

function providers(
  { client, label, report }: ClientSource,
  configuration: Snapshot,
  tenant: string,
): string[] | undefined {
  const schemes = client.texts('IdentityProviderRestrictions', 'Provider');
  if (schemes.length === 0) return undefined;
  const outside = schemes.filter((scheme) => !/^(local|idsrv)$/.test(scheme));
  for (const scheme of outside.filter((each) => !findProvider(configuration, tenant, each))) {
    report.ask(
      `${label}: ${providerNameOf(scheme)}`,
      'Which provider is this? The client accepts only the providers that it lists, and none has this name yet.',
    );
  }
  return outside.map(providerNameOf);
}

function idTokenAlg({ client, label, report }: ClientSource): string | undefined {
  const allowed = client
    .texts('AllowedIdentityTokenSigningAlgorithms', 'Value')
    .flatMap((list) => list.split(/\s*,\s*/));
  const alg = signingAlg.options.find((each) => allowed.includes(each));
  if (allowed.length > 0 && !alg)
    report.changed(
      `${label}: ${allowed.join(', ')}`,
      'ID tokens are signed with RS256, since this algorithm is not offered.',
    );
  return alg;
}

function reportDifferences(
  { client, label, report }: ClientSource,
  asksConsent: boolean,
  returnUris: string[],
): void {
  if (
    asksConsent &&
    (client.flag('AllowRememberConsent') === false || client.integer('ConsentLifetime') !== undefined)
  ) {
    report.lessStrict(
      label,
      'AllowRememberConsent and ConsentLifetime have no counterpart: a consent is remembered until it is withdrawn.',
    );
  }
  if (client.flag('RequireSignOutPrompt')) {
    report.lessStrict(
      label,
      'RequireSignOutPrompt has no counterpart: a sign-out with a valid id_token_hint asks no question.',
    );
  }
  if (client.flag('RequireDPoP')) {
    report.lessStrict(
      label,
      "DPoPValidationMode and DPoPClockSkew have no counterpart: proofs are checked by the server's own rules.",
    );
  }
  if (client.flag('AllowPlainTextPkce'))
    report.changed(label, 'AllowPlainTextPkce has no counterpart: the app must use S256.');
  if (returnUris.length === 0) return;
  // A URI with capitals is the likeliest to be sent in another spelling.
  const capitalized = returnUris.filter((uri) => uri !== uri.toLowerCase()).map(quote);
  report.changed(
    capitalized.length > 0 ? `${label}: ${capitalized.join(', ')}` : label,
    'Redirect and post-logout URIs now match case-exactly; IdentityServer ignored letter case.',
  );
}

export function mapClient(
  client: Fields,
  version: Version,
  around: Surroundings,
  run: Run,
): Draft<'client'> | undefined {
  const { report, tenant } = run;
  const id = client.text('ClientId');
  if (id === undefined) {
    report.leftOut(
      client.where,
      'The client has no ClientId. One that ASP.NET Core builds from a Profile, or that a second file overrides in part, must be written out.',
    );
    return undefined;
  }
  const label = labelOf('client', id);
  if ((client.text('ProtocolType') ?? 'oidc').toLowerCase() !== 'oidc') {
    report.leftOut(
      `${label}: ${client.required('ProtocolType')}`,
      'Only OpenID Connect and OAuth clients can be imported, not SAML or WS-Federation.',
    );
    return undefined;
  }

  const source: ClientSource = { client, version, label, report };
  const types = sourceGrantTypes(source);
  const scopes = allowedScopes(source, around);
  const refreshes = allowsRefresh(source, types, scopes);
  const credentials = authentication(source, types, run);
  const asksConsent = client.flag('RequireConsent') ?? (version === 'is3' || version === 'is4-v3');
  const redirectUris = client.texts('RedirectUris', 'RedirectUri', 'Uri');
  const postLogoutUris = client.texts('PostLogoutRedirectUris', 'PostLogoutRedirectUri', 'Uri');
  const fillsIdToken = scopes.some((scope) => around.scopes.inIdToken.has(scope));
  if (fillsIdToken)
    report.lessStrict(
      label,
      "AlwaysIncludeInIdToken became claims_in_id_token, which puts all of the granted scopes' claims into the ID token.",
    );
  if (types.length === 0)
    report.ask(label, 'Which grants may this client use? The source lists none, so it can get no tokens.');
  reportDifferences(source, asksConsent, [...redirectUris, ...postLogoutUris]);
  reportUnknownSettings(client, KNOWN_SETTINGS, label, report);

  const input = {
    client_id: id,
    enabled: client.flag('Enabled'),
    client_name: client.text('ClientName'),
    client_uri: client.text('ClientUri'),
    logo_uri: client.text('LogoUri'),
    initiate_login_uri: client.text('InitiateLoginUri'),
    ...credentials,
    grant_types: grantTypes(source, types, credentials.token_endpoint_auth_method === 'none', refreshes),
    response_types: responseTypes(source, types),
    redirect_uris: redirectUris,
    post_logout_redirect_uris: postLogoutUris,
    frontchannel_logout_uri: client.text('FrontChannelLogoutUri', 'LogoutUri'),
    backchannel_logout_uri: client.text('BackChannelLogoutUri'),
    allowed_cors_origins: client.texts('AllowedCorsOrigins', 'Origin').map((origin) => origin.toLowerCase()),
    scopes: [
      ...scopes.filter((scope) => scope !== 'offline_access'),
      ...(refreshes ? ['offline_access'] : []),
    ],
    require_pkce: requiresPkce(source),
    require_consent: asksConsent,
    local_login: client.flag('EnableLocalLogin'),
    providers: providers(source, around.configuration, tenant),
    tenants: [tenant],
    require_pushed_authorization_requests: client.flag('RequirePushedAuthorization'),
    require_signed_request_object: client.flag('RequireRequestObject'),
    dpop_bound_access_tokens: client.flag('RequireDPoP'),
    claims: clientClaims(source),
    always_send_claims: client.flag('AlwaysSendClientClaims'),
    claims_in_id_token: client.flag('AlwaysIncludeUserClaimsInIdToken') ?? fillsIdToken,
    access_token_format: client.member('AccessTokenType', ['Jwt', 'Reference'])?.toLowerCase(),
    id_token_signed_response_alg: idTokenAlg(source),
    ...lifetimes(source, types, refreshes),
    compat: version === 'is3' ? 'identityserver3' : 'identityserver',
    static_audience: version === 'is3',
  };
  return toDraft('client', id, input, client.where, report);
}
