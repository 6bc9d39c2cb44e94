import type { FastifyReply } from 'fastify';
import { servesTenant, type Client } from '../../clients/client.js';
import { Params } from '../../http/params.js';
import type { Services } from '../../services.js';

const COOKIE = 'account';
const COOKIE_SECONDS = 3600;

/**
 * The app that linked to `/account?client_id=…&ui_locales=…`. A cookie carries it through the
 * sign-in and the pages below, so that they keep its look and its language and can lead back to it.
 */
export function senderOf(
  { cookies, registry }: Services,
  reply: FastifyReply,
  tenant: string,
): { client?: Client; uiLocales?: string } {
  const query = new Params(reply.request.query);
  const named = {
    client_id: query.optional('client_id', 256),
    ui_locales: query.optional('ui_locales', 256),
  };
  let sender = new URLSearchParams(cookies.get(reply.request, COOKIE));
  if (named.client_id !== undefined || named.ui_locales !== undefined) {
    sender = new URLSearchParams({ client_id: named.client_id ?? '', ui_locales: named.ui_locales ?? '' });
    cookies.set(reply, COOKIE, sender.toString(), { maxAge: COOKIE_SECONDS });
  }
  const client = registry.current.client(sender.get('client_id') ?? '');
  // A stranger's client must not get a link of its choice on this page.
  const isTrusted = client?.enabled && !client.selfRegistered && servesTenant(client, tenant);
  return { client: isTrusted ? client : undefined, uiLocales: sender.get('ui_locales') ?? undefined };
}
