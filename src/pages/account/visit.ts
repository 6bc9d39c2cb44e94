import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import { ACCOUNT_PATH } from '../../accounts/links.js';
import type { Origin } from '../../audit/audit.js';
import type { Client } from '../../clients/client.js';
import type { Params } from '../../http/params.js';
import { redirect } from '../../http/redirect.js';
import { originOf, paramsOf, withQuery } from '../../http/request.js';
import { checkFormToken, formToken } from '../../oauth/flow/browser.js';
import { requireUser } from '../../oauth/flow/proceed.js';
import { realmOf } from '../../oauth/realm.js';
import type { Services } from '../../services.js';
import { RECENT_SECONDS } from '../../sessions/recent.js';
import type { SignedIn } from '../../sessions/session.js';
import { issuerOf, type Realm } from '../../tenants/realm.js';
import { pageContext, type PageContext } from '../../ui/context.js';
import type { FormTarget } from '../../ui/page.js';
import { senderOf } from './sender.js';

export const END_SESSION_PATH = '/connect/endsession';

/** One request of a fully signed-in user to a page under /account. It is never of a user whom they act as. */
export interface AccountVisit extends SignedIn {
  services: Services;
  request: FastifyRequest;
  reply: FastifyReply;
  realm: Realm;
  context: PageContext;
  origin: Origin;
  /** The app that sent the user here. */
  client?: Client;
  url(path: string): string;
  form(path: string, fields?: Record<string, string>): FormTarget;
}

type Answer = FastifyReply | Promise<FastifyReply>;

export interface AccountPage {
  /** Asks for a recent sign-in. */
  recent?: boolean;
  /** Parameters that survive a sign-in on the way. */
  keeps?: string[];
  /** Without it, a GET leads to the overview. */
  show?(visit: AccountVisit, params: Params): Answer;
  submit?(visit: AccountVisit, params: Params): Answer;
}

export function accountRoute(
  app: FastifyInstance,
  services: Services,
  path: string,
  page: AccountPage,
): void {
  app.route({
    method: page.submit ? ['GET', 'POST'] : 'GET',
    url: path,
    async handler(request, reply) {
      const isPost = request.method === 'POST';
      const params = paramsOf(request);
      const realm = realmOf(services, request);
      const url = (to: string): string => issuerOf(services.issuer, realm) + to;
      const { client, uiLocales } = senderOf(services, reply, realm.tenant);
      Object.assign(request.facts, {
        uiLocales,
        returnTo: { url: url(ACCOUNT_PATH), name: new URL(url('')).host },
      });

      const kept = Object.fromEntries((page.keeps ?? []).map((name) => [name, params.optional(name)]));
      const maxAge = page.recent ? RECENT_SECONDS[isPost ? 'form' : 'page'] : undefined;
      const signedIn = await requireUser(services, reply, withQuery(path, kept), maxAge);
      if (!signedIn) return reply;

      const purpose = `account ${signedIn.session.sid}`;
      if (isPost) checkFormToken(services, request, params, purpose);
      const visit: AccountVisit = {
        ...{ ...signedIn, services, request, reply, realm, client, url },
        context: pageContext(services, request, { tenant: realm.tenant, client, uiLocales }),
        origin: originOf(request, `user:${signedIn.user.sub}`),
        form: (to, fields) => ({
          action: url(to),
          fields: { ...fields, csrf: formToken(services, reply, purpose) },
        }),
      };
      return (isPost ? page.submit?.(visit, params) : page.show?.(visit, params)) ?? backToAccount(visit);
    },
  });
}

/** `done` names the message that the overview shows. */
export function backToAccount(visit: AccountVisit, done?: string): FastifyReply {
  return redirect(visit.reply, withQuery(visit.url(ACCOUNT_PATH), { done }));
}
