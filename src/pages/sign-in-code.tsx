import type { FastifyInstance, FastifyReply } from 'fastify';
import { holderOfSignInCode, spendSignInCode } from '../admin/sign-in-codes.js';
import { toSeconds } from '../db/clock.js';
import { paramsOf } from '../http/request.js';
import type { Visit } from '../oauth/flow/flow.js';
import { nextStep } from '../oauth/flow/next-step.js';
import { orFail, proceed, startSession, STEP_PATHS, take } from '../oauth/flow/proceed.js';
import { contextOf, flowForm, openFlow } from '../oauth/flow/visit.js';
import type { Services } from '../services.js';
import { LOCAL_IDP, type SignedIn } from '../sessions/session.js';
import { Alert, Heading, Name } from '../ui/kit/content.js';
import { Decision, Form } from '../ui/kit/forms.js';
import { sendPage } from '../ui/send.js';
import { commonTexts } from '../ui/texts/common.js';
import { nameOf, type User } from '../users/user.js';
import { signInCodeTexts } from './sign-in-code-texts.js';
import { requireAllowed } from './step-route.js';

export function registerSignInCode(app: FastifyInstance, services: Services): void {
  app.route({
    method: ['GET', 'POST'],
    url: STEP_PATHS.sign_in_code,
    async handler(_request, reply) {
      const visit = await openFlow(services, reply);
      return orFail(visit, () => redeem(visit));
    },
  });
}

async function redeem(visit: Visit): Promise<FastifyReply> {
  const { services, request, flow, signedIn } = visit;
  const code = flow.signInCode;
  if (code === undefined) return proceed(visit);
  const user = await holderOfSignInCode(services, code, flow);

  const params = paramsOf(request);
  const answered = request.method === 'POST';
  const replaces = signedIn !== undefined && signedIn.user.sub !== user.sub;
  // An answer counts only for the session that the question named.
  if (replaces && !(answered && params.optional('shown_to') === signedIn.session.sid))
    return askToSwitch(visit, signedIn, user);
  await spendSignInCode(services, code);
  if (answered) requireAllowed(params, 'the switch of accounts');

  const redeemed: Visit = { ...visit, flow: { ...flow, signInCode: undefined } };
  if (signedIn && !replaces) {
    // The user's own sign-in is worth more than a code, so it stays wherever it will do.
    const step = await nextStep(redeemed);
    if (step.name !== 'sign_in') return take(redeemed, step);
  }
  const authTime = toSeconds(services.clock.now());
  const authentication = { authTime, amr: ['otac'], idp: LOCAL_IDP, signInCodeFor: flow.clientId };
  return proceed(await startSession(redeemed, { user, authentication }));
}

function askToSwitch(visit: Visit, current: SignedIn, next: User): FastifyReply {
  const context = contextOf(visit);
  const t = context.texts(signInCodeTexts);
  const common = context.texts(commonTexts);
  const form = flowForm(visit, STEP_PATHS.sign_in_code);
  form.fields.shown_to = current.session.sid;
  // With the user name, since anyone can take another's full name.
  const nextName = nameOf(next) === next.username ? next.username : `${nameOf(next)} (${next.username})`;
  return sendPage(visit.reply, context, {
    title: t('title'),
    body: (
      <>
        <Heading title={t('title')} icon="user" tone="warning">
          {t.parts('text', {
            app: <Name>{context.app?.name ?? context.brand.name}</Name>,
            next: <Name>{nextName}</Name>,
          })}
        </Heading>
        <Alert tone="warning">{t.parts('replaces', { current: <Name>{nameOf(current.user)}</Name> })}</Alert>
        <Form target={form}>
          <Decision allow={common('continue')} deny={common('cancel')} />
        </Form>
      </>
    ),
  });
}
