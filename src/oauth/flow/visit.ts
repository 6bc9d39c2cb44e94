import type { FastifyReply } from 'fastify';
import { displayName, type Client } from '../../clients/client.js';
import { activeClient, checkTenant } from '../../clients/lookup.js';
import { isRegistered } from '../../clients/redirect-uris.js';
import { span } from '../../http/refusal.js';
import { paramsOf, withQuery } from '../../http/request.js';
import type { Services } from '../../services.js';
import { issuerOf } from '../../tenants/realm.js';
import { isSpent } from '../../tickets/store.js';
import { pageContext, type PageContext } from '../../ui/context.js';
import type { FormTarget } from '../../ui/page.js';
import { asPageError } from '../named-client.js';
import { browserIds, checkFormToken, formToken, identifyBrowser, sessionOf } from './browser.js';
import { refuse } from './causes.js';
import { FLOW_LIFETIME_MS, withOwnSignIn, type Flow, type Visit } from './flow.js';
import { openJson, sealJson } from './sealed.js';

const PURPOSE = 'flow';
export const FINISHED_FLOW = 'finished flow';

/** Binds the flow to this browser and seals it. */
export function sealFlow({ services, reply, flow }: Visit): string {
  return sealJson(services.vault, PURPOSE, {
    ...flow,
    browser: flow.browser ?? identifyBrowser(services, reply),
  });
}

export function flowUrl(visit: Visit, path: string): string {
  return `${visit.services.issuer}${path}?flow=${sealFlow(visit)}`;
}

export function flowForm(visit: Visit, path: string): FormTarget {
  const { services, reply, flow } = visit;
  return {
    action: services.issuer + path,
    fields: { flow: sealFlow(visit), csrf: formToken(services, reply, flow.id) },
  };
}

export function contextOf({ services, request, flow, client }: Visit): PageContext {
  return pageContext(services, request, { tenant: flow.tenant, client, uiLocales: flow.uiLocales });
}

/** The visit for a page's `flow` parameter. A POST must come from that page's form. */
export async function openFlow(services: Services, reply: FastifyReply): Promise<Visit> {
  const { request } = reply;
  const params = paramsOf(request);
  const visit = await resumeFlow(services, reply, params.optional('flow'));
  if (request.method === 'POST') checkFormToken(services, request, params, visit.flow.id);
  return visit;
}

/** The visit for a sealed flow that this browser began and has not finished. */
export async function resumeFlow(
  services: Services,
  reply: FastifyReply,
  sealed: string | undefined,
): Promise<Visit> {
  const { request } = reply;
  const flow = openJson<Flow>(services.vault, PURPOSE, sealed);
  if (!flow) throw refuse.flow_expired('the flow parameter is missing or damaged');
  const client = await clientOf(services, reply, flow);
  request.facts.returnTo = restartOf(services, flow, client);

  const age = services.clock.now() - flow.startedAt;
  if (age >= FLOW_LIFETIME_MS) throw refuse.flow_expired(`the sign-in began ${span(age)} ago`);
  if (!browserIds(services, request).includes(flow.browser ?? '')) throw refuse.flow_other_browser();
  if (await isSpent(services.db, FINISHED_FLOW, flow.id)) throw refuse.flow_finished();
  const signedIn = await sessionOf(services, request, flow.tenant);
  return withOwnSignIn({ services, request, reply, flow, client, signedIn });
}

/** The visit for a flow that no page has been shown for yet. */
export async function beginFlow(services: Services, reply: FastifyReply, flow: Flow): Promise<Visit> {
  const { request } = reply;
  const client = await clientOf(services, reply, flow);
  const signedIn = await sessionOf(services, request, flow.tenant);
  return { services, request, reply, flow, client, signedIn };
}

/** The configuration may have changed since the request was validated. */
async function clientOf(
  { registry }: Services,
  { request }: FastifyReply,
  flow: Flow,
): Promise<Client | undefined> {
  const { clientId, tenant, uiLocales, destination } = flow;
  Object.assign(request.facts, { clientId, tenant, uiLocales });
  const client =
    clientId === undefined ? undefined : await activeClient(registry, clientId).catch(asPageError);
  checkTenant(registry.current, client, tenant);
  if (
    client &&
    destination.kind === 'app' &&
    !isRegistered(client, client.redirect_uris, destination.redirectUri)
  ) {
    throw refuse.flow_expired('its redirect URI is no longer registered');
  }
  return client;
}

/** Where a sign-in that cannot go on starts again (OpenID Connect Core §4). */
function restartOf(
  services: Services,
  flow: Flow,
  client: Client | undefined,
): { url: string; name: string } | undefined {
  const { destination } = flow;
  const iss = issuerOf(services.issuer, flow);
  if (destination.kind === 'page') return { url: iss + destination.path, name: new URL(iss).host };
  if (!client || destination.kind !== 'app') return undefined;
  const site = /^https?:/.test(destination.redirectUri)
    ? `${new URL(destination.redirectUri).origin}/`
    : undefined;
  const url = client.initiate_login_uri
    ? withQuery(client.initiate_login_uri, { iss })
    : (client.client_uri ?? site);
  return url === undefined ? undefined : { url, name: displayName(client) };
}
