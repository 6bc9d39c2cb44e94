import type { Audit, Origin } from '../audit/audit.js';
import { NotFound } from '../config/problems.js';
import type { Clock } from '../db/clock.js';
import type { Db } from '../db/database.js';
import { lockUser } from '../users/store.js';
import { resetCodeLimits } from './limits.js';
import * as store from './store.js';

export interface Factors {
  /** For an admin, when a user has lost them. It ends no session. False if there were none. */
  removeAll(sub: string, origin: Origin): Promise<boolean>;
}

interface Dependencies {
  db: Db;
  clock: Clock;
  audit: Audit;
}

export function createFactors({ db, clock, audit }: Dependencies): Factors {
  return {
    removeAll: (sub, origin) =>
      db.transaction(async (tx) => {
        const user = await lockUser(tx, sub);
        if (!user) throw new NotFound(`there is no user "${sub}"`);
        if (user.secondFactorSince === undefined) return false;
        await store.deleteAuthenticatorApp(tx, sub);
        await store.deletePasskeys(tx, sub);
        await store.settleFactors(tx, sub, clock.now());
        await resetCodeLimits(tx, sub);
        await audit.record(tx, { type: 'factor.all_removed', tenant: user.tenant, sub }, origin);
        return true;
      }),
  };
}
