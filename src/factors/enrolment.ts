import { randomInt } from 'node:crypto';
import type { Notify } from '../accounts/notices.js';
import type { Audit, Origin } from '../audit/audit.js';
import type { Vault } from '../crypto/vault.js';
import type { Clock } from '../db/clock.js';
import type { Db } from '../db/database.js';
import type { SignedIn } from '../sessions/session.js';
import { lockUser } from '../users/store.js';
import type { User } from '../users/user.js';
import { refuse } from './causes.js';
import { resetCodeLimits } from './limits.js';
import { required, spendChallenge } from './passkey-check.js';
import type { Occasion, RelyingParty } from './relying-party.js';
import { objectionToChange } from './rules.js';
import * as store from './store.js';
import { hashRecoveryCode, sealSeed } from './stored-forms.js';
import { proposeSeed, stepOfCode } from './totp.js';

const MOST_PASSKEYS = 20;
export const MOST_NAME_LENGTH = 60;
const RECOVERY_CODES = 10;
/** Without 0, O, 1 and I. Ten of these are 50 bits. */
const ALPHABET = '23456789ABCDEFGHJKLMNPQRSTUVWXYZ';

/** Who makes a change to their own factors. */
export interface Enroller extends SignedIn {
  origin: Origin;
  /** Of the notice. */
  languages: string[];
}

export interface Enrolled {
  /** The factor's RFC 8176 name. Adding it proved it, so the session may be stepped up. */
  method: string;
  /** New ones, if the user had none left. They cannot be read again. */
  recoveryCodes?: string[];
}

/** Each throws a refusal and changes nothing, unless the session may change its user's factors. */
export interface Enrolment {
  /** Takes a code of the seed from `proposeSeed`. Replaces the user's earlier app. */
  addAuthenticatorApp: (enroller: Enroller, code: string) => Promise<Enrolled>;
  addPasskey: (enroller: Enroller, credential: string, name: string) => Promise<Enrolled>;
  /** Undefined if the user has no factor, or no longer has the revision that the form was shown for. */
  replaceRecoveryCodes: (enroller: Enroller, revision: number) => Promise<string[] | undefined>;
}

export interface EnrolmentDependencies {
  db: Db;
  clock: Clock;
  vault: Vault;
  audit: Audit;
  notify: Notify;
}

export function enrolmentOccasion({ session }: SignedIn): Occasion {
  return `enrolment ${session.sid}`;
}

export function createEnrolment(
  { db, clock, vault, audit, notify }: EnrolmentDependencies,
  party: RelyingParty | undefined,
): Enrolment {
  /** Judged under the user's lock: of two sessions that enrol a first factor at once, the second has not passed it. */
  function change<T>(
    { session, user: { sub, passwordChangedAt } }: Enroller,
    work: (tx: Db, user: User) => Promise<T>,
  ): Promise<T> {
    return db.transaction(async (tx) => {
      const user = await lockUser(tx, sub);
      const objection = user?.enabled
        ? objectionToChange({ session, user }, clock.now())
        : 'the user is gone or disabled';
      if (!user || objection !== undefined) throw refuse.factor_change_denied(objection);
      if (user.passwordChangedAt !== passwordChangedAt)
        throw refuse.factor_change_denied('the password was changed meanwhile');
      return work(tx, user);
    });
  }

  async function issueRecoveryCodes(tx: Db, sub: string): Promise<string[]> {
    const codes = Array.from({ length: RECOVERY_CODES }, () => `${randomGroup()}-${randomGroup()}`);
    await store.replaceRecoveryCodes(
      tx,
      sub,
      codes.map((code) => hashRecoveryCode(vault, sub, code)),
    );
    await resetCodeLimits(tx, sub, ['recovery_code']);
    return codes;
  }

  async function settleAddition(
    tx: Db,
    { user: { tenant, sub }, origin }: Enroller,
    detail: Record<string, string>,
  ): Promise<string[] | undefined> {
    await store.settleFactors(tx, sub, clock.now());
    await audit.record(tx, { type: 'factor.added', tenant, sub, detail }, origin);
    const { recoveryCodesLeft } = await store.summarizeFactors(tx, sub);
    return recoveryCodesLeft === 0 ? issueRecoveryCodes(tx, sub) : undefined;
  }

  return {
    addAuthenticatorApp: (enroller, code) =>
      change(enroller, async (tx, user) => {
        const { sub } = user;
        const seed = await proposeSeed(vault, { session: enroller.session, user });
        const step = await stepOfCode(seed, code, clock.now());
        if (step === undefined)
          throw refuse.factor_code_wrong(`wrong code for the new authenticator app of ${sub}`);
        await store.writeAuthenticatorApp(
          tx,
          { sub, sealedSeed: sealSeed(vault, sub, seed), step },
          clock.now(),
        );
        await resetCodeLimits(tx, sub, ['authenticator_app']);
        await notify(tx, user, 'totp_added', { languages: enroller.languages });
        return {
          method: 'otp',
          recoveryCodes: await settleAddition(tx, enroller, { kind: 'authenticator_app' }),
        };
      }),

    async addPasskey(enroller, credential, typedName) {
      const relyingParty = required(party);
      const { verifyCreation } = await import('./webauthn.js');
      const { passkey, challenge, method } = await verifyCreation(
        relyingParty,
        enrolmentOccasion(enroller),
        credential,
      );
      const name = Array.from(typedName.replace(/[\s\p{Cc}]+/gu, ' ').trim())
        .slice(0, MOST_NAME_LENGTH)
        .join('');
      return change(enroller, async (tx, user) => {
        const { sub } = user;
        if ((await store.summarizeFactors(tx, sub)).passkeys.length >= MOST_PASSKEYS)
          throw refuse.too_many_passkeys(`the user ${sub} has ${MOST_PASSKEYS}, which is the limit`);
        await spendChallenge(tx, challenge, clock.now());
        if (!(await store.insertPasskey(tx, { ...passkey, sub, name }, clock.now())))
          throw refuse.passkey_registered();
        await notify(tx, user, 'passkey_added', { languages: enroller.languages });
        return { method, recoveryCodes: await settleAddition(tx, enroller, { kind: 'passkey', name }) };
      });
    },

    replaceRecoveryCodes: (enroller, revision) =>
      change(enroller, async (tx, user) => {
        const { tenant, sub } = user;
        const { authenticatorApp, passkeys } = await store.summarizeFactors(tx, sub);
        if (user.revision !== revision || (!authenticatorApp && passkeys.length === 0)) return undefined;
        await store.settleFactors(tx, sub, clock.now());
        await audit.record(tx, { type: 'factor.recovery_codes_replaced', tenant, sub }, enroller.origin);
        await notify(tx, user, 'recovery_codes_replaced', { languages: enroller.languages });
        return issueRecoveryCodes(tx, sub);
      }),
  };
}

function randomGroup(): string {
  return Array.from({ length: 5 }, () => ALPHABET.charAt(randomInt(ALPHABET.length))).join('');
}
