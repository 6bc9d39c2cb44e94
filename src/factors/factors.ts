import { checkWayInRemains } from '../accounts/last-way-in.js';
import type { Origin } from '../audit/audit.js';
import { NotFound } from '../config/problems.js';
import type { Db } from '../db/database.js';
import { forgetSecondFactor } from '../sessions/store.js';
import { lockUser } from '../users/store.js';
import type { User } from '../users/user.js';
import { createCodeCheck, type CheckCode, type CodeCheckDependencies } from './code-check.js';
import { createEnrolment, type Enrolment } from './enrolment.js';
import { resetCodeLimits } from './limits.js';
import { createPasskeyCheck, type PasskeyCheck, type PasskeyCheckDependencies } from './passkey-check.js';
import { createRelyingParty, type RelyingParty } from './relying-party.js';
import { isVouchedForElsewhere } from './rules.js';
import * as store from './store.js';

/** Stands for the authenticator app where a passkey would be named by its credential id. */
export const AUTHENTICATOR_APP_ID = 'totp';

export interface Factors extends Enrolment, PasskeyCheck {
  /** Undefined where browsers refuse passkeys. */
  relyingParty?: RelyingParty;
  checkCode: CheckCode;
  /** How many of the user's passkeys are a way to sign in by themselves. */
  passkeysThatSignIn(db: Db, user: User): Promise<number>;
  /** False if the user has no such factor. Refuses to remove their last way to sign in. */
  remove(sub: string, id: string, origin: Origin, languages?: string[]): Promise<boolean>;
  /** For an admin, when a user has lost them. Sessions go on, without their `mfa`. False if there were none. */
  removeAll(sub: string, origin: Origin): Promise<boolean>;
}

type Dependencies = CodeCheckDependencies & PasskeyCheckDependencies & { issuer: string };

export function createFactors(dependencies: Dependencies): Factors {
  const { db, clock, audit, registry, hooks, notify } = dependencies;
  const relyingParty = createRelyingParty(dependencies);

  async function passkeysThatSignIn(on: Db, user: User): Promise<number> {
    if (!relyingParty || (await isVouchedForElsewhere(on, hooks, user))) return 0;
    return (await store.summarizeFactors(on, user.sub)).passkeys.filter(({ standalone }) => standalone)
      .length;
  }

  function withUser(sub: string, work: (tx: Db, user: User) => Promise<boolean>): Promise<boolean> {
    return db.transaction(async (tx) => {
      const user = await lockUser(tx, sub);
      if (!user) throw new NotFound(`there is no user "${sub}"`);
      return work(tx, user);
    });
  }

  /** Each says what it removed, for the audit trail. */
  async function removeApp(tx: Db, { sub }: User): Promise<Record<string, string> | undefined> {
    return (await store.deleteAuthenticatorApp(tx, sub)) ? { kind: 'authenticator_app' } : undefined;
  }

  async function removePasskey(tx: Db, user: User, id: string): Promise<Record<string, string> | undefined> {
    const passkey = (await store.summarizeFactors(tx, user.sub)).passkeys.find((each) => each.id === id);
    if (!passkey) return undefined;
    const before = await passkeysThatSignIn(tx, user);
    await store.deletePasskeys(tx, user.sub, id);
    if (passkey.standalone && before > 0) await checkWayInRemains(tx, registry.current, user, before - 1);
    return { kind: 'passkey', name: passkey.name };
  }

  return {
    ...createEnrolment(dependencies, relyingParty),
    ...createPasskeyCheck(dependencies, relyingParty),
    checkCode: createCodeCheck(dependencies),
    relyingParty,
    passkeysThatSignIn,

    remove: (sub, id, origin, languages) =>
      withUser(sub, async (tx, user) => {
        const isApp = id === AUTHENTICATOR_APP_ID;
        const detail = await (isApp ? removeApp(tx, user) : removePasskey(tx, user, id));
        if (!detail) return false;
        await store.settleFactors(tx, sub, clock.now());
        await audit.record(tx, { type: 'factor.removed', tenant: user.tenant, sub, detail }, origin);
        await notify(tx, user, isApp ? 'totp_removed' : 'passkey_removed', { languages });
        return true;
      }),

    removeAll: (sub, origin) =>
      withUser(sub, async (tx, user) => {
        if (user.secondFactorSince === undefined) return false;
        await store.deleteAuthenticatorApp(tx, sub);
        await store.deletePasskeys(tx, sub);
        await store.settleFactors(tx, sub, clock.now());
        await resetCodeLimits(tx, sub);
        await forgetSecondFactor(tx, sub);
        await audit.record(tx, { type: 'factor.all_removed', tenant: user.tenant, sub }, origin);
        await notify(tx, user, 'factors_reset');
        return true;
      }),
  };
}
