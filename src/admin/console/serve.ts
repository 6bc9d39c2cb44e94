import type { FastifyReply, FastifyRequest } from 'fastify';
import { InvalidInput } from '../../config/problems.js';
import { actsAsAdmin } from '../../grants/admission.js';
import { refuse as refuseHttp } from '../../http/causes.js';
import { Params } from '../../http/params.js';
import { redirect } from '../../http/redirect.js';
import { quote, Refusal } from '../../http/refusal.js';
import { originOf, paramsOf, withQuery } from '../../http/request.js';
import { basePathOf } from '../../http/routing.js';
import { checkFormToken, formToken } from '../../oauth/flow/browser.js';
import { requireUser } from '../../oauth/flow/proceed.js';
import { prepareRefusal } from '../../oauth/refusals.js';
import type { Services } from '../../services.js';
import type { SignedIn } from '../../sessions/session.js';
import { pageContext, type PageContext } from '../../ui/context.js';
import { sendPage } from '../../ui/send.js';
import { refuse } from '../causes.js';
import { matchRoutes, type PathParams } from '../paths.js';
import { withCause } from '../refusals.js';
import { framed, notAdminPage, refusalView } from './frame.js';
import { CONSOLE_PATH, type ConsolePage, type Download, type View, type Visit } from './page.js';
import { PAGES } from './table.js';

/** "Keep me signed in" lasts for weeks, which is too long for the console. */
const MAX_AGE_SECONDS = 8 * 3600;
/** A form that was opened in time can still be sent. */
const FORM_GRACE_SECONDS = 3600;
const MOST_RETURN_LENGTH = 2000;

const formPurpose = ({ session }: SignedIn): string => `console ${session.sid}`;

const inEnglish = (services: Services, { request }: FastifyReply): PageContext =>
  pageContext(services, request, { uiLocales: 'en' });

export async function serveConsole(services: Services, reply: FastifyReply): Promise<FastifyReply> {
  const { request } = reply;
  const [match] = matchRoutes(PAGES, CONSOLE_PATH, request);
  if (!match) throw refuseHttp.not_found();
  const signedIn = await requireAdmin(services, reply);
  if (!signedIn) return reply;
  const posts = request.method === 'POST';
  if (posts) checkFormToken(services, request, paramsOf(request), formPurpose(signedIn));
  await services.registry.refresh();

  const page = match.route;
  const visit = visitOf(services, reply, signedIn, match.params);
  const send = (view: View | Download): FastifyReply => {
    if ('content' in view) return sendDownload(reply, view);
    return sendPage(reply, inEnglish(services, reply), framed(visit, page.section, signedIn.user, view));
  };

  if (posts) {
    const action = visit.form.required('do');
    try {
      const outcome = await actionOf(page, action)(visit);
      if ('title' in outcome) return send(outcome);
      const { goTo, done } = outcome;
      return redirect(reply, goTo === undefined ? visit.here({ done }) : visit.href(goTo, { done }));
    } catch (error) {
      const { detail } = explained(services, reply, error);
      visit.failure = {
        action,
        problems: error instanceof InvalidInput ? error.problems : [{ path: [], message: detail }],
      };
    }
  }
  try {
    return send(await page.show(visit));
  } catch (error) {
    visit.failure = undefined;
    return send(refusalView(visit, page.section, explained(services, reply, error)));
  }
}

async function requireAdmin(services: Services, reply: FastifyReply): Promise<SignedIn | undefined> {
  const { url, method } = reply.request;
  const maxAge = MAX_AGE_SECONDS + (method === 'POST' ? FORM_GRACE_SECONDS : 0);
  const signedIn = await requireUser(
    services,
    reply,
    url.length > MOST_RETURN_LENGTH ? CONSOLE_PATH : url,
    maxAge,
  );
  if (!signedIn || actsAsAdmin(signedIn.user, signedIn.session.authentication, false)) return signedIn;
  prepareRefusal(
    services,
    reply,
    refuse.admin_flag_missing(`the user ${signedIn.user.sub} does not have the admin flag`),
  );
  const context = inEnglish(services, reply);
  sendPage(reply, context, notAdminPage(context, signedIn.user, reply.request.id));
  return undefined;
}

function visitOf(services: Services, reply: FastifyReply, signedIn: SignedIn, params: PathParams): Visit {
  const { request } = reply;
  const base = basePathOf(services.issuer);
  const { sub, sid } = signedIn.session;
  const csrf = formToken(services, reply, formPurpose(signedIn));
  const here: Visit['here'] = (changes) => base + withChangedQuery(request, { done: undefined, ...changes });
  return {
    admin: { services, origin: originOf(request, `user:${sub}`), self: { sub, sid } },
    params,
    query: new Params(request.query),
    form: request.method === 'POST' ? paramsOf(request) : new Params({}),
    href: (path, query = {}) => withQuery(base + CONSOLE_PATH + path, query),
    here,
    target: (action, fields) => ({ action: here({}), fields: { csrf, do: action, ...fields } }),
  };
}

function withChangedQuery({ url }: FastifyRequest, changes: Record<string, string | undefined>): string {
  const [, path = '', search] = /^([^?]*)(.*)$/s.exec(url) ?? [];
  const query = new URLSearchParams(search);
  for (const [name, value] of Object.entries(changes)) {
    if (value === undefined) query.delete(name);
    else query.set(name, value);
  }
  return query.size === 0 ? path : `${path}?${query.toString()}`;
}

function actionOf({ actions = {} }: ConsolePage, name: string): NonNullable<ConsolePage['actions']>[string] {
  const action = Object.hasOwn(actions, name) ? actions[name] : undefined;
  if (!action) throw refuseHttp.parameter_invalid(`this page has no action ${quote(name)}`);
  return action;
}

/** A refusal is shown within the console, with its detail. A fault goes on to the error page. */
function explained(services: Services, reply: FastifyReply, error: unknown): Refusal {
  const refusal = withCause(error);
  if (!(refusal instanceof Refusal)) throw error;
  return prepareRefusal(services, reply, refusal);
}

function sendDownload(reply: FastifyReply, { filename, type, content }: Download): FastifyReply {
  return reply
    .headers({
      'content-type': type,
      'content-disposition': `attachment; filename="${filename}"`,
      'cache-control': 'no-store',
      'x-content-type-options': 'nosniff',
    })
    .send(content);
}
