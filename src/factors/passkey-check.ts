import type { Audit, Origin } from '../audit/audit.js';
import { toSeconds, type Clock } from '../db/clock.js';
import type { Db } from '../db/database.js';
import { refuse as refuseGrant } from '../grants/causes.js';
import { Refusal } from '../http/refusal.js';
import type { Hooks } from '../plugins/hooks.js';
import { LOCAL_IDP, type Authentication } from '../sessions/session.js';
import type { AddressLimits } from '../throttle/addresses.js';
import { spend } from '../tickets/store.js';
import { findUser } from '../users/store.js';
import type { User } from '../users/user.js';
import { refuse } from './causes.js';
import { ADDRESS_TOPIC } from './limits.js';
import { CHALLENGE_LIFETIME_MS, type Occasion, type RelyingParty } from './relying-party.js';
import { isVouchedForElsewhere } from './rules.js';
import { findPasskey, notePasskeyUse, type Passkey } from './store.js';
import type { Verified } from './webauthn.js';

export interface PasskeyAttempt {
  occasion: Occasion;
  /** The JSON that the page's script sent. */
  credential: string;
  origin: Origin;
}

/** Each throws a refusal unless the passkey is right. */
export interface PasskeyCheck {
  /** As a second factor. Returns the method's RFC 8176 name. */
  checkPasskey: (user: User, attempt: PasskeyAttempt) => Promise<string>;
  /** In place of both the password and the second factor. */
  signInWithPasskey: (
    tenant: string,
    attempt: PasskeyAttempt,
  ) => Promise<{ user: User; authentication: Authentication }>;
}

export interface PasskeyCheckDependencies {
  db: Db;
  clock: Clock;
  audit: Audit;
  hooks: Hooks;
  addressLimits: AddressLimits;
}

export function required(party: RelyingParty | undefined): RelyingParty {
  if (!party) throw refuse.passkeys_unavailable('the issuer is on an IP address, or on http');
  return party;
}

export async function spendChallenge(db: Db, challenge: string, now: number): Promise<void> {
  if (!(await spend(db, 'passkey challenge', challenge, now + CHALLENGE_LIFETIME_MS)))
    throw refuse.passkey_challenge_stale('the challenge was already answered');
}

export function createPasskeyCheck(
  { db, clock, audit, hooks, addressLimits }: PasskeyCheckDependencies,
  party: RelyingParty | undefined,
): PasskeyCheck {
  async function verify(
    { occasion, credential }: PasskeyAttempt,
    onFound?: (passkey: Passkey) => Promise<void>,
  ): Promise<Verified & { passkey: Passkey }> {
    const relyingParty = required(party);
    const { readAssertion, verifyAssertion } = await import('./webauthn.js');
    const assertion = readAssertion(credential);
    const passkey = await findPasskey(db, assertion.id);
    if (!passkey) throw refuse.passkey_unknown('no user has this passkey');
    await onFound?.(passkey);
    const { counter, ...verified } = await verifyAssertion(relyingParty, occasion, assertion, passkey);
    return { ...verified, passkey: { ...passkey, counter } };
  }

  async function use({ challenge, passkey }: Verified & { passkey: Passkey }): Promise<void> {
    await spendChallenge(db, challenge, clock.now());
    if (!(await notePasskeyUse(db, passkey.id, passkey.counter, clock.now())))
      throw refuse.passkey_invalid('it was removed, or its counter was passed, during the check');
  }

  /** A refusal counts against the address, and is audited if `work` has noted whose attempt it was. */
  async function limited<T>(
    { origin }: PasskeyAttempt,
    work: (known: { user?: User }) => Promise<T>,
  ): Promise<T> {
    addressLimits.check(ADDRESS_TOPIC, origin.address);
    const known: { user?: User } = {};
    try {
      return await work(known);
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      await addressLimits.countFailure(ADDRESS_TOPIC, origin.address);
      if (known.user) {
        const { tenant, sub } = known.user;
        const detail = { kind: 'passkey', cause: error.id };
        await audit.record(db, { type: 'factor.failed', tenant, sub, detail }, origin);
      }
      throw error;
    }
  }

  return {
    checkPasskey: (user, attempt) =>
      limited(attempt, async (known) => {
        known.user = user;
        const verified = await verify(attempt);
        if (verified.passkey.sub !== user.sub)
          throw refuse.passkey_unknown(`it is not a passkey of the user ${user.sub}`);
        await use(verified);
        return verified.method;
      }),

    signInWithPasskey: (tenant, attempt) =>
      limited(attempt, async (known) => {
        const verified = await verify(attempt, async ({ sub }) => {
          known.user = await findUser(db, sub);
        });
        const { passkey, method, userVerified } = verified;
        const { user } = known;
        if (user?.tenant !== tenant)
          throw refuse.passkey_unknown(`no user of the tenant "${tenant}" has this passkey`);
        if (!user.enabled) throw refuseGrant.user_disabled(`the user ${user.sub} is disabled`);
        // Whoever finds a key that was enrolled without a PIN can give it one.
        if (!userVerified || !passkey.standalone)
          throw refuse.passkey_second_factor_only('it did not verify its user, now or when it was added');
        if (await isVouchedForElsewhere(db, hooks, user))
          throw refuse.passkey_second_factor_only(`the user ${user.sub} signs in through another system`);
        await use(verified);
        return {
          user,
          authentication: { authTime: toSeconds(clock.now()), amr: [method, 'mfa'], idp: LOCAL_IDP },
        };
      }),
  };
}
