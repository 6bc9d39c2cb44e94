import * as z from 'zod';
import {
  branding,
  claims,
  duration,
  isWebUrl,
  lifetime,
  lifetimeOrNever,
  list,
  printableId,
  scopeName,
  signingAlg,
  slug,
  text,
  toggle,
  webUrl,
} from '../config/values.js';
import { secretSchema } from './secrets.js';

export const RESPONSE_TYPES = [
  'code',
  'id_token',
  'token',
  'id_token token',
  'code id_token',
  'code token',
  'code id_token token',
] as const;
export type ResponseType = (typeof RESPONSE_TYPES)[number];

export const DEVICE_GRANT = 'urn:ietf:params:oauth:grant-type:device_code';
export const EXCHANGE_GRANT = 'urn:ietf:params:oauth:grant-type:token-exchange';
export const STANDARD_GRANT_TYPES = [
  'authorization_code',
  'implicit',
  'client_credentials',
  'password',
  'refresh_token',
  DEVICE_GRANT,
  EXCHANGE_GRANT,
];

/** The words of a response type may come in any order (RFC 6749 §3.1.1). */
export function inCanonicalOrder(responseType: string): string {
  return responseType.split(' ').filter(Boolean).sort().join(' ');
}

const SCRIPT_SCHEMES = /^(javascript|vbscript|data|blob|file|about|view-source|filesystem):/i;

const returnUri = text
  .refine((uri) => URL.canParse(uri) && !/[\s\p{Cc}]/u.test(uri), {
    error: 'must be an absolute URI without spaces, such as https://app.example.com/callback',
    abort: true,
  })
  .refine((uri) => !uri.includes('#'), 'must not have a fragment (RFC 6749 §3.1.2)')
  .refine((uri) => !SCRIPT_SCHEMES.test(uri), 'must not use a scheme that runs script or reads files')
  .refine((uri) => !/^https?:/i.test(uri) || isWebUrl(uri), 'must have // after the scheme')
  .refine((uri) => !new URL(uri).host.includes('*'), 'is matched exactly, so a wildcard never matches');

const origin = text.refine(
  (value) =>
    /^[a-z][a-z0-9+.-]*:\/\/[^/?#*\s]+$/.test(value) && (!isWebUrl(value) || new URL(value).origin === value),
  'must be an origin such as https://app.example.com: lower case, without a path, slash or default port',
);

const publicJwk = z
  .looseObject({ kty: z.enum(['RSA', 'EC', 'OKP']) })
  .refine((key) => !('d' in key), 'is a private key; give only the public half');

export const clientSchema = z.strictObject({
  client_id: printableId.describe('The id that the app sends.'),
  enabled: toggle(true, 'A disabled client is refused everywhere.'),
  client_name: text.optional().describe('The name that users see.'),
  client_uri: webUrl.optional().describe('The home page; offered when a sign-in cannot go on.'),
  initiate_login_uri: webUrl.optional().describe('Where a bookmarked or expired sign-in starts again.'),
  logo_uri: webUrl.optional().describe('A raster logo, which is fetched and served from here.'),
  policy_uri: webUrl.optional().describe('The privacy policy.'),
  tos_uri: webUrl.optional().describe('The terms of service.'),
  branding: branding.optional().describe("Overrides the tenant's and the server's branding."),
  application_type: z
    .enum(['web', 'native'])
    .default('web')
    .describe('A native app may use any port in a loopback redirect URI.'),

  secrets: list(secretSchema).describe(
    'Each is text, or { value | sha256 | sha512, expires_at, description }.',
  ),
  jwks: z
    .object({ keys: z.array(publicJwk).min(1).max(20) })
    .optional()
    .describe('Public keys for private_key_jwt and signed requests.'),
  jwks_uri: webUrl.optional().describe('Where to fetch those keys instead.'),
  token_endpoint_auth_method: z
    .enum(['client_secret_basic', 'client_secret_post', 'private_key_jwt', 'none'])
    .optional()
    .describe(
      'Follows from secrets and keys when the client is created. A secret works in header and body alike.',
    ),

  grant_types: z.array(scopeName).default(['authorization_code']).describe('The grants that it may use.'),
  response_types: z
    .array(z.string().transform(inCanonicalOrder).pipe(z.enum(RESPONSE_TYPES)))
    .optional()
    .describe('Default: [code] with authorization_code, else none.'),
  redirect_uris: list(returnUri).describe('Matched exactly.'),
  post_logout_redirect_uris: list(returnUri).describe('Where sign-out may return to.'),
  frontchannel_logout_uri: webUrl.optional().describe('Loaded in a frame at sign-out, with iss and sid.'),
  backchannel_logout_uri: webUrl.optional().describe('Receives a logout token at sign-out.'),
  allowed_cors_origins: list(origin).describe('Origins whose scripts may call the endpoints.'),
  scopes: list(scopeName).describe('The scopes that it may ask for.'),

  require_pkce: toggle(true, 'Refuse a request for a code without PKCE.'),
  require_consent: toggle(false, 'Ask the user, and remember the answer.'),
  required_roles: list(text).describe('The user must hold one of these.'),
  require_mfa: toggle(false, 'The user must pass a second factor.'),
  sso_lifetime: duration.optional().describe('An older sign-in does not count here; 0 always asks.'),
  local_login: toggle(true, 'False sends users straight to the outside provider.'),
  providers: z
    .array(slug)
    .optional()
    .describe("The outside providers it accepts. Default: all of the tenant's."),
  tenants: z
    .union([z.literal('all'), z.array(slug)], { error: 'must be a list of tenant names, or all' })
    .default(['default'])
    .describe('The tenants it serves, or all.'),
  allow_impersonation: toggle(false, 'Accept acr_values=Impersonate:{sub}.'),
  require_pushed_authorization_requests: toggle(false, 'Accept only pushed requests (RFC 9126).'),
  require_signed_request_object: toggle(false, 'Accept only signed requests (RFC 9101).'),
  dpop_bound_access_tokens: toggle(false, 'Issue tokens only with a DPoP proof (RFC 9449).'),
  profile: z.literal('fapi2').optional().describe('Turns on all that the FAPI 2.0 security profile demands.'),

  claims: claims.default({}).describe('Added to access tokens that have no user.'),
  always_send_claims: toggle(false, "Add claims to users' access tokens too."),
  claims_in_id_token: toggle(false, "Put the user's claims in the ID token as well as in userinfo."),
  subject_type: z
    .enum(['public', 'pairwise'])
    .default('public')
    .describe('pairwise gives each site its own sub.'),
  sector_identifier_uri: webUrl
    .optional()
    .describe("Its host names the site; default: the redirect URIs' host."),
  access_token_format: z
    .enum(['jwt', 'reference'])
    .default('jwt')
    .describe('A reference needs introspection.'),
  access_token_alg: signingAlg.optional().describe('Default: RS256, or PS256 under fapi2.'),
  id_token_signed_response_alg: signingAlg.optional().describe('Default: RS256, or PS256 under fapi2.'),
  userinfo_signed_response_alg: signingAlg.optional().describe('Answer userinfo with a signed JWT.'),
  access_token_lifetime: lifetime.prefault('1h').describe('How long an access token lives.'),
  id_token_lifetime: lifetime.prefault('5m').describe('How long an ID token lives.'),
  refresh_token_lifetime: lifetimeOrNever.prefault('30d').describe("From the grant's creation; or never."),
  refresh_token_idle_lifetime: lifetimeOrNever.prefault('15d').describe('From the last use; or never.'),
  refresh_token_rotation: z
    .boolean()
    .optional()
    .describe('Replace it at each use. Default: true, but not under fapi2.'),
  refresh_token_grace: duration
    .prefault(30)
    .describe('How long a replaced token still returns the current one.'),
  refresh_token_ends_with_session: toggle(false, 'Sign-out or the end of the session ends the grant.'),

  compat: z
    .enum(['identityserver', 'identityserver3'])
    .optional()
    .describe("Use that server's token shapes."),
  static_audience: toggle(false, 'Add {issuer}/resources to aud.'),
  access_token_typ: z
    .enum(['at+jwt', 'JWT'])
    .optional()
    .describe('Default: at+jwt, or JWT under identityserver3.'),
});

export type ClientDocument = z.output<typeof clientSchema>;
