import type { IncomingMessage } from 'node:http';

const ALREADY_CANONICAL = /^\/connect\/[a-z]+(\?|$)/;
/** RFC 8414 §3.1 puts the issuer's path after the well-known name. */
const METADATA_FIRST =
  /^(\/\.well-known\/(?:oauth-authorization-server|openid-configuration))(\/(?!jwks$).+)$/i;
const TENANT_PREFIX = /^\/t\/([^/]+)(\/.*)?$/;
const IGNORES_CASE = /^\/(connect|\.well-known)\//i;

const pathTenants = new WeakMap<IncomingMessage, string>();

/** The `{name}` of a request that came to `{issuer}/t/{name}/…`. */
export function pathTenantOf(request: IncomingMessage): string | undefined {
  return pathTenants.get(request);
}

export function basePathOf(issuer: string): string {
  return new URL(issuer).pathname.replace(/\/$/, '');
}

/** Reduces a URL to the route that it means: without the issuer's path (a proxy may have stripped it) or a tenant's. */
export function createUrlRewriter(issuer: string): (request: IncomingMessage) => string {
  const base = basePathOf(issuer).toLowerCase();

  return (request) => {
    const url = request.url ?? '/';
    if (ALREADY_CANONICAL.test(url) || !url.startsWith('/')) return url;
    const queryAt = url.includes('?') ? url.indexOf('?') : url.length;
    let path = url
      .slice(0, queryAt)
      .replace(/\/{2,}/g, '/')
      .replace(METADATA_FIRST, '$2$1');

    if (base && `${path.toLowerCase()}/`.startsWith(`${base}/`)) path = path.slice(base.length) || '/';
    const [, tenant, rest = '/'] = TENANT_PREFIX.exec(path) ?? [];
    if (tenant !== undefined) {
      pathTenants.set(request, tenant);
      path = rest;
    }
    // Only the first two segments: what follows may be an id.
    if (IGNORES_CASE.test(path))
      path = path.replace(/^(\/[^/]+){2}(\/(jwks|callback)$)?/i, (name) => name.toLowerCase());
    return path + url.slice(queryAt);
  };
}
