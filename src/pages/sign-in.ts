import type { FastifyInstance, FastifyReply } from 'fastify';
import { displayNameOf } from '../federation/presets.js';
import { redirect } from '../http/redirect.js';
import { Refusal } from '../http/refusal.js';
import { originOf, paramsOf } from '../http/request.js';
import { refuse } from '../oauth/flow/causes.js';
import type { Visit } from '../oauth/flow/flow.js';
import { nextStep } from '../oauth/flow/next-step.js';
import { fail, orFail, proceed, startSession, STEP_PATHS, take } from '../oauth/flow/proceed.js';
import { contextOf, flowForm, flowUrl, openFlow } from '../oauth/flow/visit.js';
import { waysIn } from '../oauth/flow/ways-in.js';
import { prepareRefusal } from '../oauth/refusals.js';
import type { Services } from '../services.js';
import { sendPage } from '../ui/send.js';
import { signInPage, type SignInProblem } from '../ui/views/sign-in.js';
import { refuse as refuseUser } from '../users/causes.js';
import { MOST_PASSWORD_LENGTH } from '../users/schema.js';
import { passkeyOffer } from './factors/passkey-offer.js';
import { accountLinks } from './recovery/offers.js';

export function registerSignIn(app: FastifyInstance, services: Services): void {
  app.get(STEP_PATHS.sign_in, async (_request, reply) => {
    const visit = await openFlow(services, reply);
    return orFail(visit, async () => {
      // Another tab may have signed in meanwhile.
      const step = await nextStep(visit);
      return step.name === 'sign_in' ? showSignIn(visit) : take(visit, step);
    });
  });

  app.post(STEP_PATHS.sign_in, async (request, reply) => {
    const visit = await openFlow(services, reply);
    const params = paramsOf(request);
    if (params.optional('cancel') !== undefined)
      return fail(visit, refuse.user_declined('the user cancelled the sign-in'));
    const provider = waysIn(visit).providers.find(({ name }) => name === params.optional('provider'));
    if (provider) return redirect(reply, flowUrl(visit, `/signin/${provider.name}`));

    const username = params.optional('username');
    const password = params.optional('password');
    let signedIn: Visit;
    try {
      if (username === undefined || password === undefined || password.length > MOST_PASSWORD_LENGTH) {
        throw refuseUser.password_wrong('the name or the password is empty or too long');
      }
      const attempt = {
        tenant: visit.flow.tenant,
        client: visit.client,
        username,
        password,
        origin: originOf(request),
      };
      const verified = await services.checkPassword(attempt);
      signedIn = await startSession(visit, {
        ...verified,
        remember: params.optional('remember') !== undefined,
      });
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      return showSignInRefusal(visit, error, username);
    }
    return proceed(signedIn);
  });
}

/** Shows the sign-in page again, with what the user may know of the refusal. */
export function showSignInRefusal(visit: Visit, refusal: Refusal, username?: string): FastifyReply {
  const { status, description } = prepareRefusal(visit.services, visit.reply, refusal);
  if (status === 429) return showSignIn(visit, 'too_many_tries', username);
  if (status >= 500)
    return showSignIn(visit, refusal.id === 'overloaded' ? 'busy' : 'provider_unavailable', username);
  // The form is the answer, as on any site; a 4xx would have some proxies replace it with their own page.
  visit.reply.code(200);
  return showSignIn(
    visit,
    description === refuseUser.password_wrong.cause.description ? 'wrong_credentials' : 'refused',
    username,
  );
}

export function showSignIn(
  visit: Visit,
  problem?: SignInProblem,
  username = visit.flow.loginHint,
): FastifyReply {
  const context = contextOf(visit);
  const { passwordForm, providers } = waysIn(visit);
  const passkeys = passkeyOffer(visit, context);
  const page = signInPage(context, {
    form: flowForm(visit, STEP_PATHS.sign_in),
    username,
    problem,
    passwordForm,
    providers: providers.map((each) => ({ name: each.name, type: each.type, label: displayNameOf(each) })),
    canCancel: visit.flow.destination.kind !== 'page',
    links: accountLinks(visit),
    extra: passkeys?.button,
    // Not the refused one again, in a loop, where a password manager answers by itself.
    passkeyAutofill: passkeys !== undefined && problem !== 'passkey_refused',
  });
  return sendPage(visit.reply, context, { ...page, ...passkeys?.page });
}
