import type { Db } from '../db/database.js';
import { summarizeFactors, type FactorSummary } from '../factors/store.js';
import { listIdentities, type OutsideIdentity } from '../federation/store.js';
import type { Session } from '../sessions/session.js';
import { listSessions } from '../sessions/store.js';
import { listAuthorizedApps, type AuthorizedApp } from './apps.js';

/** What belongs to a user, beside their own row. */
export interface Holdings {
  factors: FactorSummary;
  identities: OutsideIdentity[];
  sessions: Session[];
  apps: AuthorizedApp[];
}

export async function holdingsOf(db: Db, sub: string, now: number): Promise<Holdings> {
  return {
    factors: await summarizeFactors(db, sub),
    identities: await listIdentities(db, sub),
    sessions: await listSessions(db, sub, now),
    apps: await listAuthorizedApps(db, sub, now),
  };
}
