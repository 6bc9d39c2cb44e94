import type { FastifyReply } from 'fastify';
import { displayName, servesTenant, type Client } from '../../clients/client.js';
import type { Snapshot } from '../../config/snapshot.js';
import { Params } from '../../http/params.js';
import { withQuery } from '../../http/request.js';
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
  return {
    client: vettedClient(registry.current, sender.get('client_id') ?? undefined, tenant),
    uiLocales: sender.get('ui_locales') ?? undefined,
  };
}

/** Anyone can put a `client_id` in a link, and a stranger's client must not get a link of its choice on our pages. */
export function vettedClient(
  configuration: Snapshot,
  clientId: string | undefined,
  tenant: string,
): Client | undefined {
  const client = clientId === undefined ? undefined : configuration.client(clientId);
  return client?.enabled && !client.selfRegistered && servesTenant(client, tenant) ? client : undefined;
}

/** Where a link back to the app leads, if it has such a place. */
export function homeOf(client: Client | undefined, iss: string): { url: string; name: string } | undefined {
  const url =
    client?.client_uri ?? (client?.initiate_login_uri && withQuery(client.initiate_login_uri, { iss }));
  return client && url ? { url, name: displayName(client) } : undefined;
}
