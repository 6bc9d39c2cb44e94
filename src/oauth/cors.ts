import type { FastifyInstance, FastifyReply, FastifyRequest, RouteHandlerMethod } from 'fastify';
import type { Client } from '../clients/client.js';
import { quote } from '../http/refusal.js';
import type { Services } from '../services.js';
import { refuse } from './causes.js';
import { report } from './refusals.js';

const ALLOW_ORIGIN = 'access-control-allow-origin';

/**
 * Adds a route that scripts may call. Until the client is known (in a preflight, or an early
 * error) any client's origin passes; `restrictCors` then narrows it. No cookie is ever read here.
 */
export function corsRoute(
  app: FastifyInstance,
  services: Services,
  route: { method: ('GET' | 'POST' | 'PUT' | 'DELETE')[]; url: string; anyOrigin?: boolean },
  handler: RouteHandlerMethod,
): void {
  const { method, url, anyOrigin } = route;

  function onRequest({ headers: { origin } }: FastifyRequest, reply: FastifyReply, done: () => void): void {
    if (anyOrigin) reply.header(ALLOW_ORIGIN, '*');
    else if (origin !== undefined && services.registry.current.corsOrigins.has(origin)) {
      reply.header(ALLOW_ORIGIN, origin).header('vary', 'Origin');
      reply.header('access-control-expose-headers', 'WWW-Authenticate, Retry-After, X-Request-Id');
    }
    done();
  }

  app.route({ method, url, onRequest, handler });
  app.options(url, { onRequest }, (request, reply) => {
    if (!reply.hasHeader(ALLOW_ORIGIN)) {
      const detail = `no client lists the origin ${quote(request.headers.origin ?? '')}`;
      report(services, request, refuse.cors_origin_not_allowed(detail));
      return reply.code(204).send();
    }
    return reply
      .code(204)
      .header('access-control-allow-methods', method.join(', '))
      .header(
        'access-control-allow-headers',
        request.headers['access-control-request-headers'] ?? 'authorization',
      )
      .header('access-control-max-age', '600')
      .send();
  });
}

export function restrictCors(services: Services, reply: FastifyReply, client: Client): void {
  const { origin } = reply.request.headers;
  if (origin === undefined || client.allowed_cors_origins.includes(origin)) return;
  reply.removeHeader(ALLOW_ORIGIN);
  if (origin === new URL(services.issuer).origin) return;
  const detail = `${quote(origin)} is not among the client's allowed_cors_origins [${client.allowed_cors_origins.join(' ')}]`;
  report(services, reply.request, refuse.cors_origin_not_allowed(detail));
}
