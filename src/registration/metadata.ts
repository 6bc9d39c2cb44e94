// What a client may say of itself (RFC 7591 §2). Anything else is ignored, so no operator's setting can be reached.
import * as z from 'zod';
import { resolveClient, type Client } from '../clients/client.js';
import { clientProblems } from '../clients/rules.js';
import { clientSchema, DEVICE_GRANT, type ClientDocument } from '../clients/schema.js';
import { check, formatProblem, type Problem } from '../config/problems.js';
import type { Snapshot } from '../config/snapshot.js';
import {
  isLoopback,
  isStorableJson,
  text,
  UNSTORABLE_JSON,
  webUrl,
  type SigningAlg,
} from '../config/values.js';
import type { Refusal } from '../http/refusal.js';
import { refuse } from './causes.js';

const MOST_URIS = 20;
const httpsUrl = webUrl.refine((url) => url.startsWith('https://'), 'must be an https URL').optional();
const { shape } = clientSchema;

const metadataSchema = z.object({
  ...clientSchema.pick({
    redirect_uris: true,
    post_logout_redirect_uris: true,
    response_types: true,
    application_type: true,
    token_endpoint_auth_method: true,
    jwks: true,
    subject_type: true,
    id_token_signed_response_alg: true,
    userinfo_signed_response_alg: true,
    require_pushed_authorization_requests: true,
    require_signed_request_object: true,
    dpop_bound_access_tokens: true,
    frontchannel_logout_uri: true,
  }).shape,
  grant_types: z
    .array(z.enum(['authorization_code', 'implicit', 'refresh_token', DEVICE_GRANT]))
    .default(['authorization_code']),
  client_name: text
    .max(100)
    .refine((name) => !/[\p{Cc}\p{Bidi_Control}]/u.test(name), 'must be plain text on one line')
    .optional(),
  client_uri: shape.client_uri,
  policy_uri: shape.policy_uri,
  tos_uri: shape.tos_uri,
  initiate_login_uri: httpsUrl,
  logo_uri: httpsUrl,
  jwks_uri: httpsUrl,
  sector_identifier_uri: httpsUrl,
  backchannel_logout_uri: httpsUrl,
  scope: z.string().optional(),
  // Ignoring these would leave the client believing in a protection that it does not get.
  id_token_encrypted_response_alg: z.never('is not supported').optional(),
  userinfo_encrypted_response_alg: z.never('is not supported').optional(),
});

/** The keys of a client that follow from its metadata. */
const DERIVED_KEYS = ['secrets', 'scopes', 'allowed_cors_origins'];

export interface Identity {
  client_id: string;
  /** For metadata that names none. */
  defaultMethod: Client['token_endpoint_auth_method'];
  /** Asked only if the client authenticates with a secret. */
  secrets: () => ClientDocument['secrets'];
}

export function invalidMetadata(problems: Problem[]): Refusal {
  const detail = problems.slice(0, 5).map(formatProblem).join('; ');
  const error = problems[0]?.path[0] === 'redirect_uris' ? 'invalid_redirect_uri' : 'invalid_client_metadata';
  return refuse.registration_metadata_invalid(detail).as(error).describedAs(detail);
}

/** The client that the metadata describes. Throws a refusal that names the fields at fault. */
export function clientFrom(
  input: unknown,
  identity: Identity,
  configuration: Snapshot,
  algs: SigningAlg[],
): ClientDocument {
  if (!isStorableJson(input)) throw invalidMetadata([{ path: [], message: UNSTORABLE_JSON }]);
  // Libraries send null, or an empty text, for what they leave unset.
  const isObject = typeof input === 'object' && input !== null && !Array.isArray(input);
  const given = isObject
    ? Object.fromEntries(Object.entries(input).filter(([, value]) => value !== null && value !== ''))
    : input;
  const metadata = check(metadataSchema, given);
  if (metadata.problems) throw invalidMetadata(metadata.problems);

  const { scope, ...fields } = metadata.value;
  const method = fields.token_endpoint_auth_method ?? identity.defaultMethod;
  const offered = configuration.settings.client_registration.scopes;
  const webUris = fields.redirect_uris.filter((uri) => /^https?:/i.test(uri));
  const document = check(clientSchema, {
    ...fields,
    client_id: identity.client_id,
    token_endpoint_auth_method: method,
    secrets: method.startsWith('client_secret') ? identity.secrets() : [],
    // §3.2.1 lets the server replace a value; the response says what was registered.
    scopes: offered.filter((name) => scope?.split(' ').includes(name) ?? true),
    allowed_cors_origins: [...new Set(webUris.map((uri) => new URL(uri).origin))],
    require_pkce: method === 'none',
    require_consent: true,
  });
  if (document.problems) throw invalidMetadata(document.problems);

  const client = resolveClient(document.value, true);
  const problems = [
    ...strangerProblems(client, algs),
    ...clientProblems(client, configuration).filter((each) => !each.warning),
  ];
  if (problems.length > 0) throw invalidMetadata(problems);
  return document.value;
}

/** What is only a warning for an operator's client, or no concern at all. */
function* strangerProblems(client: Client, algs: SigningAlg[]): Generator<Problem> {
  if (client.response_types.length > 0 && client.redirect_uris.length === 0)
    yield { path: ['redirect_uris'], message: 'is required' };
  for (const key of ['redirect_uris', 'post_logout_redirect_uris'] as const) {
    if (client[key].length > MOST_URIS)
      yield { path: [key], message: `may have at most ${MOST_URIS} entries` };
    for (const [index, uri] of client[key].entries()) {
      const { protocol, hostname, username, password } = new URL(uri);
      if (protocol === 'http:' && !isLoopback(hostname))
        yield { path: [key, index], message: 'must be https, or http on loopback' };
      if (username || password) yield { path: [key, index], message: 'must not have a user name' };
    }
  }
  const frame = client.frontchannel_logout_uri;
  if (frame !== undefined && !client.allowed_cors_origins.includes(new URL(frame).origin)) {
    yield { path: ['frontchannel_logout_uri'], message: 'must have the origin of a redirect URI' };
  }
  if (client.token_endpoint_auth_method === 'private_key_jwt' && !client.jwks && !client.jwks_uri) {
    yield { path: ['jwks'], message: 'private_key_jwt needs jwks or jwks_uri' };
  }
  for (const key of ['id_token_signed_response_alg', 'userinfo_signed_response_alg'] as const) {
    const alg = client[key];
    if (alg && !algs.includes(alg)) yield { path: [key], message: `must be one of: ${algs.join(', ')}` };
  }
}

/** A client's new metadata replaces what it may say of itself, and nothing that only an operator can set. */
export function withOperatorsSettings(document: ClientDocument, stored: ClientDocument): object {
  const isOwn = (key: string): boolean => key in metadataSchema.shape || DERIVED_KEYS.includes(key);
  return {
    ...document,
    ...Object.fromEntries(Object.entries(stored).filter(([key]) => !isOwn(key))),
    require_pkce: document.require_pkce || stored.require_pkce,
  };
}

/** RFC 7591 §3.2.1 */
export function metadataOf(client: Client): Record<string, unknown> {
  const shown = Object.entries(client).filter(([key]) => key in metadataSchema.shape);
  return { client_id: client.client_id, ...Object.fromEntries(shown), scope: client.scopes.join(' ') };
}
