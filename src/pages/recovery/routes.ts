import type { FastifyInstance } from 'fastify';
import { refuse } from '../../accounts/causes.js';
import { RESET_PATH, resetLinks } from '../../accounts/links.js';
import { originOf, paramsOf } from '../../http/request.js';
import { proceed } from '../../oauth/flow/proceed.js';
import { contextOf, flowForm, openFlow } from '../../oauth/flow/visit.js';
import type { Services } from '../../services.js';
import { sendPage } from '../../ui/send.js';
import { findUser } from '../../users/store.js';
import { askForLink, finishJourney, linkRoute } from './journey.js';
import { readNewPassword } from './new-password.js';
import { FORGOT_PATH, offersReset, signInUrl } from './offers.js';
import { forgotPage, passwordPage } from './views.js';

export function registerRecovery(app: FastifyInstance, services: Services): void {
  app.route({
    method: ['GET', 'POST'],
    url: FORGOT_PATH,
    async handler(request, reply) {
      const visit = await openFlow(services, reply);
      if (!services.mail) throw refuse.mail_not_configured();
      if (!offersReset(visit)) return proceed(visit);

      const isPost = request.method === 'POST';
      const name = isPost ? paramsOf(request).optional('username', 256)?.trim() : visit.flow.loginHint;
      if (isPost && name) return askForLink(visit, 'reset', name);
      const context = contextOf(visit);
      const props = {
        form: flowForm(visit, FORGOT_PATH),
        name,
        isMissing: isPost,
        signInUrl: signInUrl(visit),
      };
      return sendPage(reply, context, forgotPage(context, props));
    },
  });

  linkRoute(app, services, { path: RESET_PATH, links: resetLinks }, async (visit) => {
    const { reply, params, context, form, token, sub = '' } = visit;
    const user = await findUser(services.db, sub);
    if (!user) throw refuse.link_expired();
    const chosen = reply.request.method === 'POST' ? await readNewPassword(context, params, user) : undefined;
    if (!chosen || chosen.problem) {
      return sendPage(
        reply,
        context,
        passwordPage(context, { form, username: user.username, problem: chosen?.problem }),
      );
    }
    const changed = await services.accounts.resetPassword(token, chosen.password, originOf(reply.request));
    return finishJourney(visit, 'reset', changed);
  });
}
