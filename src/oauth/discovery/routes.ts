// OpenID Connect Discovery §3, RFC 8414
import type { FastifyInstance } from 'fastify';
import { RESPONSE_TYPES } from '../../clients/schema.js';
import type { Services } from '../../services.js';
import { issuerOf, type Realm } from '../../tenants/realm.js';
import { BUILT_IN_LANGUAGES } from '../../texts/language.js';
import { promptsFor, RESPONSE_MODES } from '../authorize/request.js';
import { CLIENT_ALGS } from '../client-auth/client-jwt.js';
import { corsRoute } from '../cors.js';
import { DPOP_ALGS } from '../dpop/proof.js';
import { realmOf } from '../realm.js';

const JWKS_PATH = '/.well-known/openid-configuration/jwks';
const CONFIDENTIAL_METHODS = ['client_secret_basic', 'client_secret_post', 'private_key_jwt'];
const SIGN_IN_CLAIMS = ['sub', 'iss', 'auth_time', 'amr', 'acr', 'idp', 'sid', 'tenant'];

export function registerDiscovery(app: FastifyInstance, services: Services): void {
  const publish = (url: string, document: (realm: Realm) => object): void =>
    corsRoute(app, services, { method: ['GET'], url, anyOrigin: true }, (request, reply) =>
      // Short, so that a revoked key leaves shared caches soon.
      reply.header('cache-control', 'public, max-age=60').send(document(realmOf(services, request))),
    );

  publish('/.well-known/openid-configuration', (realm) => metadata(services, realm));
  publish('/.well-known/oauth-authorization-server', (realm) => metadata(services, realm));
  publish(JWKS_PATH, () => services.keys.jwks());
  // IdentityServer3's address
  publish('/.well-known/jwks', () => services.keys.jwks());
}

function metadata(services: Services, realm: Realm): object {
  const issuer = issuerOf(services.issuer, realm);
  const scopes = [...services.registry.current.scopes.values()].filter((scope) => scope.kind !== 'server');
  const identityClaims = scopes.flatMap((scope) => (scope.kind === 'identity' ? scope.userClaims : []));
  const registration = services.registry.current.settings.client_registration;
  const signingAlgs = services.keys.algs();
  return {
    issuer,
    jwks_uri: issuer + JWKS_PATH,
    authorization_endpoint: `${issuer}/connect/authorize`,
    token_endpoint: `${issuer}/connect/token`,
    userinfo_endpoint: `${issuer}/connect/userinfo`,
    end_session_endpoint: `${issuer}/connect/endsession`,
    check_session_iframe: `${issuer}/connect/checksession`,
    introspection_endpoint: `${issuer}/connect/introspect`,
    revocation_endpoint: `${issuer}/connect/revocation`,
    pushed_authorization_request_endpoint: `${issuer}/connect/par`,
    device_authorization_endpoint: `${issuer}/connect/deviceauthorization`,
    // A self-registered client serves the default tenant only.
    ...(registration.dynamic &&
      !realm.tenantIssuer && { registration_endpoint: `${issuer}/connect/register` }),
    ...(registration.metadata_documents &&
      !realm.tenantIssuer && { client_id_metadata_document_supported: true }),

    scopes_supported: scopes.map((scope) => scope.name),
    claims_supported: [...new Set([...SIGN_IN_CLAIMS, ...identityClaims])],
    grant_types_supported: services.grantTypes.names(),
    response_types_supported: RESPONSE_TYPES,
    response_modes_supported: RESPONSE_MODES,
    prompt_values_supported: promptsFor(services, realm.tenant),
    acr_values_supported: ['mfa'],
    ui_locales_supported: [
      ...new Set([...BUILT_IN_LANGUAGES, ...Object.keys(services.registry.current.settings.texts)]),
    ],
    subject_types_supported: ['public', 'pairwise'],
    code_challenge_methods_supported: ['S256'],
    authorization_response_iss_parameter_supported: true,
    claims_parameter_supported: true,
    request_parameter_supported: true,
    request_uri_parameter_supported: false,

    id_token_signing_alg_values_supported: signingAlgs,
    userinfo_signing_alg_values_supported: signingAlgs,
    request_object_signing_alg_values_supported: CLIENT_ALGS,
    dpop_signing_alg_values_supported: DPOP_ALGS,
    token_endpoint_auth_methods_supported: [...CONFIDENTIAL_METHODS, 'none'],
    token_endpoint_auth_signing_alg_values_supported: CLIENT_ALGS,
    revocation_endpoint_auth_methods_supported: [...CONFIDENTIAL_METHODS, 'none'],
    revocation_endpoint_auth_signing_alg_values_supported: CLIENT_ALGS,
    introspection_endpoint_auth_methods_supported: CONFIDENTIAL_METHODS,
    introspection_endpoint_auth_signing_alg_values_supported: CLIENT_ALGS,

    frontchannel_logout_supported: true,
    frontchannel_logout_session_supported: true,
    backchannel_logout_supported: true,
    backchannel_logout_session_supported: true,
  };
}
