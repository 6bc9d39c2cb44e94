import type { Audit, Origin } from '../audit/audit.js';
import type { Registry } from '../config/registry.js';
import type { Clock } from '../db/clock.js';
import type { Database } from '../db/database.js';
import { span } from '../http/refusal.js';
import { refuse as refuseImpersonation } from '../impersonation/causes.js';
import type { Impersonations } from '../impersonation/impersonations.js';
import { refuse } from './causes.js';
import { UNSPENT_CODE, type Grant, type StoredGrant } from './grant.js';
import { createGrantLookups, type GrantLookups } from './lookup-store.js';
import { revokeGrants } from './store.js';
import { createGrantWrites, type GrantWrites } from './write-store.js';

export interface Grants extends GrantLookups, GrantWrites {
  /** Throws unless the grant still holds. Its codes, refresh tokens and access tokens all depend on this. */
  checkStanding(stored: StoredGrant): Promise<void>;
  /** False if it was revoked already, or is not this user's. */
  revoke(
    grant: Pick<Grant, 'id' | 'sub' | 'tenant'> & { clientId?: string },
    reason: string,
    origin: Origin,
  ): Promise<boolean>;
}

interface Dependencies {
  db: Database;
  clock: Clock;
  audit: Audit;
  registry: Registry;
  impersonations: Impersonations;
}

export function createGrants({ db, clock, audit, registry, impersonations }: Dependencies): Grants {
  return {
    ...createGrantLookups(db),
    ...createGrantWrites(db),

    async checkStanding({ grant, user, sessionExpiresAt }) {
      const now = clock.now();
      if (!user.enabled) throw refuse.user_disabled(`the user ${user.sub} is disabled`);
      if (grant.revokedAt !== undefined) {
        throw refuse.grant_revoked(
          `the grant was revoked ${span(now - grant.revokedAt)} ago: ${grant.revokedReason}`,
        );
      }
      if (grant.details.impersonation) {
        const current = await impersonations.current(grant.sid ?? '', grant.clientId);
        if (current?.impersonation.id !== grant.details.impersonation.id)
          throw refuseImpersonation.impersonation_ended();
      }
      if (grant.endsAt !== undefined && grant.endsAt <= now) {
        throw refuse.grant_ended(`the grant ended ${span(now - grant.endsAt)} ago`);
      }
      if (grant.sid === undefined || (sessionExpiresAt ?? 0) > now) return;
      if (grant.generation === UNSPENT_CODE)
        throw refuse.session_ended('the user signed out before the code was redeemed');
      if (registry.current.client(grant.clientId)?.refresh_token_ends_with_session) {
        throw refuse.session_ended('the session is over, and the client has refresh_token_ends_with_session');
      }
    },

    revoke: ({ id, sub, tenant, clientId }, reason, origin) =>
      db.transaction(async (tx) => {
        if ((await revokeGrants(tx, { sub, id }, reason, clock.now())) === 0) return false;
        await audit.record(
          tx,
          { type: 'grant.revoked', tenant, sub, clientId, detail: { id, reason } },
          origin,
        );
        return true;
      }),
  };
}
