import type { FastifyReply } from 'fastify';
import type { Params } from '../../http/params.js';
import { originOf } from '../../http/request.js';
import { setSessionCookies } from '../../oauth/flow/browser.js';
import type { Services } from '../../services.js';
import type { SignedIn } from '../../sessions/session.js';
import type { Renewal } from '../../sessions/sessions.js';

const MOST_CREDENTIAL_LENGTH = 32_768;

/** What the passkey script posted. */
export function credentialIn(params: Params): string | undefined {
  return params.optional('credential', MOST_CREDENTIAL_LENGTH);
}

/** Records a passed factor in the browser's session. Undefined if that has ended meanwhile. */
export async function stepUp(
  { services, reply }: { services: Services; reply: FastifyReply },
  { session, user }: SignedIn,
  method: string,
  renewal?: Renewal,
): Promise<SignedIn | undefined> {
  const issued = await services.sessions.stepUp(
    { session, user },
    method,
    originOf(reply.request, `user:${user.sub}`),
    renewal,
  );
  if (!issued) return undefined;
  setSessionCookies(services, reply, issued);
  return { session: issued.session, user: issued.user };
}
