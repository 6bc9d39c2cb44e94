import type { FastifyReply } from 'fastify';
import { prepareRefusal } from '../oauth/refusals.js';
import type { Services } from '../services.js';
import { pageContext } from '../ui/context.js';
import { sendPage } from '../ui/send.js';
import { errorPage } from '../ui/views/error.js';

export function sendErrorPage(services: Services, reply: FastifyReply, error: unknown): FastifyReply {
  const { request } = reply;
  const refusal = prepareRefusal(services, reply, error);
  const { clientId, tenant, uiLocales, returnTo } = request.facts;
  const client = clientId === undefined ? undefined : services.registry.current.client(clientId);
  const context = pageContext(services, request, { tenant, client, uiLocales });
  return sendPage(reply, context, errorPage(context, { refusal, requestId: request.id, returnTo }));
}
