import type { Client } from '../../clients/client.js';
import type { Claims } from '../../config/values.js';
import { findConsent, hasAcceptedNotice } from '../../consents/store.js';
import { acceptsSignIn, admit } from '../../grants/admission.js';
import { span } from '../../http/refusal.js';
import type { Authorization } from '../../plugins/hooks.js';
import type { ChoiceStep, NoticeStep } from '../../plugins/plugin.js';
import { checkScopes } from '../../scopes/requests.js';
import { LOCAL_IDP, passedSecondFactor, type SignedIn } from '../../sessions/session.js';
import { subjectFor } from '../../tokens/subject.js';
import type { User } from '../../users/user.js';
import { isImpersonating, resolveActing, type Acting } from './acting.js';
import { refuse } from './causes.js';
import { progressOf, type Visit } from './flow.js';

/** What the user approved, and the flow now hands out. */
export interface Approval {
  signedIn: SignedIn;
  acting: Acting;
  scopes: string[];
  /** From the choices of plugins' steps. */
  claims?: Claims;
}

export type Step =
  | { name: 'sign_in'; why: string }
  | { name: 'sign_up' }
  | { name: 'sign_in_code'; code: string }
  | { name: 'select_account'; signedIn: SignedIn }
  | { name: 'second_factor'; signedIn: SignedIn }
  | { name: 'impersonation'; signedIn: SignedIn; target: User }
  | { name: 'plugin'; signedIn: SignedIn; plugin: string; key: string; step: NoticeStep | ChoiceStep }
  | { name: 'consent'; signedIn: SignedIn; client: Client }
  | { name: 'done'; approval: Approval };

/** The one place that decides what a flow still needs. The pages only complete steps. Throws if it cannot succeed. */
export async function nextStep(visit: Visit): Promise<Step> {
  const { services, flow, client, signedIn } = visit;
  const progress = progressOf(visit);

  // It always needs consent, and any other answer would tell a stranger who is signed in.
  if (client?.selfRegistered && flow.prompt.includes('none'))
    throw refuse.consent_required('the client registered itself');
  if (flow.signInCode !== undefined) return { name: 'sign_in_code', code: flow.signInCode };
  if (flow.prompt.includes('create') && !progress.signedIn) return { name: 'sign_up' };
  if (!signedIn) return { name: 'sign_in', why: 'the browser has no session' };
  const objection = objectionToSession(visit, signedIn);
  if (objection !== undefined) return { name: 'sign_in', why: objection };

  // Apps add prompt=login to these two requests out of habit; it is waived if the request really changes something.
  const mayChangeActing = flow.impersonate !== undefined || flow.revert;
  const mustSignIn = flow.prompt.includes('login') && !progress.signedIn;
  if (mustSignIn && !mayChangeActing) return { name: 'sign_in', why: 'prompt=login' };
  if (flow.prompt.includes('select_account') && !progress.signedIn && !progress.accountChosen) {
    return { name: 'select_account', signedIn };
  }
  if (needsSecondFactor(visit, signedIn)) return { name: 'second_factor', signedIn };

  const acting = await resolveActing(visit, client, signedIn);
  if (mustSignIn && acting.change !== 'start' && acting.change !== 'end')
    return { name: 'sign_in', why: 'prompt=login' };
  if (!client) return { name: 'done', approval: { signedIn, acting, scopes: [] } };
  if (!isExpected(visit, client, signedIn, acting)) {
    if (progress.signedIn) throw refuse.other_user_signed_in();
    return { name: 'sign_in', why: 'the session is not of the user that the request names' };
  }

  const authorization = await admitted(visit, client, signedIn, acting);
  const confirms = services.registry.current.settings.impersonation.confirm;
  if (acting.change === 'start' && confirms && !progress.impersonationConfirmed) {
    return { name: 'impersonation', signedIn, target: acting.user };
  }
  const { step, claims } = await pluginSteps(visit, signedIn, authorization);
  if (step) return step;
  const scopes = progress.consented ?? (await consentedBefore(visit, client, signedIn));
  if (!scopes) return { name: 'consent', signedIn, client };
  return { name: 'done', approval: { signedIn, acting, scopes, claims } };
}

/** Why the browser's session does not count for this flow, if it does not. */
function objectionToSession(visit: Visit, { session: { authentication } }: SignedIn): string | undefined {
  const { services, flow, client } = visit;
  const { idp, authTime, signInCodeFor } = authentication;
  if (client && !acceptsSignIn(client, authentication))
    return `the client does not accept a session from "${idp}"`;
  if (idp !== LOCAL_IDP && !services.registry.current.provider(flow.tenant, idp))
    return `the provider "${idp}" is gone`;
  if ((flow.idp ?? idp) !== idp) return `the session is from "${idp}", not from "${flow.idp}"`;
  // This server's own pages ask for a recent sign-in to be sure of the user, which a back end's code cannot give.
  if (!client && flow.maxAge !== undefined && signInCodeFor !== undefined)
    return 'the session came from a one-time code';
  if (progressOf(visit).signedIn) return undefined;

  const age = services.clock.now() - authTime * 1000;
  for (const [name, limit] of [
    ['max_age', flow.maxAge],
    ['sso_lifetime', client?.sso_lifetime],
  ] as const) {
    if (limit === 0 || age > (limit ?? Infinity) * 1000)
      return `the sign-in is ${span(age)} old, and ${name} is ${limit} seconds`;
  }
  return undefined;
}

function needsSecondFactor({ flow, client }: Visit, { session, user }: SignedIn): boolean {
  if (passedSecondFactor(session.authentication)) return false;
  return user.secondFactorSince !== undefined || flow.mfa === true || client?.require_mfa === true;
}

function isExpected({ services, flow }: Visit, client: Client, { user }: SignedIn, acting: Acting): boolean {
  const { expected } = flow;
  if (!expected) return true;
  const knownAs = (each: User): string => subjectFor(services.vault, client, each.sub);
  if (flow.impersonate !== undefined || flow.revert)
    return (expected.actor ?? expected.sub) === knownAs(user);
  return expected.sub === knownAs(acting.user);
}

async function admitted(
  { services, flow }: Visit,
  client: Client,
  signedIn: SignedIn,
  acting: Acting,
): Promise<Authorization> {
  const { tenant, scopes } = flow;
  const { user } = acting;
  const impersonated = isImpersonating(acting);
  checkScopes(services.registry.current, client, scopes, true);
  const { authentication } = signedIn.session;
  admit({ client, tenant, user, scopes, authentication, impersonated, authorizedAt: services.clock.now() });
  const authorization = {
    clientId: client.client_id,
    user,
    scopes,
    actor: impersonated ? signedIn.user.sub : undefined,
  };
  await services.hooks.authorize(authorization);
  return authorization;
}

async function pluginSteps(
  visit: Visit,
  signedIn: SignedIn,
  authorization: Authorization,
): Promise<{ step?: Step; claims?: Claims }> {
  const { services, flow } = visit;
  let claims: Claims | undefined;
  for (const plugin of services.hooks.plugins) {
    const step = await services.hooks.step(plugin, authorization);
    if (!step) continue;
    const pending = (key: string): { step: Step } => ({
      step: { name: 'plugin', signedIn, plugin: plugin.name, key, step },
    });
    if (step.type === 'notice') {
      // The person at the browser accepts it, never the user whom they act as.
      const key = JSON.stringify([plugin.name, step.id]);
      if (!(await hasAcceptedNotice(services.db, signedIn.user.sub, key))) return pending(key);
      continue;
    }
    const key = JSON.stringify([plugin.name, authorization.clientId, authorization.user.sub]);
    const asksAgain =
      flow.prompt.includes('select_account') && !progressOf(visit).chosen?.includes(plugin.name);
    const chosen = asksAgain
      ? undefined
      : step.options.find(({ value }) => value === signedIn.session.choices[key]);
    if (!chosen) return pending(key);
    claims = { ...claims, ...chosen.claims };
  }
  return { claims };
}

/** The scopes to grant without asking, or undefined if the user must be asked. */
async function consentedBefore(
  { services, flow }: Visit,
  client: Client,
  { user }: SignedIn,
): Promise<string[] | undefined> {
  if (flow.prompt.includes('consent') || client.selfRegistered) return undefined;
  if (!client.require_consent) return flow.scopes;
  const consent = await findConsent(services.db, user.sub, client.client_id);
  if (!consent) return undefined;
  // What was unticked is offered again when a page can be shown, and must not break a silent renewal.
  const settled = flow.prompt.includes('none') ? [...consent.scopes, ...consent.declined] : consent.scopes;
  if (!flow.scopes.every((scope) => settled.includes(scope))) return undefined;
  const scopes = flow.scopes.filter((scope) => consent.scopes.includes(scope));
  return scopes.length > 0 ? scopes : undefined;
}
