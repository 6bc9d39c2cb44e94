import type { Visit } from '../../oauth/flow/flow.js';
import { STEP_PATHS } from '../../oauth/flow/proceed.js';
import { flowUrl } from '../../oauth/flow/visit.js';
import { waysIn } from '../../oauth/flow/ways-in.js';

export const FORGOT_PATH = '/forgot-password';

export function offersReset(visit: Visit): boolean {
  return visit.services.mail !== undefined && waysIn(visit).local;
}

export function offersSignUp(visit: Visit): boolean {
  return visit.services.accounts.isSignUpOpen(visit.flow.tenant) && waysIn(visit).local;
}

/** For the sign-in page. */
export function accountLinks(visit: Visit): { forgotPassword?: string; signUp?: string } {
  return {
    forgotPassword: offersReset(visit) ? flowUrl(visit, FORGOT_PATH) : undefined,
    signUp: offersSignUp(visit) ? flowUrl(visit, STEP_PATHS.sign_up) : undefined,
  };
}

/** The same flow for someone who turns out to have an account. */
export function withoutSignUp(visit: Visit): Visit {
  const prompt = visit.flow.prompt.filter((value) => value !== 'create');
  return { ...visit, flow: { ...visit.flow, prompt } };
}

export function signInUrl(visit: Visit): string {
  return flowUrl(withoutSignUp(visit), STEP_PATHS.sign_in);
}
