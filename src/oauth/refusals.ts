import type { FastifyReply, FastifyRequest } from 'fastify';
import { DatabaseUnavailable } from '../db/errors.js';
import { refuse } from '../http/causes.js';
import { isStorable } from '../http/params.js';
import { Refusal } from '../http/refusal.js';
import { pathOf } from '../http/request.js';
import type { Services } from '../services.js';

type Reporting = Pick<Services, 'log' | 'signals' | 'dev'>;

/** Scanners and waiting devices would drown out everything else. */
const ROUTINE_CAUSES = ['not_found', 'device_pending'];

/** Parameters that are never secret, and that tell what was asked. */
const TELLING =
  'grant_type response_type response_mode scope redirect_uri post_logout_redirect_uri resource prompt acr_values'.split(
    ' ',
  );

export function toRefusal({ log }: Reporting, request: FastifyRequest, error: unknown): Refusal {
  if (error instanceof Refusal) return error;
  if (error instanceof DatabaseUnavailable) return refuse.database_unavailable(error.message);
  const status = error instanceof Error && 'statusCode' in error ? Number(error.statusCode) : 500;
  if (status === 413) return refuse.body_too_large();
  // The message of a body parser may quote the body.
  if (status < 500) return refuse.body_unreadable();
  // Not the whole error: the database's has the values of a row in it.
  log.error(
    { request_id: request.id, stack: error instanceof Error ? error.stack : String(error) },
    'the request failed',
  );
  return refuse.internal_error();
}

/** Tells the operator why, whatever the caller is told. */
export function report({ log, signals }: Reporting, request: FastifyRequest, refusal: Refusal): void {
  const { clientId, tenant } = request.facts;
  const path = pathOf(request);
  const { id: cause, error, detail, fix, status } = refusal;
  const line = { request_id: request.id, path, client_id: clientId, tenant, error, cause, detail, fix };
  if (ROUTINE_CAUSES.includes(cause)) return log.debug(line, 'refused');
  log[status >= 500 ? 'error' : 'warn'](line, 'refused');
  const asked = askedIn(request.method === 'POST' ? request.body : request.query);
  signals.emit('refusal', {
    refusal,
    requestId: request.id,
    method: request.method,
    path,
    tenant,
    clientId,
    asked,
  });
}

function askedIn(values: unknown): Record<string, string> {
  const asked: Record<string, string> = {};
  for (const [name, value] of Object.entries(typeof values === 'object' ? (values ?? {}) : {})) {
    if (!TELLING.includes(name) || typeof value !== 'string') continue;
    const shown = value.replace(/(otac:)\S+/gi, '$1…').slice(0, 300);
    if (isStorable(shown)) asked[name] = shown;
  }
  return asked;
}

/** Reports the error, and gives the reply its status and headers. The caller renders the body. */
export function prepareRefusal(services: Reporting, reply: FastifyReply, error: unknown): Refusal {
  const refusal = toRefusal(services, reply.request, error);
  report(services, reply.request, refusal);
  if (refusal.status === 503) reply.header('retry-after', '2');
  reply.code(refusal.status).headers(refusal.headers).header('cache-control', 'no-store');
  return refusal;
}

/** RFC 6749 §5.2 */
export function sendJsonRefusal(services: Reporting, reply: FastifyReply, error: unknown): FastifyReply {
  const { id: cause, detail, fix, ...refusal } = prepareRefusal(services, reply, error);
  return reply.type('application/json; charset=utf-8').send({
    error: refusal.error,
    error_description: refusal.description,
    request_id: reply.request.id,
    ...(services.dev && { cause, detail, fix }),
  });
}

/** Not a refusal, since the request goes on; but it answers "why is there no refresh token?". */
export function noteDroppedOfflineAccess(
  { log }: Reporting,
  request: FastifyRequest,
  asked: string[],
  kept: string[],
): void {
  if (!asked.includes('offline_access') || kept.includes('offline_access')) return;
  log.info(
    { request_id: request.id, client_id: request.facts.clientId },
    'offline_access was dropped: a refresh token needs refresh_token in grant_types, offline_access in scopes, ' +
      'and a flow with a user that ends at the token endpoint',
  );
}
