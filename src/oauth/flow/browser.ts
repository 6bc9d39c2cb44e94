// What ties forms, flows and sessions to one browser.
import type { FastifyReply, FastifyRequest } from 'fastify';
import { randomToken, sameSecret, sha256 } from '../../crypto/secrets.js';
import type { Params } from '../../http/params.js';
import type { Services } from '../../services.js';
import type { SignedIn } from '../../sessions/session.js';
import type { IssuedSession } from '../../sessions/sessions.js';
import { DEFAULT_TENANT } from '../../tenants/schema.js';
import { refuse } from './causes.js';

const BROWSER_COOKIE = 'browser.';
export const STATE_COOKIE = 'state';
const SIGNED_OUT = 'signed-out';
const STATE_COOKIE_SECONDS = 400 * 86_400;

const forTenant = (name: string, tenant: string): string =>
  tenant === DEFAULT_TENANT ? name : `${name}.${tenant}`;
const idOf = (cookie: string): string => sha256(cookie).toString('base64url', 0, 16);
const issued = new WeakMap<FastifyRequest, string>();

export function browserIds({ cookies }: Services, request: FastifyRequest): string[] {
  return cookies.startingWith(request, BROWSER_COOKIE).map(([, value]) => idOf(value));
}

/** Gives the browser its cookie if it has none. The name is random, so two tabs that open at once both keep theirs. */
export function identifyBrowser(services: Services, reply: FastifyReply): string {
  let id = browserIds(services, reply.request)[0] ?? issued.get(reply.request);
  if (id === undefined) {
    const value = randomToken();
    services.cookies.set(reply, BROWSER_COOKIE + randomToken(3, 'hex'), value);
    id = idOf(value);
    issued.set(reply.request, id);
  }
  return id;
}

/** The value of a form's hidden `csrf` field. `purpose` ties it to a flow or a session. */
export function formToken(services: Services, reply: FastifyReply, purpose: string): string {
  return services.vault.hash('form', `${identifyBrowser(services, reply)} ${purpose}`);
}

export function checkFormToken(
  services: Services,
  request: FastifyRequest,
  params: Params,
  purpose: string,
): void {
  const site = request.headers['sec-fetch-site'];
  if (site === 'cross-site' || site === 'same-site')
    throw refuse.form_forged(`the browser says that it came from a ${site} page`);
  const sent = params.optional('csrf') ?? '';
  if (
    !browserIds(services, request).some((id) =>
      sameSecret(sent, services.vault.hash('form', `${id} ${purpose}`)),
    )
  ) {
    throw refuse.form_forged('the csrf field is missing, or was made for another browser or session');
  }
}

export async function sessionOf(
  services: Services,
  request: FastifyRequest,
  tenant: string,
): Promise<SignedIn | undefined> {
  const cookie = services.cookies.get(request, forTenant('session', tenant));
  return cookie === undefined ? undefined : services.sessions.find(cookie, tenant);
}

export function setSessionCookies(
  { cookies, clock }: Services,
  reply: FastifyReply,
  { session, cookie }: IssuedSession,
): void {
  const maxAge = session.persistent ? Math.ceil((session.expiresAt - clock.now()) / 1000) : undefined;
  cookies.set(reply, forTenant('session', session.tenant), cookie, { maxAge });
  cookies.set(reply, forTenant(STATE_COOKIE, session.tenant), session.sid, {
    maxAge,
    readableByScript: true,
  });
}

export function clearSessionCookies({ cookies }: Services, reply: FastifyReply, tenant: string): void {
  cookies.clear(reply, forTenant('session', tenant));
  // It stays, so that the session frame can tell "signed out" from "this browser hides cookies from frames".
  cookies.set(reply, forTenant(STATE_COOKIE, tenant), SIGNED_OUT, {
    maxAge: STATE_COOKIE_SECONDS,
    readableByScript: true,
  });
}
