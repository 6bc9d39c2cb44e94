import type { FastifyRequest } from 'fastify';
import { displayName, type Client } from '../clients/client.js';
import type { Registry } from '../config/registry.js';
import type { Settings } from '../config/settings.js';
import { preferredLanguages } from '../texts/language.js';
import { KEYS_AS_WORDING, wordingFor, type Wording } from '../texts/texts.js';
import { fingerprint, resolveBrand, type Brand } from './branding.js';

export interface PageServices {
  registry: Registry;
  /** Without a trailing slash; it may have a path. */
  issuer: string;
  dev: boolean;
}

/** The client that sent the user here, as pages show it. */
export interface App {
  name: string;
  logoUrl?: string;
  policyUrl?: string;
  termsUrl?: string;
}

export interface PageContext extends Wording {
  brand: Brand;
  app?: App;
  /** The issuer's path, or empty. Links within the server start with it. */
  basePath: string;
  settings: Settings;
  dev: boolean;
}

export interface PageSubject {
  tenant?: string;
  client?: Client;
  uiLocales?: string;
}

export function pageContext(
  { registry, issuer, dev }: PageServices,
  request: FastifyRequest,
  { tenant, client, uiLocales }: PageSubject = {},
): PageContext {
  const snapshot = registry.current;
  const { settings } = snapshot;
  const basePath = new URL(issuer).pathname.replace(/\/$/, '');
  const languages = preferredLanguages(uiLocales, request.headers['accept-language']);
  return {
    ...(dev && languages[0] === 'keys' ? KEYS_AS_WORDING : wordingFor(settings.texts, languages)),
    brand: resolveBrand(snapshot, `${basePath}/assets`, tenant, client),
    app: client && appOf(client, basePath),
    basePath,
    settings,
    dev,
  };
}

function appOf(client: Client, basePath: string): App {
  const query = new URLSearchParams({ client_id: client.client_id }).toString();
  return {
    name: displayName(client),
    logoUrl: client.logo_uri && `${basePath}/assets/client-logo/${fingerprint(client.logo_uri)}?${query}`,
    policyUrl: client.policy_uri,
    termsUrl: client.tos_uri,
  };
}
