import { sha256 } from '../crypto/secrets.js';
import type { Page } from './page.js';

const SELF = "'self'";

const hashSource = (content: string): string => `'sha256-${sha256(content).toString('base64')}'`;

/** A policy cannot spell every host (an IPv6 address, an underscore); for those it names scheme and port. */
function originSource(address: string): string {
  const { protocol, hostname, port, origin } = new URL(address);
  return /^[a-z0-9.-]+$/.test(hostname) ? origin : `${protocol}//*${port && `:${port}`}`;
}

/** There is no `form-action`: Chrome applies it to the redirect that takes the user back to the client. */
export function contentSecurityPolicy(page: Page): string {
  const directives = {
    'default-src': ["'none'"],
    'base-uri': ["'none'"],
    'style-src': [SELF, ...(page.styles ?? []).map(hashSource)],
    'script-src': [...(page.scriptUrls?.length ? [SELF] : []), ...(page.scripts ?? []).map(hashSource)],
    'img-src': page.dataImages ? [SELF, 'data:'] : [SELF],
    'font-src': [SELF, 'data:'],
    'connect-src': page.fetches ? [SELF] : [],
    'frame-src': [...new Set(page.frames?.map(originSource))],
    'frame-ancestors': page.framable ? [] : ["'none'"],
  };
  return Object.entries(directives)
    .filter(([, sources]) => sources.length > 0)
    .map(([name, sources]) => `${name} ${sources.join(' ')}`)
    .join('; ');
}
