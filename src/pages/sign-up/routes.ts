import type { FastifyInstance, FastifyReply } from 'fastify';
import { chosenAddress } from '../../accounts/addresses.js';
import { refuse } from '../../accounts/causes.js';
import { SIGN_UP_PATH, signUpLinks } from '../../accounts/links.js';
import { usernameProblem } from '../../accounts/usernames.js';
import { originOf, paramsOf } from '../../http/request.js';
import { proceed, STEP_PATHS } from '../../oauth/flow/proceed.js';
import { contextOf, flowForm, openFlow } from '../../oauth/flow/visit.js';
import type { Services } from '../../services.js';
import { sendPage } from '../../ui/send.js';
import { askForLink, finishJourney, linkRoute } from '../recovery/journey.js';
import { readNewPassword } from '../recovery/new-password.js';
import { offersSignUp, signInUrl, withoutSignUp } from '../recovery/offers.js';
import { finishSignUpPage, signUpPage, type Choices } from './views.js';

const TOPIC = 'user names';

export function registerSignUp(app: FastifyInstance, services: Services): void {
  const { db, accounts, addressLimits } = services;

  app.route({
    method: ['GET', 'POST'],
    url: STEP_PATHS.sign_up,
    async handler(request, reply) {
      const visit = await openFlow(services, reply);
      const isPost = request.method === 'POST';
      if (!offersSignUp(visit)) {
        if (isPost) throw refuse.sign_up_closed();
        // A provider may still make the account.
        return proceed(withoutSignUp(visit));
      }

      const typed = isPost ? paramsOf(request).optional('email') : visit.flow.loginHint;
      const email = chosenAddress(typed);
      if (isPost && email !== undefined) return askForLink(visit, 'sign_up', email);
      const context = contextOf(visit);
      const page = signUpPage(context, {
        form: flowForm(visit, STEP_PATHS.sign_up),
        signInUrl: signInUrl(visit),
        email: isPost ? typed : email,
        isInvalid: isPost,
      });
      return sendPage(reply, context, page);
    },
  });

  linkRoute(app, services, { path: SIGN_UP_PATH, links: signUpLinks }, async (visit) => {
    const { reply, params, context, form, token } = visit;
    const { tenant, email } = visit.payload;
    if (!accounts.isSignUpOpen(tenant)) throw refuse.sign_up_closed();
    const show = (choices?: Choices): FastifyReply =>
      sendPage(reply, context, finishSignUpPage(context, { form, email, ...choices }));
    if (reply.request.method !== 'POST') return show();

    // "That name is taken" has to be said, so the number of names that can be tried is limited instead.
    const origin = originOf(reply.request);
    addressLimits.check(TOPIC, origin.address);
    const { identifiers } = context.settings.accounts;
    const username = identifiers.includes('username')
      ? (params.optional('username')?.trim() ?? '')
      : undefined;
    const { password, problem } = await readNewPassword(context, params, { username, email });
    const nameProblem =
      username === undefined ? undefined : await usernameProblem(db, identifiers, tenant, username);
    if (nameProblem !== 'username_invalid') await addressLimits.countFailure(TOPIC, origin.address);
    if (problem ?? nameProblem)
      return show({ username, usernameProblem: nameProblem, passwordProblem: problem });

    const user = await accounts.signUp(token, { username, password }, origin);
    return user
      ? finishJourney(visit, 'sign_up', user)
      : show({ username, usernameProblem: 'username_taken' });
  });
}
