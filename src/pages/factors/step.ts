// The sign-in step that asks for a second factor, or has the user enrol their first.
import type { FastifyInstance } from 'fastify';
import { RECENT_SECONDS } from '../../sessions/recent.js';
import { enrolmentOccasion } from '../../factors/enrolment.js';
import type { Occasion } from '../../factors/relying-party.js';
import { objectionToChange } from '../../factors/rules.js';
import { summarizeFactors } from '../../factors/store.js';
import type { Params } from '../../http/params.js';
import { originOf } from '../../http/request.js';
import { clearSessionCookies } from '../../oauth/flow/browser.js';
import { refuse } from '../../oauth/flow/causes.js';
import { progressOf, type Visit } from '../../oauth/flow/flow.js';
import { contextOf } from '../../oauth/flow/visit.js';
import type { Services } from '../../services.js';
import type { SignedIn } from '../../sessions/session.js';
import { stepRoute, type StepView } from '../step-route.js';
import { credentialIn, stepUp } from './answers.js';
import { appSetUp } from './app-set-up.js';
import { problemOf, type Problem } from './problems.js';
import { challengePage, enrolledPage, enrolmentPage, signInAgainPage } from './step-views.js';

export function registerSecondFactorStep(app: FastifyInstance, services: Services): void {
  stepRoute(app, services, 'second_factor', {
    view: (context, form, { signedIn }, visit) => viewOf(visit, signedIn)(context, form),
    async submit(visit, { signedIn }, params) {
      if (params.optional('cancel') !== undefined) return cancel(visit, signedIn);
      if (params.optional('sign_in') !== undefined)
        return { ...visit, flow: { ...visit.flow, loginHint: undefined, maxAge: 0, progress: undefined } };
      const wantsRecovery =
        params.optional('use') === 'recovery_code' || params.optional('recovery_code') !== undefined;
      try {
        const answer = mustEnrol(signedIn) ? enrol : prove;
        return (await answer(visit, signedIn, params)) ?? viewOf(visit, signedIn, { wantsRecovery });
      } catch (error) {
        return viewOf(visit, signedIn, { wantsRecovery, problem: problemOf(visit, error) });
      }
    },
  });
}

const mustEnrol = ({ user }: SignedIn): boolean => user.secondFactorSince === undefined;
const occasionOf = ({ flow }: Visit, { session }: SignedIn): Occasion =>
  `second factor ${flow.id} ${session.sid}`;

function viewOf(
  visit: Visit,
  signedIn: SignedIn,
  { problem, wantsRecovery = false }: { problem?: Problem; wantsRecovery?: boolean } = {},
): StepView {
  const { db, clock, vault, factors } = visit.services;
  const { user } = signedIn;
  return async (context, form) => {
    const props = {
      context,
      form,
      problem,
      username: user.username,
      canCancel: visit.flow.destination.kind !== 'page',
    };
    if (mustEnrol(signedIn)) {
      if (objectionToChange(signedIn, clock.now(), RECENT_SECONDS[problem ? 'form' : 'page']))
        return signInAgainPage(props);
      const { name } = context.brand;
      return enrolmentPage({
        ...props,
        setUp: await appSetUp(vault, signedIn, name),
        passkeyOptions: factors.relyingParty?.creationOptions(enrolmentOccasion(signedIn), user, [], name),
      });
    }
    const { authenticatorApp, passkeys, recoveryCodesLeft } = await summarizeFactors(db, user.sub);
    return challengePage({
      ...props,
      wantsRecovery,
      hasApp: authenticatorApp !== undefined,
      hasRecoveryCodes: recoveryCodesLeft > 0,
      passkeyOptions:
        passkeys.length > 0
          ? factors.relyingParty?.requestOptions(occasionOf(visit, signedIn), passkeys)
          : undefined,
    });
  };
}

async function prove(visit: Visit, signedIn: SignedIn, params: Params): Promise<Visit | undefined> {
  const { factors } = visit.services;
  const { user } = signedIn;
  const origin = originOf(visit.request);
  const credential = credentialIn(params);
  const recoveryCode = params.optional('recovery_code');
  const code = recoveryCode ?? params.optional('code');
  let method = 'otp';
  if (credential !== undefined) {
    method = await factors.checkPasskey(user, { occasion: occasionOf(visit, signedIn), credential, origin });
  } else if (code !== undefined) {
    await factors.checkCode({
      user,
      kind: recoveryCode ? 'recovery_code' : 'authenticator_app',
      code,
      origin,
    });
  } else {
    return undefined;
  }
  return { ...visit, signedIn: await stepUp(visit, signedIn, method, progressOf(visit).renewal) };
}

async function enrol(
  visit: Visit,
  signedIn: SignedIn,
  params: Params,
): Promise<Visit | StepView | undefined> {
  const { factors, clock } = visit.services;
  if (objectionToChange(signedIn, clock.now())) return undefined;
  const { user } = signedIn;
  const origin = originOf(visit.request, `user:${user.sub}`);
  const enroller = { ...signedIn, origin, languages: [contextOf(visit).language] };
  const credential = credentialIn(params);
  const code = params.optional('code');
  if (credential === undefined && code === undefined) return undefined;

  const { method, recoveryCodes } = await (credential === undefined
    ? factors.addAuthenticatorApp(enroller, code ?? '')
    : factors.addPasskey(enroller, credential, ''));
  const steppedUp = await stepUp(visit, signedIn, method, progressOf(visit).renewal);
  if (!recoveryCodes) return { ...visit, signedIn: steppedUp };
  return (context, form) => enrolledPage(context, form, user.username, recoveryCodes);
}

/** Half a sign-in is not left behind in the browser. A session that apps rely on stays. */
async function cancel({ services, request, reply }: Visit, signedIn: SignedIn): Promise<never> {
  const { sid, sub, tenant, participants } = signedIn.session;
  if (!mustEnrol(signedIn) && participants.length === 0) {
    await services.sessions.end(
      services.db,
      { sub, sid },
      'the second factor was cancelled',
      originOf(request, `user:${sub}`),
    );
    clearSessionCookies(services, reply, tenant);
  }
  throw refuse.user_declined('the user cancelled at the second factor');
}
