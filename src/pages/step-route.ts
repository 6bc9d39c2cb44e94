import type { FastifyInstance, FastifyReply } from 'fastify';
import type { Params } from '../http/params.js';
import { paramsOf } from '../http/request.js';
import { refuse } from '../oauth/flow/causes.js';
import type { Visit } from '../oauth/flow/flow.js';
import { nextStep } from '../oauth/flow/next-step.js';
import { orFail, proceed, STEP_PATHS, take, type PageStep } from '../oauth/flow/proceed.js';
import { contextOf, flowForm, openFlow } from '../oauth/flow/visit.js';
import type { Services } from '../services.js';
import type { PageContext } from '../ui/context.js';
import type { FormTarget, Page } from '../ui/page.js';
import { sendPage } from '../ui/send.js';

type StepNamed<Name> = Extract<PageStep, { name: Name }>;

export type StepView = (context: PageContext, form: FormTarget) => Page | Promise<Page>;

export interface StepPage<Step> {
  view(context: PageContext, form: FormTarget, step: Step, visit: Visit): Page | Promise<Page>;
  /** Returns the visit with the step done, another view to show, or undefined for the same. Throws to end the flow. */
  submit(visit: Visit, step: Step, params: Params): Promise<Visit | StepView | undefined> | Visit | undefined;
}

/**
 * The GET and POST of a step's page. Both work only while it is the flow's next step, and a POST only
 * for the session that saw the page: otherwise an answer could be given in another user's name.
 */
export function stepRoute<Name extends PageStep['name']>(
  app: FastifyInstance,
  services: Services,
  name: Name,
  page: StepPage<StepNamed<Name>>,
): void {
  const url = STEP_PATHS[name];
  const isOwn = (step: { name: string }): step is StepNamed<Name> => step.name === name;

  async function handle(visit: Visit): Promise<FastifyReply> {
    const step = await nextStep(visit);
    if (!isOwn(step)) return take(visit, step);

    const shownTo = `${visit.signedIn?.session.sid} ${'key' in step ? step.key : ''}`;
    const params = paramsOf(visit.request);
    let view: StepView = (context, form) => page.view(context, form, step, visit);
    if (visit.request.method === 'POST' && params.optional('shown_to') === shownTo) {
      const done = await page.submit(visit, step, params);
      if (typeof done === 'function') view = done;
      else if (done) return proceed(done);
    }
    const context = contextOf(visit);
    const form = flowForm(visit, url);
    form.fields.shown_to = shownTo;
    return sendPage(visit.reply, context, await view(context, form));
  }

  app.route({
    method: ['GET', 'POST'],
    url,
    async handler(_request, reply) {
      const visit = await openFlow(services, reply);
      return orFail(visit, () => handle(visit));
    },
  });
}

export function requireAllowed(params: Params, what: string): void {
  if (params.optional('decision') !== 'allow') throw refuse.user_declined(`the user denied ${what}`);
}
