import type { Json } from '../config/values.js';
import { openStored, type Vault } from '../crypto/vault.js';
import { OutboundError, withoutQuery, type Outbound, type OutboundRequest } from '../http/outbound.js';
import { refuse } from './causes.js';
import { PROVIDER_SECRET_PURPOSE, type Provider } from './schema.js';

export function openSecret(vault: Vault, secret: Provider['client_secret']): string | undefined {
  return typeof secret === 'object' ? openStored(vault, PROVIDER_SECRET_PURPOSE, secret.sealed) : secret;
}

export function unavailable(provider: Provider, why: string): Error {
  return refuse.provider_unavailable(`provider "${provider.name}": ${why}`);
}

/** Any answer but one that says the provider is down or busy. */
export async function ask(
  outbound: Outbound,
  provider: Provider,
  url: string,
  init: OutboundRequest,
): Promise<Response> {
  const response = await outbound.fetch(url, init).catch((error: unknown) => {
    throw error instanceof OutboundError ? unavailable(provider, error.message) : error;
  });
  if (response.status < 500 && response.status !== 429) return response;
  throw unavailable(provider, `${withoutQuery(url)} answered with status ${response.status}`);
}

/** The body is undefined unless the status is 200 and it is JSON. */
export async function askForJson(
  outbound: Outbound,
  provider: Provider,
  url: string,
  accessToken?: string,
): Promise<{ status: number; body?: Json }> {
  const headers = {
    accept: 'application/json',
    ...(accessToken && { authorization: `Bearer ${accessToken}` }),
  };
  const response = await ask(outbound, provider, url, { headers });
  const body: unknown = response.status === 200 ? await response.json().catch(() => undefined) : undefined;
  return { status: response.status, body: body as Json | undefined };
}
