import * as openid from 'openid-client';
import type { Claims } from '../config/values.js';
import { describeFailure, type Outbound } from '../http/outbound.js';
import { quote, Refusal } from '../http/refusal.js';
import { refuse } from './causes.js';
import type { Answer, Handshake } from './code-flow.js';
import { requireEndpoint, type Metadata } from './metadata.js';
import { ANY_DIRECTORY } from './presets.js';
import { isObject } from './profile.js';
import { ask } from './requests.js';
import type { Provider } from './schema.js';

const TOKEN_TIMEOUT_MS = 10_000;

export async function redeemCode(
  outbound: Outbound,
  provider: Provider,
  metadata: Metadata,
  { handshake, answer, secret }: { handshake: Handshake; answer: Answer; secret?: string },
): Promise<{ accessToken: string; idToken?: string }> {
  // Without a fixed issuer there is nothing to compare iss with; each provider's own callback URL prevents a mix-up.
  const issuer = metadata.issuer?.includes(ANY_DIRECTORY) ? undefined : metadata.issuer;
  const configuration = new openid.Configuration(
    {
      issuer: issuer ?? provider.name,
      token_endpoint: requireEndpoint(provider, metadata, 'token_endpoint'),
      authorization_response_iss_parameter_supported: issuer !== undefined && metadata.sendsIss,
    },
    provider.client_id ?? '',
    undefined,
    clientAuthentication(provider, metadata, secret),
  );
  // Plain http is the operator's choice, which the configuration's rules warn of.
  openid.allowInsecureRequests(configuration);

  // The library reads the system's clock and knows one spelling of an issuer, so verifyIdToken gets the ID token instead.
  let idToken: string | undefined;
  configuration[openid.customFetch] = async (url, { method, headers, body }) => {
    const form = body instanceof URLSearchParams ? body : undefined;
    const response = await ask(outbound, provider, url, {
      method,
      headers,
      body: form,
      timeoutMs: TOKEN_TIMEOUT_MS,
    });
    const { id_token, ...tokens } = await tokenResponse(provider, response);
    idToken = typeof id_token === 'string' ? id_token : undefined;
    return Response.json({ token_type: 'bearer', ...tokens });
  };

  const callback = new URL(handshake.redirectUri);
  for (const [name, value] of Object.entries(answer)) {
    if (value !== undefined && (name !== 'iss' || issuer !== undefined))
      callback.searchParams.set(name, value);
  }
  try {
    const checks = { expectedState: handshake.state, pkceCodeVerifier: handshake.verifier };
    const { access_token } = await openid.authorizationCodeGrant(configuration, callback, checks);
    if (!/^[\x20-\x7e]+$/.test(access_token)) throw new Error('the access token is not printable ASCII');
    return { accessToken: access_token, idToken };
  } catch (error) {
    throw toRefusal(provider, error);
  }
}

function clientAuthentication(provider: Provider, metadata: Metadata, secret?: string): openid.ClientAuth {
  if (secret === undefined) return openid.None();
  const method = provider.token_endpoint_auth_method;
  if (method ? method === 'client_secret_post' : !metadata.takesBasic) return openid.ClientSecretPost(secret);
  // The library also escapes - _ and . here, which the many servers that skip decoding then fail to match.
  return (_server, { client_id }, _body, headers) =>
    headers.set(
      'authorization',
      `Basic ${btoa(`${encodeURIComponent(client_id)}:${encodeURIComponent(secret)}`)}`,
    );
}

/** Takes what providers really send: a form in place of JSON, an error with status 200, an error as an object. */
async function tokenResponse(provider: Provider, response: Response): Promise<Claims> {
  const isForm = response.headers.get('content-type')?.includes('x-www-form-urlencoded');
  const body: unknown = isForm
    ? Object.fromEntries(new URLSearchParams(await response.text()))
    : await response.json().catch(() => undefined);
  const { error, error_description } = isObject(body) ? body : {};
  if (response.status === 200 && isObject(body) && !error) return body;
  const words = isObject(error) ? [error.type, error.message] : [error, error_description];
  throw refuse.provider_refused(
    `the token endpoint of "${provider.name}" gave status ${response.status} and ${errorText(words)}`,
  );
}

function errorText(words: unknown[]): string {
  const text = words.filter((word) => typeof word === 'string').join(': ');
  return text === '' ? 'no tokens' : quote(text);
}

function toRefusal(provider: Provider, error: unknown): Refusal {
  if (error instanceof openid.AuthorizationResponseError) {
    const detail = `provider "${provider.name}" answered ${errorText([error.error, error.error_description])}`;
    return error.error === 'access_denied' ? refuse.provider_denied(detail) : refuse.provider_refused(detail);
  }
  const cause = error instanceof Error && error.cause instanceof Error ? error.cause : error;
  if (cause instanceof Refusal) return cause;
  return refuse.provider_answer_invalid(`provider "${provider.name}": ${describeFailure(cause)}`);
}
