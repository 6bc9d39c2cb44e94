// The API and the console keep their own route tables, since Fastify takes no routes after its start.
import type { FastifyRequest } from 'fastify';
import { refuse as refuseHttp } from '../http/causes.js';
import { isStorable } from '../http/params.js';
import { pathTenantOf } from '../http/routing.js';
import { refuse } from './causes.js';

export type PathParams = Record<string, string>;

export interface Match<Route> {
  route: Route;
  params: PathParams;
}

const PLACEHOLDER = /\{(\w+)\}/g;

export function paramNames(template: string): string[] {
  return [...template.matchAll(PLACEHOLDER)].map(([, name = '']) => name);
}

/** The routes whose `path`, such as `/users/{sub}`, fits what follows `prefix` in the request's path. */
export function matchRoutes<Route extends { path: string }>(
  routes: Route[],
  prefix: string,
  request: FastifyRequest,
): Match<Route>[] {
  if (pathTenantOf(request.raw) !== undefined) throw refuse.admin_at_tenant_issuer();
  const [path = ''] = request.url.split('?', 1);
  const segments = path.replace(/\/$/, '').split('/').map(decoded);

  return routes.flatMap((route) => {
    const parts = (prefix + route.path).split('/');
    if (parts.length !== segments.length) return [];
    const params: PathParams = {};
    for (const [index, part] of parts.entries()) {
      const segment = segments[index] ?? '';
      if (part.startsWith('{')) params[part.slice(1, -1)] = segment;
      else if (part !== segment) return [];
    }
    return [{ route, params }];
  });
}

function decoded(segment: string): string {
  try {
    const text = decodeURIComponent(segment);
    if (isStorable(text)) return text;
  } catch {
    // Refused below.
  }
  throw refuseHttp.url_unreadable('the path has a broken percent-encoding or a NUL character');
}
