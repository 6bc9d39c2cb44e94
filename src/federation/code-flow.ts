import { sha256 } from '../crypto/secrets.js';
import { requireEndpoint, type Metadata } from './metadata.js';
import { scopesOf } from './presets.js';
import { isOpenId, type Provider } from './schema.js';

/** What ties a provider's answer to the request that asked for it. */
export interface Handshake {
  redirectUri: string;
  state: string;
  nonce: string;
  verifier: string;
}

/** What the app's own request asks of the sign-in. */
export interface Wishes {
  loginHint?: string;
  domainHint?: string;
  /** prompt=login */
  fresh?: boolean;
  selectAccount?: boolean;
  maxAge?: number;
}

/** The parameters of the provider's callback. */
export type Answer = Partial<Record<'code' | 'state' | 'iss' | 'error' | 'error_description', string>>;

export function authorizationUrl(
  provider: Provider,
  metadata: Metadata,
  handshake: Handshake,
  wishes: Wishes,
): string {
  const parameters = {
    client_id: provider.client_id,
    response_type: 'code',
    redirect_uri: handshake.redirectUri,
    response_mode: provider.response_mode,
    scope: scopesOf(provider).join(' '),
    state: handshake.state,
    nonce: isOpenId(provider) ? handshake.nonce : undefined,
    code_challenge: sha256(handshake.verifier).toString('base64url'),
    code_challenge_method: 'S256',
    ...inDialect(provider, wishes),
  };
  const url = new URL(requireEndpoint(provider, metadata, 'authorization_endpoint'));
  for (const [name, value] of [provider.authorization_parameters ?? {}, parameters].flatMap((each) =>
    Object.entries(each),
  )) {
    if (value) url.searchParams.set(name, value);
  }
  return url.href;
}

function inDialect({ type }: Provider, wishes: Wishes): Record<string, string | undefined> {
  const { loginHint, domainHint, fresh, selectAccount, maxAge } = wishes;
  // Many OpenID providers refuse a prompt that they do not know.
  const choose = selectAccount && type !== 'oidc' && type !== 'oauth2' ? 'select_account' : undefined;
  if (type === 'github') return { login: loginHint, prompt: fresh ? 'select_account' : choose };
  if (type === 'facebook') return { auth_type: fresh || maxAge === 0 ? 'reauthenticate' : undefined };
  return {
    login_hint: loginHint,
    domain_hint: domainHint,
    hd: type === 'google' ? domainHint : undefined,
    prompt: fresh ? 'login' : choose,
    max_age: maxAge?.toString(),
  };
}
