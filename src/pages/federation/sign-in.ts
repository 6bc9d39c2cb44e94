import type { FastifyReply } from 'fastify';
import { toSeconds } from '../../db/clock.js';
import { refuse } from '../../federation/causes.js';
import type { Answer, Wishes } from '../../federation/code-flow.js';
import { EXTERNAL_AMR, type Provider } from '../../federation/schema.js';
import { redirect } from '../../http/redirect.js';
import { quote, Refusal } from '../../http/refusal.js';
import { originOf } from '../../http/request.js';
import type { Visit } from '../../oauth/flow/flow.js';
import { fail, proceed, startSession } from '../../oauth/flow/proceed.js';
import { sealFlow } from '../../oauth/flow/visit.js';
import { waysIn } from '../../oauth/flow/ways-in.js';
import { report } from '../../oauth/refusals.js';
import { showSignIn, showSignInRefusal } from '../sign-in.js';
import { handshakeOf, newAttempt, rememberAttempt, type Attempt } from './attempts.js';

export async function startSignIn(visit: Visit, name: string): Promise<FastifyReply> {
  const { services, reply, flow } = visit;
  const provider = offeredProvider(visit, name);
  const wishes = wishesOf(visit);
  const attempt = newAttempt(services, flow, provider.name, { flow: sealFlow(visit) });
  const mostAge = wishes.fresh ? 0 : wishes.maxAge;
  if (mostAge !== undefined) attempt.notBefore = toSeconds(attempt.startedAt) - mostAge;
  try {
    const upstream = await services.federation.upstream();
    const url = await upstream.authorizationUrl(provider, handshakeOf(services, attempt), wishes);
    rememberAttempt(services, reply, attempt);
    return redirect(reply, url);
  } catch (error) {
    return showFailure(visit, error);
  }
}

export async function finishSignIn(visit: Visit, attempt: Attempt, answer: Answer): Promise<FastifyReply> {
  const { services, request } = visit;
  const { federation } = services;
  const provider = offeredProvider(visit, attempt.provider);
  let signedIn: Visit;
  try {
    const upstream = await federation.upstream();
    const proof = await upstream.redeem(provider, handshakeOf(services, attempt), answer, attempt.notBefore);
    signedIn = await startSession(visit, {
      user: await federation.identities.signIn(provider, proof.profile, originOf(request)),
      authentication: { authTime: proof.authTime, amr: EXTERNAL_AMR, idp: provider.name },
      upstream: federation.keepForSignOut(provider, proof.idToken),
    });
  } catch (error) {
    return showFailure(visit, error);
  }
  return proceed(signedIn);
}

function offeredProvider(visit: Visit, name: string): Provider {
  const provider = waysIn(visit).providers.find((each) => each.name === name);
  if (provider) return provider;
  throw refuse.provider_not_offered(
    `${quote(name)} is not a way in to this sign-in of the tenant "${visit.flow.tenant}"`,
  );
}

function wishesOf({ flow, client }: Visit): Wishes {
  const maxAge = Math.min(flow.maxAge ?? Infinity, client?.sso_lifetime ?? Infinity);
  return {
    loginHint: flow.loginHint,
    domainHint: flow.domainHint,
    // Some providers read max_age=0 as no limit.
    fresh: flow.prompt.includes('login') || maxAge === 0,
    selectAccount: flow.prompt.includes('select_account'),
    maxAge: Number.isFinite(maxAge) ? maxAge : undefined,
  };
}

/** Where the user can try again or another way, they get the sign-in page. All else is an error page with its reason. */
async function showFailure(visit: Visit, error: unknown): Promise<FastifyReply> {
  if (!(error instanceof Refusal)) throw error;
  if (error.id === 'provider_unavailable') return showSignInRefusal(visit, error);
  if (error.id !== 'provider_denied') throw error;
  const { passwordForm, providers } = waysIn(visit);
  if (!passwordForm && providers.length === 1) return fail(visit, error);
  report(visit.services, visit.request, error);
  return showSignIn(visit);
}
