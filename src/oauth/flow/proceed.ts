import type { FastifyReply } from 'fastify';
import { toSeconds } from '../../db/clock.js';
import { redirect } from '../../http/redirect.js';
import { Refusal } from '../../http/refusal.js';
import { originOf } from '../../http/request.js';
import type { Services } from '../../services.js';
import type { SignedIn } from '../../sessions/session.js';
import type { SignIn } from '../../sessions/sessions.js';
import { issuerOf } from '../../tenants/realm.js';
import { spend } from '../../tickets/store.js';
import { grantToApp } from '../authorize/approve.js';
import { respond, respondWithError } from '../authorize/response.js';
import { approveDevice, denyDevice, showAnswered } from '../device/answer.js';
import { realmOf } from '../realm.js';
import { setSessionCookies } from './browser.js';
import { refuse } from './causes.js';
import { FLOW_LIFETIME_MS, newFlow, withOwnSignIn, withProgress, type Visit } from './flow.js';
import { nextStep, type Approval, type Step } from './next-step.js';
import { beginFlow, FINISHED_FLOW, flowUrl } from './visit.js';
import { obviousProvider } from './ways-in.js';

export type PageStep = Exclude<Step, { name: 'done' }>;

/** A flow travels in URLs. Past this, the session keeps its earlier sign-out hint of the same provider. */
const MOST_CARRIED_UPSTREAM = 2048;

export const STEP_PATHS: Record<PageStep['name'], string> = {
  sign_in: '/signin',
  sign_up: '/signup',
  sign_in_code: '/one-time-sign-in',
  select_account: '/select-account',
  second_factor: '/second-factor',
  impersonation: '/impersonate',
  plugin: '/step',
  consent: '/consent',
};

/** Sends the browser to the flow's next page, or to its destination. */
export function proceed(visit: Visit): Promise<FastifyReply> {
  return orFail(visit, async () => take(visit, await nextStep(visit)));
}

/** A refusal within `work` goes back to whoever started the flow; a fault on our side stays a page. */
export async function orFail(visit: Visit, work: () => Promise<FastifyReply>): Promise<FastifyReply> {
  try {
    return await work();
  } catch (error) {
    const isForPage = !(error instanceof Refusal) || error.status >= 429 || /^(flow|form)_/.test(error.id);
    if (isForPage) throw error;
    return fail(visit, error);
  }
}

/** Ends the flow without success. */
export async function fail(visit: Visit, cause: Refusal): Promise<FastifyReply> {
  const { services, reply, flow } = visit;
  const refusal = cause.error === 'invalid_grant' ? cause.as('access_denied') : cause;
  if (flow.destination.kind === 'page') throw refusal;
  if (flow.destination.kind === 'device') return denyDevice(visit, flow.destination, refusal);
  return respondWithError(services, reply, flow, flow.destination, refusal, flow.prompt.includes('none'));
}

export async function take(visit: Visit, step: Step): Promise<FastifyReply> {
  if (step.name === 'done') return finish(visit, step.approval);
  if (visit.flow.prompt.includes('none')) {
    if (step.name === 'sign_in') throw refuse.login_required(step.why);
    throw step.name === 'consent'
      ? refuse.consent_required()
      : refuse.interaction_required(`the next step is ${step.name}`);
  }
  const provider = step.name === 'sign_in' ? obviousProvider(visit) : undefined;
  return redirect(visit.reply, flowUrl(visit, provider ? `/signin/${provider.name}` : STEP_PATHS[step.name]));
}

async function finish(visit: Visit, approval: Approval): Promise<FastifyReply> {
  const { services, reply, flow, client } = visit;
  const { destination } = flow;
  if (destination.kind === 'page' || !client) {
    await markFinished(visit);
    return redirect(
      reply,
      issuerOf(services.issuer, flow) + (destination.kind === 'page' ? destination.path : '/'),
    );
  }
  if (destination.kind === 'device') {
    await approveDevice(visit, client, destination, approval);
    await markFinished(visit);
    return showAnswered(visit, true);
  }
  const fields = await grantToApp(visit, client, destination, approval);
  // Last, so that a fault before it leaves the flow open. Of two submissions, only one's code is ever seen.
  await markFinished(visit);
  return respond(services, reply, flow, destination, fields, flow.prompt.includes('none'));
}

async function markFinished({ services, flow }: Visit): Promise<void> {
  if (flow.browser === undefined && !flow.pushed) return;
  if (!(await spend(services.db, FINISHED_FLOW, flow.id, flow.startedAt + FLOW_LIFETIME_MS)))
    throw refuse.flow_finished();
}

/** Starts or renews the browser's session for a user who has just proved who they are. Follow it with `proceed`. */
export async function startSession(visit: Visit, signIn: Omit<SignIn, 'userAgent'>): Promise<Visit> {
  const { services, request, reply, flow } = visit;
  if (signIn.user.tenant !== flow.tenant) throw new Error("a sign-in named a user outside the flow's tenant");
  const authTime = Math.min(signIn.authentication.authTime, toSeconds(services.clock.now()));
  const authentication = { ...signIn.authentication, authTime };
  const issued = await services.sessions.start(
    { ...signIn, authentication, userAgent: request.headers['user-agent'] },
    visit.signedIn?.session,
    originOf(request, `user:${signIn.user.sub}`),
    flow.clientId,
  );
  setSessionCookies(services, reply, issued);
  const { remember, upstream } = signIn;
  const isHeldBack = issued.session.authentication.authTime < authTime;
  const fits = upstream !== undefined && upstream.length <= MOST_CARRIED_UPSTREAM;
  const renewal = isHeldBack ? { remember, ...(fits && { upstream }) } : undefined;
  return withOwnSignIn(
    withProgress(
      visit,
      { session: issued.session, user: issued.user },
      { signedIn: authentication, renewal },
    ),
  );
}

/**
 * For this server's own pages: the user, fully signed in. Otherwise it redirects to the sign-in,
 * which returns to `path`, and gives undefined. `maxAge` asks for a sign-in within so many seconds.
 */
export async function requireUser(
  services: Services,
  reply: FastifyReply,
  path: string,
  maxAge?: number,
): Promise<SignedIn | undefined> {
  const flow = {
    ...newFlow(realmOf(services, reply.request), { kind: 'page', path }, services.clock.now()),
    maxAge,
    uiLocales: reply.request.facts.uiLocales,
  };
  const visit = await beginFlow(services, reply, flow);
  const step = await nextStep(visit);
  if (step.name === 'done') return step.approval.signedIn;
  await take(visit, step);
  return undefined;
}
