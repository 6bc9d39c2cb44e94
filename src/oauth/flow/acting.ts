import type { Client } from '../../clients/client.js';
import { refuse } from '../../impersonation/causes.js';
import { objectionTo } from '../../impersonation/rules.js';
import type { Impersonation } from '../../impersonation/store.js';
import type { SignedIn } from '../../sessions/session.js';
import { findUser } from '../../users/store.js';
import type { User } from '../../users/user.js';
import type { Visit } from './flow.js';

/** Whose tokens the flow will give, and what that does to an impersonation. */
export type Acting =
  | { change: 'none' | 'start'; user: User; impersonation?: undefined }
  | { change: 'continue' | 'end'; user: User; impersonation: Impersonation };

export async function resolveActing(
  { services, flow }: Visit,
  client: Client | undefined,
  signedIn: SignedIn,
): Promise<Acting> {
  const self: Acting = { change: 'none', user: signedIn.user };
  if (!client || flow.destination.kind !== 'app') return self;
  const current = client.allow_impersonation
    ? await services.impersonations.current(signedIn.session.sid, client.client_id)
    : undefined;

  if (current) {
    const { impersonation, target } = current;
    if (flow.revert) return { change: 'end', user: signedIn.user, impersonation };
    if ((flow.impersonate ?? target.sub) === target.sub)
      return { change: 'continue', user: target, impersonation };
    throw refuse.impersonation_denied(`the actor already acts as ${target.sub} here, and must revert first`);
  }
  if (flow.impersonate === undefined) return self;

  const target = await findUser(services.db, flow.impersonate);
  const objection = objectionTo(
    client,
    signedIn.user,
    target,
    services.registry.current.settings.impersonation,
  );
  if (objection !== undefined || !target) throw refuse.impersonation_denied(objection);
  return { change: 'start', user: target };
}

export function isImpersonating({ change }: Acting): boolean {
  return change === 'start' || change === 'continue';
}
