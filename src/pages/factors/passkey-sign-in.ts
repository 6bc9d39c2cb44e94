import type { FastifyInstance } from 'fastify';
import { refuse } from '../../factors/causes.js';
import { Refusal } from '../../http/refusal.js';
import { originOf, paramsOf } from '../../http/request.js';
import type { Visit } from '../../oauth/flow/flow.js';
import { proceed, startSession } from '../../oauth/flow/proceed.js';
import { openFlow } from '../../oauth/flow/visit.js';
import { waysIn } from '../../oauth/flow/ways-in.js';
import type { Services } from '../../services.js';
import { showSignIn, showSignInRefusal } from '../sign-in.js';
import { credentialIn } from './answers.js';
import { PASSKEY_SIGN_IN_PATH, signInOccasion } from './passkey-offer.js';
import { problemOf } from './problems.js';

export function registerPasskeySignIn(app: FastifyInstance, services: Services): void {
  app.post(PASSKEY_SIGN_IN_PATH, async (request, reply) => {
    const visit = await openFlow(services, reply);
    const params = paramsOf(request);
    const attempt = {
      occasion: signInOccasion(visit),
      credential: credentialIn(params) ?? '',
      origin: originOf(request),
    };
    let signedIn: Visit;
    try {
      if (!waysIn(visit).local) throw refuse.passkeys_unavailable('the request allows no local sign-in');
      const verified = await services.factors.signInWithPasskey(visit.flow.tenant, attempt);
      signedIn = await startSession(visit, {
        ...verified,
        remember: params.optional('remember') !== undefined,
      });
    } catch (error) {
      if (error instanceof Refusal && !error.id.startsWith('passkey')) return showSignInRefusal(visit, error);
      problemOf(visit, error);
      return showSignIn(visit, 'passkey_refused');
    }
    return proceed(signedIn);
  });
}
