// From asking for a link, through opening it, back to the app.
import type { FastifyInstance, FastifyReply } from 'fastify';
import { refuse } from '../../accounts/causes.js';
import type { LinkRequest } from '../../accounts/link-requests.js';
import { ACCOUNT_PATH, tenantUrl, type Journey } from '../../accounts/links.js';
import { checkTenant } from '../../clients/lookup.js';
import { toSeconds } from '../../db/clock.js';
import type { Params } from '../../http/params.js';
import { Refusal } from '../../http/refusal.js';
import { originOf, paramsOf } from '../../http/request.js';
import { checkFormToken, formToken } from '../../oauth/flow/browser.js';
import type { Visit } from '../../oauth/flow/flow.js';
import { proceed, startSession } from '../../oauth/flow/proceed.js';
import { contextOf, resumeFlow, sealFlow } from '../../oauth/flow/visit.js';
import { waysIn } from '../../oauth/flow/ways-in.js';
import { realmOf } from '../../oauth/realm.js';
import { prepareRefusal } from '../../oauth/refusals.js';
import type { Services } from '../../services.js';
import { LOCAL_IDP } from '../../sessions/session.js';
import type { Ticket, TicketKind } from '../../tickets/store.js';
import { pageContext, type PageContext } from '../../ui/context.js';
import type { FormTarget } from '../../ui/page.js';
import { sendPage } from '../../ui/send.js';
import type { User } from '../../users/user.js';
import { homeOf, vettedClient } from '../account/sender.js';
import { signInUrl } from './offers.js';
import { donePage, expiredPage, sentPage } from './views.js';

export async function askForLink(
  visit: Visit,
  purpose: LinkRequest['purpose'],
  name: string,
): Promise<FastifyReply> {
  const { services, request, reply, flow, client } = visit;
  const context = contextOf(visit);
  const journey = {
    tenant: flow.tenant,
    clientId: flow.clientId,
    language: context.language,
    flow: sealFlow(visit),
    // A stranger's client must not get a link and a name of its choice into our mail.
    restart: flow.destination.kind === 'page' || client?.selfRegistered ? undefined : request.facts.returnTo,
  };
  await services.accounts.requestLink({ purpose, name, journey, origin: originOf(request) });
  return sendPage(reply, context, sentPage(context, { purpose, name, signInUrl: signInUrl(visit) }));
}

/** One request with a link that still works. */
export interface LinkVisit<Payload extends Journey> extends Ticket<Payload> {
  services: Services;
  reply: FastifyReply;
  params: Params;
  token: string;
  context: PageContext;
  form: FormTarget;
}

/** The GET and POST of a mailed link's page. Neither spends the link; `handle` does, on a POST. */
export function linkRoute<Payload extends Journey>(
  app: FastifyInstance,
  services: Services,
  { path, links }: { path: string; links: TicketKind<Payload> },
  handle: (visit: LinkVisit<Payload>) => Promise<FastifyReply>,
): void {
  const { db, clock, registry, issuer } = services;

  async function open(reply: FastifyReply, params: Params): Promise<FastifyReply> {
    const { request } = reply;
    const token = params.optional('token') ?? '';
    const ticket = await links.peek(db, token, clock.now());
    if (!ticket) throw refuse.link_expired();

    const { tenant, clientId, language: uiLocales, restart } = ticket.payload;
    Object.assign(request.facts, { tenant, clientId, uiLocales, returnTo: restart });
    checkTenant(registry.current, undefined, tenant);
    if (request.method === 'POST') checkFormToken(services, request, params, path);
    const client = vettedClient(registry.current, clientId, tenant);
    const fields = { token, client_id: clientId ?? '', csrf: formToken(services, reply, path) };
    return handle({
      ...{ ...ticket, services, reply, params, token },
      context: pageContext(services, request, { tenant, client, uiLocales }),
      form: { action: tenantUrl(issuer, tenant, path), fields },
    });
  }

  app.route({
    method: ['GET', 'POST'],
    url: path,
    async handler(request, reply) {
      const params = paramsOf(request);
      try {
        return await open(reply, params);
      } catch (error) {
        if (!(error instanceof Refusal && error.id === 'link_expired')) throw error;
        const { tenant } = realmOf(services, request);
        const client = vettedClient(registry.current, params.optional('client_id'), tenant);
        const context = pageContext(services, request, { tenant, client });
        const app = homeOf(client, tenantUrl(issuer, tenant, ''));
        prepareRefusal(services, reply, error);
        return sendPage(
          reply,
          context,
          expiredPage(context, { app, signInUrl: tenantUrl(issuer, tenant, ACCOUNT_PATH) }),
        );
      }
    },
  });
}

/**
 * The user has just chosen a password. Only the browser that asked for the link is signed in by it: anyone can
 * send another person a link of their own, and would so have them work in an account that is not theirs.
 */
export async function finishJourney(
  { services, reply, context, payload }: LinkVisit<Journey>,
  purpose: LinkRequest['purpose'],
  user: User,
): Promise<FastifyReply> {
  const visit = await resumeFlow(services, reply, payload.flow).catch((error: unknown) => {
    if (!(error instanceof Refusal)) throw error;
  });
  if (visit && waysIn(visit).local) {
    const authentication = { authTime: toSeconds(services.clock.now()), amr: ['pwd'], idp: LOCAL_IDP };
    return proceed(await startSession(visit, { user, authentication }));
  }
  const onward = { app: payload.restart, signInUrl: tenantUrl(services.issuer, user.tenant, ACCOUNT_PATH) };
  return sendPage(reply, context, donePage(context, purpose, onward));
}
