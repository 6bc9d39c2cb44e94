// A back end that knows who its user is hands them over to this server with a code.
import type { Origin } from '../audit/audit.js';
import { servesTenant, type Client } from '../clients/client.js';
import { quote } from '../http/refusal.js';
import type { Services } from '../services.js';
import { ticketKind } from '../tickets/store.js';
import { findUser, lockUser } from '../users/store.js';
import type { User } from '../users/user.js';
import { refuse } from './causes.js';
import { invalid } from './refusals.js';

export const SIGN_IN_CODE_SECONDS = 60;

const codes = ticketKind<{ clientId: string }>('sign-in code');

export function issueSignInCode(
  { db, clock, registry, audit }: Services,
  { caller, sub, clientId }: { caller: Client; sub: string; clientId: string },
  origin: Origin,
): Promise<string> {
  return db.transaction(async (tx) => {
    const user = await lockUser(tx, sub);
    if (!user) throw refuse.sign_in_code_user_unknown(`there is no user ${quote(sub)}`);
    const { tenant } = user;
    if (!servesTenant(caller, tenant) || !registry.current.tenant(tenant)) {
      throw refuse.sign_in_code_user_unknown(
        `the user's tenant "${tenant}" is disabled, or not among the caller's [${String(caller.tenants)}]`,
      );
    }
    checkEligible(user);
    const client = registry.current.client(clientId);
    if (!client?.enabled) throw invalid(['client_id'], `there is no enabled client ${quote(clientId)}`);
    if (!servesTenant(client, tenant)) throw invalid(['client_id'], `does not serve the tenant "${tenant}"`);

    await audit.record(tx, { type: 'sign_in_code.issued', tenant, sub, clientId }, origin);
    return codes.issue(tx, { sub, payload: { clientId } }, clock.now() + SIGN_IN_CODE_SECONDS * 1000);
  });
}

/** Whom the code would sign in, without using it up. The user may have changed since it was made. */
export async function holderOfSignInCode(
  { db, clock }: Services,
  code: string,
  { clientId, tenant }: { clientId?: string; tenant: string },
): Promise<User> {
  const ticket = await codes.peek(db, code, clock.now());
  const user = ticket?.sub === undefined ? undefined : await findUser(db, ticket.sub);
  if (!ticket || !user) throw refuse.sign_in_code_unknown();
  if (ticket.payload.clientId !== clientId)
    throw refuse.sign_in_code_mismatch(`it was made for the client ${quote(ticket.payload.clientId)}`);
  if (user.tenant !== tenant)
    throw refuse.sign_in_code_mismatch(
      `its user belongs to "${user.tenant}"; the request is for "${tenant}"`,
    );
  checkEligible(user);
  return user;
}

export async function spendSignInCode({ db, clock }: Services, code: string): Promise<void> {
  if (!(await codes.take(db, code, clock.now())))
    throw refuse.sign_in_code_unknown('another request used it at the same moment');
}

function checkEligible({ sub, admin, enabled }: User): void {
  if (admin) throw refuse.sign_in_code_not_for_user(`the user ${sub} has the admin flag`);
  if (!enabled) throw refuse.sign_in_code_not_for_user(`the user ${sub} is disabled`);
}
