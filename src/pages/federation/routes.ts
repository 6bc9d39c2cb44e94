import type { FastifyInstance, FastifyReply } from 'fastify';
import { refuse } from '../../federation/causes.js';
import type { Answer } from '../../federation/code-flow.js';
import type { Params } from '../../http/params.js';
import { redirect } from '../../http/redirect.js';
import { quote } from '../../http/refusal.js';
import { paramsOf } from '../../http/request.js';
import { openJson, sealJson } from '../../oauth/flow/sealed.js';
import { openFlow, resumeFlow } from '../../oauth/flow/visit.js';
import { realmOf } from '../../oauth/realm.js';
import type { Services } from '../../services.js';
import { issuerOf } from '../../tenants/realm.js';
import { callbackUrl, takeAttempt } from './attempts.js';
import { finishLinking, startLinking } from './linking.js';
import { finishSignIn, startSignIn } from './sign-in.js';

interface Route {
  Params: { provider: string };
}

const ANSWER_PURPOSE = 'provider answer';
/** Entra's and ADFS's codes and error texts run to several thousand characters. */
const LONG = 8192;
const SEALED = 32_768;

export function registerFederation(app: FastifyInstance, services: Services): void {
  // A HEAD, as from a link scanner, must neither spend a code nor set cookies.
  const exposeHeadRoute = false;

  app.get<Route>('/signin/:provider', { exposeHeadRoute }, async (request, reply) => {
    const link = paramsOf(request).optional('link');
    if (link !== undefined) return startLinking(services, reply, link);
    return startSignIn(await openFlow(services, reply), request.params.provider);
  });

  app.route<Route>({
    method: ['GET', 'POST'],
    url: '/signin/:provider/callback',
    exposeHeadRoute,
    handler: (request, reply) => takeCallback(services, reply, request.params.provider),
  });

  app.get('/signin/:provider/signed-out', (request, reply) => {
    const returnTo = services.federation.afterSignOut(paramsOf(request).optional('state', SEALED) ?? '');
    return redirect(
      reply,
      returnTo ?? `${issuerOf(services.issuer, realmOf(services, request))}/connect/endsession`,
    );
  });
}

async function takeCallback(
  services: Services,
  reply: FastifyReply,
  provider: string,
): Promise<FastifyReply> {
  const { request } = reply;
  const realm = realmOf(services, request);
  const answer = readAnswer(services, paramsOf(request));
  const attempt = takeAttempt(services, reply, answer.state ?? '');
  if (!attempt && request.method === 'POST') {
    // Without https our cookies are SameSite=Lax: left out of a cross-site POST, and sent with the GET that follows.
    const url = callbackUrl(services, realm, encodeURIComponent(provider));
    return redirect(reply, `${url}?answer=${sealJson(services.vault, ANSWER_PURPOSE, answer)}`);
  }
  if (!attempt) throw refuse.provider_attempt_unknown('the browser sent no live cookie for this state');
  // RFC 9700 §4.4.2.2: an answer counts only at the address of the provider that was asked.
  const expected = callbackUrl(services, attempt, attempt.provider);
  const actual = callbackUrl(services, realm, provider);
  if (actual !== expected)
    throw refuse.provider_attempt_unknown(`its state belongs to ${expected}, not to ${quote(actual)}`);

  const { goal } = attempt;
  if ('sid' in goal) return finishLinking(services, reply, attempt, goal, answer);
  return finishSignIn(await resumeFlow(services, reply, goal.flow), attempt, answer);
}

function readAnswer({ vault }: Services, params: Params): Answer {
  return (
    openJson<Answer>(vault, ANSWER_PURPOSE, params.optional('answer', SEALED)) ?? {
      code: params.optional('code', LONG),
      state: params.optional('state'),
      iss: params.optional('iss'),
      error: params.optional('error'),
      error_description: params.optional('error_description', LONG),
    }
  );
}
