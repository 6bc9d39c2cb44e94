import { isWebUrl, type Claims } from '../config/values.js';
import type { Clock } from '../db/clock.js';
import { withoutQuery, type Outbound } from '../http/outbound.js';
import { quote } from '../http/refusal.js';
import { refuse } from './causes.js';
import {
  ANY_DIRECTORY,
  configuredEndpoints,
  ENDPOINT_KEYS,
  issuerOf,
  withoutTrailingSlash,
  type Endpoints,
} from './presets.js';
import { isObject, textsOf } from './profile.js';
import { askForJson } from './requests.js';
import { isOpenId, type Provider } from './schema.js';

export interface Metadata extends Endpoints {
  /** As the provider spells it. Entra's may hold `{tenantid}`. */
  issuer?: string;
  /** RFC 9207 */
  sendsIss: boolean;
  takesBasic: boolean;
}

export type MetadataSource = (provider: Provider) => Promise<Metadata>;

const LIFE_MS = 3_600_000;
const PAUSE_AFTER_FAILURE_MS = 5000;

/** Discovers on first use, so a provider that is down never holds up the start. */
export function createMetadataSource({
  outbound,
  clock,
}: {
  outbound: Outbound;
  clock: Clock;
}): MetadataSource {
  /** A changed provider is a new object, which forgets what was known of the old one. */
  const cache = new WeakMap<Provider, { answer: Promise<Metadata>; until: number }>();

  return (provider) => {
    const before = cache.get(provider);
    if (before && clock.now() < before.until) return before.answer;
    const entry = {
      until: clock.now() + LIFE_MS,
      answer: load(outbound, provider).catch(async (error: unknown): Promise<Metadata> => {
        entry.until = clock.now() + PAUSE_AFTER_FAILURE_MS;
        // Endpoints hardly ever move, so the last good document outlasts an outage.
        const known = await before?.answer.catch(() => undefined);
        if (known) return known;
        throw error;
      }),
    };
    cache.set(provider, entry);
    return entry.answer;
  };
}

export function requireEndpoint(provider: Provider, metadata: Metadata, key: keyof Endpoints): string {
  const url = metadata[key];
  if (url !== undefined) return url;
  throw refuse.provider_misconfigured(`provider "${provider.name}" publishes no usable ${key}; set that key`);
}

async function load(outbound: Outbound, provider: Provider): Promise<Metadata> {
  const issuer = issuerOf(provider);
  const configured = configuredEndpoints(provider);
  const takesBasic = provider.type === 'oidc' || provider.type === 'oauth2';
  const complete = configured.authorization_endpoint && configured.token_endpoint && configured.jwks_uri;
  if (
    issuer === undefined ||
    !isOpenId(provider) ||
    (complete && !provider.discovery_url && provider.type !== 'entra')
  ) {
    return { ...configured, issuer, sendsIss: false, takesBasic };
  }

  const base = withoutTrailingSlash(issuer).replace(ANY_DIRECTORY, 'common');
  const url = provider.discovery_url ?? `${base}/.well-known/openid-configuration`;
  const { status, body } = await askForJson(outbound, provider, url);
  if (!isObject(body) || typeof body.issuer !== 'string') {
    throw refuse.provider_misconfigured(
      `provider "${provider.name}": ${withoutQuery(url)} gave status ${status} and no discovery document; check issuer`,
    );
  }
  if (!isSameIssuer(provider, issuer, body.issuer)) {
    throw refuse.provider_misconfigured(
      `provider "${provider.name}" has issuer ${quote(issuer)}, but its discovery document says ${quote(body.issuer)}`,
    );
  }
  const methods = textsOf(body.token_endpoint_auth_methods_supported);
  return {
    ...discoveredEndpoints(body, issuer),
    ...configured,
    issuer: body.issuer,
    sendsIss: body.authorization_response_iss_parameter_supported === true,
    takesBasic:
      takesBasic && (methods.includes('client_secret_basic') || !methods.includes('client_secret_post')),
  };
}

/** Discovery §4.3. Entra answers for `common` or a domain name with a placeholder or an id in its place. */
function isSameIssuer(provider: Provider, configured: string, discovered: string): boolean {
  const comparable = (issuer: string): string =>
    provider.type === 'entra'
      ? withoutTrailingSlash(issuer).replace(/[^/]+\/v2\.0$/, '')
      : withoutTrailingSlash(issuer);
  return comparable(configured) === comparable(discovered);
}

/** An https issuer cannot send our secret or its users to plain http. */
function discoveredEndpoints(document: Claims, issuer: string): Endpoints {
  const endpoints: Endpoints = {};
  for (const key of ENDPOINT_KEYS) {
    const url = document[key];
    if (typeof url !== 'string' || !isWebUrl(url)) continue;
    if (/^https:/i.test(url) || /^http:/i.test(issuer)) endpoints[key] = url;
  }
  return endpoints;
}
