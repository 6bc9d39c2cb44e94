import type { Notify } from '../accounts/notices.js';
import type { Audit, Origin } from '../audit/audit.js';
import type { Registry } from '../config/registry.js';
import type { Vault } from '../crypto/vault.js';
import type { Clock } from '../db/clock.js';
import type { Db } from '../db/database.js';
import type { Refusal } from '../http/refusal.js';
import type { AddressLimits } from '../throttle/addresses.js';
import { count } from '../throttle/store.js';
import type { User } from '../users/user.js';
import { refuse } from './causes.js';
import { ADDRESS_TOPIC, limitsOf, resetCodeLimits, type CodeKind } from './limits.js';
import { findSealedSeed, spendRecoveryCode, spendStep } from './store.js';
import { hashRecoveryCode, openSeed } from './stored-forms.js';
import { stepOfCode } from './totp.js';

export interface CodeAttempt {
  user: User;
  kind: CodeKind;
  code: string;
  origin: Origin;
}

/** Spends the code, or throws a refusal. */
export type CheckCode = (attempt: CodeAttempt) => Promise<void>;

export interface CodeCheckDependencies {
  db: Db;
  clock: Clock;
  vault: Vault;
  audit: Audit;
  registry: Registry;
  addressLimits: AddressLimits;
  notify: Notify;
}

export function createCodeCheck(dependencies: CodeCheckDependencies): CheckCode {
  const { db, clock, vault, audit, registry, addressLimits, notify } = dependencies;

  /** Counted before the code is looked at, so parallel guesses get no more tries than serial ones. */
  async function takeTry({ user, kind }: CodeAttempt): Promise<'granted' | 'last' | 'denied'> {
    let isLast = false;
    for (const limit of limitsOf(kind, user.sub, registry.current.settings.accounts.lockout)) {
      const counted = await count(db, limit, clock.now());
      if (counted.count > limit.most) return 'denied';
      isLast ||= counted.blocked;
    }
    return isLast ? 'last' : 'granted';
  }

  async function spendAppCode({ user: { sub }, code }: CodeAttempt): Promise<Refusal | undefined> {
    const sealed = await findSealedSeed(db, sub);
    if (sealed === undefined) return refuse.factor_code_wrong(`the user ${sub} has no authenticator app`);
    const step = await stepOfCode(openSeed(vault, sub, sealed), code, clock.now());
    if (step === undefined) return refuse.factor_code_wrong(`wrong authenticator code for the user ${sub}`);
    if (await spendStep(db, sub, step, clock.now())) return undefined;
    return refuse.factor_code_used(`the user ${sub} has used this code, or a later one`);
  }

  function spendRecovery({ user, code, origin }: CodeAttempt): Promise<Refusal | undefined> {
    const { tenant, sub } = user;
    return db.transaction(async (tx) => {
      if (!(await spendRecoveryCode(tx, sub, hashRecoveryCode(vault, sub, code))))
        return refuse.factor_code_wrong(`the user ${sub} has no such unused recovery code`);
      await audit.record(tx, { type: 'factor.recovery_code_used', tenant, sub }, origin);
      await notify(tx, user, 'recovery_code_used');
      return undefined;
    });
  }

  return async (attempt) => {
    const { user, kind, origin } = attempt;
    const { tenant, sub } = user;
    const lockedOut = (): Refusal => refuse.factor_locked_out(`the user ${sub} has no ${kind} tries left`);
    addressLimits.check(ADDRESS_TOPIC, origin.address);
    const taken = await takeTry(attempt);
    if (taken === 'denied') {
      await addressLimits.countFailure(ADDRESS_TOPIC, origin.address);
      throw lockedOut();
    }

    const refusal = await (kind === 'recovery_code' ? spendRecovery : spendAppCode)(attempt);
    if (!refusal) return resetCodeLimits(db, sub, [kind]);
    await addressLimits.countFailure(ADDRESS_TOPIC, origin.address);
    await db.transaction(async (tx) => {
      const type = taken === 'last' ? 'factor.locked_out' : 'factor.failed';
      await audit.record(tx, { type, tenant, sub, detail: { kind } }, origin);
      if (taken === 'last') await notify(tx, user, 'second_factor_locked');
    });
    throw taken === 'last' ? lockedOut() : refusal;
  };
}
