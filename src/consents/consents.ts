import type { Audit, Origin } from '../audit/audit.js';
import type { Clock } from '../db/clock.js';
import type { Db } from '../db/database.js';
import { revokeGrants } from '../grants/store.js';
import type { User } from '../users/user.js';
import { deleteConsent, findConsent, writeConsent } from './store.js';

export interface Consents {
  /** Remembers the answer for the scopes that were asked; earlier answers for other scopes stay. */
  give(
    user: User,
    clientId: string,
    answer: { asked: string[]; allowed: string[] },
    origin: Origin,
  ): Promise<void>;
  /** Forgets the consent and revokes the user's grants to the client. False if there was neither. */
  withdraw(user: User, clientId: string, origin: Origin): Promise<boolean>;
}

export function createConsents({ db, clock, audit }: { db: Db; clock: Clock; audit: Audit }): Consents {
  return {
    give: (user, clientId, { asked, allowed }, origin) =>
      db.transaction(async (tx) => {
        const earlier = await findConsent(tx, user.sub, clientId);
        const others = (scopes: string[] = []): string[] => scopes.filter((scope) => !asked.includes(scope));
        await writeConsent(tx, user, {
          clientId,
          scopes: [...others(earlier?.scopes), ...allowed],
          declined: [...others(earlier?.declined), ...asked.filter((scope) => !allowed.includes(scope))],
          updatedAt: new Date(clock.now()),
        });
        const event = { type: 'consent.given', tenant: user.tenant, sub: user.sub, clientId };
        await audit.record(tx, { ...event, detail: { scopes: allowed } }, origin);
      }),

    withdraw: ({ tenant, sub }, clientId, origin) =>
      db.transaction(async (tx) => {
        const hadConsent = await deleteConsent(tx, sub, clientId);
        const revoked = await revokeGrants(
          tx,
          { sub, clientId },
          "the app's access was withdrawn",
          clock.now(),
        );
        if (!hadConsent && revoked === 0) return false;
        await audit.record(tx, { type: 'consent.withdrawn', tenant, sub, clientId }, origin);
        return true;
      }),
  };
}
