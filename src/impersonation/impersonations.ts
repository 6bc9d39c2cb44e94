import { randomUUID } from 'node:crypto';
import type { Audit, AuditEvent, Origin } from '../audit/audit.js';
import type { Registry } from '../config/registry.js';
import type { Clock } from '../db/clock.js';
import type { Db } from '../db/database.js';
import { revokeGrants } from '../grants/store.js';
import type { Session } from '../sessions/session.js';
import { findUser } from '../users/store.js';
import type { User } from '../users/user.js';
import { refuse } from './causes.js';
import { objectionTo } from './rules.js';
import {
  deleteImpersonations,
  findImpersonation,
  insertImpersonation,
  listImpersonations,
  type Impersonation,
} from './store.js';

export interface Impersonations {
  /** The session's impersonation at this client. One whose time or rules have run out is ended here. */
  current(sid: string, clientId: string): Promise<{ impersonation: Impersonation; target: User } | undefined>;
  /** The caller has checked `objectionTo`. */
  start(session: Session, clientId: string, target: User, origin: Origin): Promise<Impersonation>;
  /** Ends one, or all of a session, and revokes their grants. */
  end(db: Db, which: { sid: string; id?: string }, reason: string, origin: Origin): Promise<void>;
  /** Ends those that may no longer go on, of one user or of all. */
  review(db: Db, origin: Origin, involving?: string): Promise<void>;
}

interface Dependencies {
  db: Db;
  clock: Clock;
  audit: Audit;
  registry: Registry;
}

export function createImpersonations({ db, clock, audit, registry }: Dependencies): Impersonations {
  function eventOf(
    type: string,
    { id, tenant, clientId, actor, target }: Impersonation,
    reason?: string,
  ): AuditEvent {
    return { type, tenant, clientId, sub: target, detail: { id, actor, target, reason } };
  }

  const end: Impersonations['end'] = (on, which, reason, origin) =>
    on.transaction(async (tx) => {
      for (const ended of await deleteImpersonations(tx, which)) {
        const grants = { sub: ended.target, impersonationId: ended.id };
        await revokeGrants(tx, grants, `the impersonation ended: ${reason}`, clock.now());
        await audit.record(tx, eventOf('impersonation.ended', ended, reason), origin);
      }
    });

  /** Its target, if it may go on. */
  async function uphold(on: Db, impersonation: Impersonation, origin: Origin): Promise<User | undefined> {
    const actor = await findUser(on, impersonation.actor);
    const target = await findUser(on, impersonation.target);
    const configuration = registry.current;
    const reason =
      impersonation.expiresAt.getTime() <= clock.now()
        ? 'its lifetime ran out'
        : objectionTo(
            configuration.client(impersonation.clientId),
            actor,
            target,
            configuration.settings.impersonation,
          );
    if (reason === undefined) return target;
    await end(on, impersonation, reason, origin);
    return undefined;
  }

  return {
    end,
    async current(sid, clientId) {
      const impersonation = await findImpersonation(db, sid, clientId);
      const target = impersonation && (await uphold(db, impersonation, { actor: 'system' }));
      return target && { impersonation, target };
    },
    start({ sid, tenant, sub, expiresAt: sessionEnd }, clientId, target, origin) {
      const lifetime = registry.current.settings.impersonation.lifetime * 1000;
      const expiresAt = new Date(Math.min(clock.now() + lifetime, sessionEnd));
      const impersonation = {
        id: randomUUID(),
        tenant,
        sid,
        clientId,
        actor: sub,
        target: target.sub,
        expiresAt,
      };
      return db.transaction(async (tx) => {
        if (!(await insertImpersonation(tx, impersonation))) {
          throw refuse.impersonation_denied('another impersonation started at the same moment');
        }
        await audit.record(tx, eventOf('impersonation.started', impersonation), origin);
        return impersonation;
      });
    },
    async review(on, origin, involving) {
      for (const impersonation of await listImpersonations(on, involving))
        await uphold(on, impersonation, origin);
    },
  };
}
