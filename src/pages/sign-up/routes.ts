import type { FastifyInstance, FastifyReply } from 'fastify';
import { chosenAddress } from '../../accounts/addresses.js';
import { refuse } from '../../accounts/causes.js';
import { SIGN_UP_PATH, signUpLinks } from '../../accounts/links.js';
import { usernameProblem } from '../../accounts/usernames.js';
import { providerOwning } from '../../federation/schema.js';
import { redirect } from '../../http/redirect.js';
import { originOf, paramsOf } from '../../http/request.js';
import type { Visit } from '../../oauth/flow/flow.js';
import { proceed, STEP_PATHS } from '../../oauth/flow/proceed.js';
import { contextOf, flowForm, flowUrl, openFlow } from '../../oauth/flow/visit.js';
import { waysIn } from '../../oauth/flow/ways-in.js';
import type { Services } from '../../services.js';
import { sendPage } from '../../ui/send.js';
import { askForLink, finishJourney, linkRoute } from '../recovery/journey.js';
import { readNewPassword } from '../recovery/new-password.js';
import { offersSignUp, signInUrl, withoutSignUp } from '../recovery/offers.js';
import { finishSignUpPage, signUpPage, type Choices } from './views.js';

const TOPIC = 'user names';

export function registerSignUp(app: FastifyInstance, services: Services): void {
  const { accounts, addressLimits } = services;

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
      if (isPost && email !== undefined) return begin(visit, email);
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
      username === undefined ? undefined : await usernameProblem(services, tenant, username);
    if (nameProblem !== 'username_invalid') await addressLimits.countFailure(TOPIC, origin.address);
    if (problem ?? nameProblem)
      return show({ username, usernameProblem: nameProblem, passwordProblem: problem });

    const user = await accounts.signUp(token, { username, password }, origin);
    return user
      ? finishJourney(visit, 'sign_up', user)
      : show({ username, usernameProblem: 'username_taken' });
  });
}

/** An address in a provider's `email_domains` gets its account there, so that it ends when the provider says. */
async function begin(visit: Visit, email: string): Promise<FastifyReply> {
  const provider = providerOwning(visit.services.registry.current.providersOf(visit.flow.tenant), email);
  if (!provider) return askForLink(visit, 'sign_up', email);
  if (!waysIn(visit).providers.some(({ name }) => name === provider.name))
    throw refuse.email_managed_elsewhere(
      `its domain is of "${provider.name}", which this sign-in does not offer`,
    );
  const flow = { ...withoutSignUp(visit).flow, loginHint: email };
  return redirect(visit.reply, flowUrl({ ...visit, flow }, `${STEP_PATHS.sign_in}/${provider.name}`));
}
