import type { Audit, Origin } from '../audit/audit.js';
import type { Registry } from '../config/registry.js';
import { randomToken, sha256 } from '../crypto/secrets.js';
import type { Clock } from '../db/clock.js';
import type { Database, Db } from '../db/database.js';
import { refuse } from '../grants/causes.js';
import type { Impersonations } from '../impersonation/impersonations.js';
import { holdUnchanged } from '../users/store.js';
import type { User } from '../users/user.js';
import type { NotifyParticipants } from './back-channel.js';
import { passedSecondFactor, type Authentication, type Session, type SignedIn } from './session.js';
import {
  createSessionLookup,
  deleteSessions,
  lockSession,
  writeSession,
  type SessionFilter,
} from './store.js';

export interface SignIn {
  user: User;
  authentication: Authentication;
  remember?: boolean;
  upstream?: string;
  userAgent?: string;
}

/** What a sign-in asks of its session. */
export type Renewal = Pick<SignIn, 'remember' | 'upstream'>;

/** A session with the cookie value that the browser must get. */
export interface IssuedSession extends SignedIn {
  cookie: string;
}

export interface Sessions {
  find(cookie: string, tenant: string): Promise<SignedIn | undefined>;
  /** The same user keeps the `sid` of the browser's current session; another user ends that session. */
  start(
    signIn: SignIn,
    current: Session | undefined,
    origin: Origin,
    clientId?: string,
  ): Promise<IssuedSession>;
  /**
   * Records a passed second factor by its RFC 8176 name. Undefined if the session has ended.
   * If that completes a sign-in newer than the stored one, the session is renewed as `renewal` asks.
   */
  stepUp(
    signedIn: SignedIn,
    method: string,
    origin: Origin,
    renewal?: Renewal,
  ): Promise<IssuedSession | undefined>;
  /** Also ends their impersonations, and tells their clients. `reason` goes to the audit trail. */
  end(db: Db, filter: SessionFilter, reason: string, origin: Origin): Promise<Session[]>;
}

interface Dependencies {
  db: Database;
  clock: Clock;
  audit: Audit;
  registry: Registry;
  impersonations: Impersonations;
  notifyParticipants: NotifyParticipants;
}

export function createSessions(dependencies: Dependencies): Sessions {
  const { db, clock, audit, registry, impersonations, notifyParticipants } = dependencies;
  const lookUp = createSessionLookup(db);

  function end(on: Db, filter: SessionFilter, reason: string, origin: Origin): Promise<Session[]> {
    return on.transaction(async (tx) => {
      const sessions = await deleteSessions(tx, filter);
      for (const session of sessions) {
        const { sid, tenant, sub } = session;
        await impersonations.end(tx, { sid }, reason, origin);
        await notifyParticipants(tx, session);
        await audit.record(tx, { type: 'user.signed_out', tenant, sub, detail: { sid, reason } }, origin);
      }
      return sessions;
    });
  }

  function termsOf(
    { remember, upstream }: Renewal,
    kept?: Session,
  ): Pick<Session, 'upstream' | 'persistent' | 'expiresAt'> {
    const persistent = remember === true || kept?.persistent === true;
    const { lifetime, remember_me_lifetime } = registry.current.settings.sessions;
    return {
      upstream,
      persistent,
      expiresAt: clock.now() + (persistent ? remember_me_lifetime : lifetime) * 1000,
    };
  }

  return {
    end,

    async find(cookie, tenant) {
      const found = await lookUp(sha256(cookie));
      const live = found && found.session.tenant === tenant && found.session.expiresAt > clock.now();
      return live && found.user.enabled ? found : undefined;
    },

    start({ user, authentication, userAgent, ...renewal }, current, origin, clientId) {
      const now = clock.now();
      const cookie = randomToken();
      return db.transaction(async (tx) => {
        if (!(await holdUnchanged(tx, user))) throw refuse.user_changed();
        if (current && current.sub !== user.sub)
          await end(tx, { sub: current.sub, sid: current.sid }, 'another user signed in', origin);
        // `current` was read before the password was checked, and may have ended or changed since.
        const kept = current?.sub === user.sub ? await lockSession(tx, current.sid, now) : undefined;
        const browser = { userAgent: userAgent?.slice(0, 300), address: origin.address };
        const session: Session =
          kept && outranks(kept.authentication, authentication, user)
            ? { ...kept, ...browser }
            : {
                ...(kept ?? { sid: randomToken(16, 'hex'), participants: [], choices: {}, createdAt: now }),
                tenant: user.tenant,
                sub: user.sub,
                authentication,
                ...browser,
                ...termsOf(renewal, kept),
              };
        await writeSession(tx, session, sha256(cookie));
        const detail = { sid: session.sid, idp: authentication.idp, amr: authentication.amr };
        await audit.record(
          tx,
          { type: 'user.signed_in', tenant: user.tenant, sub: user.sub, clientId, detail },
          origin,
        );
        return { session, user, cookie };
      });
    },

    stepUp({ session: before, user }, method, origin, renewal = {}) {
      const amr = [...new Set([...before.authentication.amr, method, 'mfa'])];
      const authentication = { ...before.authentication, amr };
      const cookie = randomToken();
      return db.transaction(async (tx) => {
        const stored = await lockSession(tx, before.sid, clock.now());
        if (!stored) return undefined;
        const isFresh = authentication.authTime > stored.authentication.authTime;
        const terms = isFresh ? termsOf({ upstream: stored.upstream, ...renewal }, stored) : {};
        const session = { ...stored, authentication, ...terms };
        await writeSession(tx, session, sha256(cookie));
        const detail = { sid: session.sid, amr };
        await audit.record(
          tx,
          { type: 'user.passed_second_factor', tenant: user.tenant, sub: user.sub, detail },
          origin,
        );
        return { session, user, cookie };
      });
    },
  };
}

/** Until the new sign-in has passed its second factor too, the other apps of the session keep the earlier one. */
function outranks(earlier: Authentication, later: Authentication, user: User): boolean {
  const sameWay = earlier.idp === later.idp && earlier.authTime < later.authTime;
  return (
    sameWay &&
    user.secondFactorSince !== undefined &&
    passedSecondFactor(earlier) &&
    !passedSecondFactor(later)
  );
}
