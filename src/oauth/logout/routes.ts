import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import { redirect } from '../../http/redirect.js';
import { originOf, paramsOf, withQuery } from '../../http/request.js';
import type { Services } from '../../services.js';
import type { Session, SignedIn } from '../../sessions/session.js';
import { issuerOf } from '../../tenants/realm.js';
import { pageContext, type PageContext } from '../../ui/context.js';
import { sendPage } from '../../ui/send.js';
import { signedOutPage, signOutPage } from '../../ui/views/sign-out.js';
import { nameOf } from '../../users/user.js';
import { checkFormToken, clearSessionCookies, formToken, sessionOf } from '../flow/browser.js';
import { refuse } from '../flow/causes.js';
import { FLOW_LIFETIME_MS } from '../flow/flow.js';
import { openJson, sealJson } from '../flow/sealed.js';
import { readLogoutRequest, type LogoutRequest } from './request.js';

const PURPOSE = 'sign-out';
const CALLBACK = '/connect/endsession/callback';

export function registerLogout(app: FastifyInstance, services: Services): void {
  app.route({
    method: ['GET', 'POST'],
    url: '/connect/endsession',
    async handler(request, reply) {
      const logout = await readLogoutRequest(services, request);
      const signedIn = await sessionOf(services, request, logout.tenant);
      if (request.method !== 'POST' || signedIn) return askOrSignOut(services, reply, logout, signedIn);
      // A browser leaves SameSite=Lax cookies out of a cross-site POST, and sends them with the GET that follows.
      return redirect(
        reply,
        `${services.issuer}${CALLBACK}?flow=${sealJson(services.vault, PURPOSE, logout)}`,
      );
    },
  });

  app.get(CALLBACK, async (request, reply) => {
    const logout = openLogout(services, request);
    return askOrSignOut(services, reply, logout, await sessionOf(services, request, logout.tenant));
  });

  app.post(CALLBACK, async (request, reply) => {
    const logout = openLogout(services, request);
    const params = paramsOf(request);
    checkFormToken(services, request, params, PURPOSE);
    const signedIn = await sessionOf(services, request, logout.tenant);
    return (params.optional('logout') === 'yes' ? signOut : askOrSignOut)(services, reply, logout, signedIn);
  });
}

function openLogout({ vault, clock }: Services, request: FastifyRequest): LogoutRequest {
  const logout = openJson<LogoutRequest>(vault, PURPOSE, paramsOf(request).optional('flow'));
  if (!logout) throw refuse.flow_expired('the flow parameter is missing or damaged');
  // However long the page was left open, its button must still sign out.
  return clock.now() - logout.startedAt < FLOW_LIFETIME_MS
    ? logout
    : { ...logout, hintedSid: undefined, returnTo: undefined };
}

function contextOf(
  services: Services,
  reply: FastifyReply,
  { tenant, clientId, uiLocales }: LogoutRequest,
): PageContext {
  const client = clientId === undefined ? undefined : services.registry.current.client(clientId);
  return pageContext(services, reply.request, { tenant, client, uiLocales });
}

async function askOrSignOut(
  services: Services,
  reply: FastifyReply,
  logout: LogoutRequest,
  signedIn?: SignedIn,
): Promise<FastifyReply> {
  if (!signedIn || signedIn.session.sid === logout.hintedSid)
    return signOut(services, reply, logout, signedIn);
  const context = contextOf(services, reply, logout);
  const fields = {
    flow: sealJson(services.vault, PURPOSE, logout),
    csrf: formToken(services, reply, PURPOSE),
  };
  const client =
    logout.clientId === undefined ? undefined : services.registry.current.client(logout.clientId);
  const form = { action: services.issuer + CALLBACK, fields };
  const cancelTo = client?.selfRegistered ? undefined : client?.client_uri;
  return sendPage(reply, context, signOutPage(context, { form, userName: nameOf(signedIn.user), cancelTo }));
}

async function signOut(
  services: Services,
  reply: FastifyReply,
  logout: LogoutRequest,
  signedIn?: SignedIn,
): Promise<FastifyReply> {
  let frames: string[] = [];
  let continueTo = logout.returnTo;
  if (signedIn) {
    const { sub, sid } = signedIn.session;
    const ended = await services.sessions.end(
      services.db,
      { sub, sid },
      'the user signed out',
      originOf(reply.request, `user:${sub}`),
    );
    clearSessionCookies(services, reply, logout.tenant);
    frames = ended.flatMap((session) => frontChannelUrls(services, session));
    const { tenant, authentication, upstream } = signedIn.session;
    const way = { issuer: issuerOf(services.issuer, logout), returnTo: continueTo };
    continueTo =
      (await services.federation.signOutUrl({ tenant, idp: authentication.idp, upstream }, way)) ??
      continueTo;
  }
  if (continueTo !== undefined && frames.length === 0) return redirect(reply, continueTo);
  const context = contextOf(services, reply, logout);
  return sendPage(reply, context, signedOutPage(context, { frames, continueTo }));
}

/** OpenID Connect Front-Channel Logout 1.0 §2 */
function frontChannelUrls({ registry, issuer }: Services, { sid, tenant, participants }: Session): string[] {
  const urls = participants.flatMap(({ clientId, tenantIssuer }) => {
    const uri = registry.current.client(clientId)?.frontchannel_logout_uri;
    return uri === undefined ? [] : withQuery(uri, { iss: issuerOf(issuer, { tenant, tenantIssuer }), sid });
  });
  return [...new Set(urls)];
}
