import { randomUUID } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';
import type { Audit, Origin } from '../audit/audit.js';
import { anonymizeAudit } from '../audit/search-store.js';
import { Conflict, InvalidInput, NotFound, parse } from '../config/problems.js';
import type { Registry } from '../config/registry.js';
import type { Snapshot } from '../config/snapshot.js';
import type { HashingCost, PasswordHasher } from '../crypto/passwords.js';
import { sha256 } from '../crypto/secrets.js';
import type { Clock } from '../db/clock.js';
import type { Db } from '../db/database.js';
import { resetCodeLimits } from '../factors/limits.js';
import { revokeGrants } from '../grants/store.js';
import type { Impersonations } from '../impersonation/impersonations.js';
import type { Sessions } from '../sessions/sessions.js';
import { reset } from '../throttle/store.js';
import { deleteTicketsOf } from '../tickets/store.js';
import { lockoutKey } from './lockout.js';
import {
  userChangeSchema,
  userSchema,
  type UserChange,
  type UserDocument,
  type UserInput,
} from './schema.js';
import * as store from './store.js';
import { fold, type User } from './user.js';

export interface ChangeOptions {
  /** Joins a larger transaction. */
  tx?: Db;
  /** Refuse unless the user still has this revision. */
  expect?: number;
}

export interface Users {
  create(input: UserInput, origin: Origin, tx?: Db): Promise<User>;
  /**
   * Disabling the user, or setting a password, ends their sessions and grants; those of
   * `keepSid` survive a new password. A new address is unverified unless the change says otherwise.
   */
  update(
    sub: string,
    change: UserChange,
    origin: Origin,
    options?: ChangeOptions & { keepSid?: string },
  ): Promise<User>;
  delete(sub: string, origin: Origin, options?: ChangeOptions): Promise<void>;
  /** Lifts a lockout. */
  unlock(sub: string, origin: Origin): Promise<void>;
  /** Creates those of the config file's users that were never created before, and returns them. */
  seed(tx: Db, documents: UserDocument[], origin: Origin, configuration: Snapshot): Promise<User[]>;
}

interface Dependencies {
  db: Db;
  clock: Clock;
  audit: Audit;
  registry: Registry;
  hasher: PasswordHasher;
  sessions: Sessions;
  impersonations: Impersonations;
}

export function createUsers({
  db,
  clock,
  audit,
  registry,
  hasher,
  sessions,
  impersonations,
}: Dependencies): Users {
  const hashOf = async (
    input: { password?: string; password_hash?: string },
    cost?: HashingCost,
  ): Promise<string | undefined> =>
    input.password === undefined ? input.password_hash : hasher.hash(input.password, cost);

  function record(
    tx: Db,
    type: string,
    { tenant, sub }: User,
    origin: Origin,
    detail?: Record<string, unknown>,
  ): Promise<void> {
    return audit.record(tx, { type, tenant, sub, detail }, origin);
  }

  async function insert(on: Db, document: UserDocument, origin: Origin, cost?: HashingCost): Promise<User> {
    const now = clock.now();
    const { tenant, username, email, claims, admin, enabled } = document;
    const user: User = {
      ...{ tenant, username, email, claims, admin, enabled },
      sub: document.sub ?? randomUUID(),
      emailVerified: email !== undefined && document.email_verified,
      passwordHash: await hashOf(document, cost),
      revision: 1,
      createdAt: now,
      updatedAt: now,
    };
    return on.transaction(async (tx) => {
      await checkAddressIsFree(tx, user);
      await store.insertUser(tx, user);
      await record(tx, 'user.created', user, origin, { admin });
      return user;
    });
  }

  async function locked(tx: Db, sub: string, expect?: number): Promise<User> {
    const user = await store.lockUser(tx, sub);
    if (!user) throw new NotFound(`there is no user "${sub}"`);
    if (expect !== undefined && user.revision !== expect) {
      throw new Conflict('stale', 'the user has changed since it was read; read it again');
    }
    return user;
  }

  async function endAccess(
    tx: Db,
    sub: string,
    reason: string,
    origin: Origin,
    exceptSid?: string,
  ): Promise<void> {
    await sessions.end(tx, { sub, exceptSid }, reason, origin);
    await revokeGrants(tx, { sub, exceptSid }, reason, clock.now());
    await deleteTicketsOf(tx, sub);
  }

  return {
    async create(input, origin, tx = db) {
      const document = parse(userSchema, input);
      if (!registry.current.tenant(document.tenant)) {
        throw new InvalidInput([{ path: ['tenant'], message: `there is no tenant "${document.tenant}"` }]);
      }
      return insert(tx, document, origin);
    },

    async update(sub, input, origin, { tx: on = db, expect, keepSid } = {}) {
      const change = parse(userChangeSchema, input);
      const passwordHash = await hashOf(change);
      return on.transaction(async (tx) => {
        const before = await locked(tx, sub, expect);
        const email = change.email === undefined ? before.email : (change.email ?? undefined);
        const sameAddress = fold(email ?? '') === fold(before.email ?? '');
        const after: User = {
          ...before,
          username: change.username ?? before.username,
          email,
          emailVerified:
            email !== undefined && (change.email_verified ?? (sameAddress && before.emailVerified)),
          passwordHash: passwordHash ?? before.passwordHash,
          claims: change.claims ?? before.claims,
          admin: change.admin ?? before.admin,
          enabled: change.enabled ?? before.enabled,
        };
        const keys = (Object.keys(after) as (keyof User)[]).filter(
          (key) => !isDeepStrictEqual(before[key], after[key]),
        );
        if (keys.length === 0) return before;

        const user = { ...after, revision: before.revision + 1, updatedAt: clock.now() };
        if (keys.includes('passwordHash')) user.passwordChangedAt = user.updatedAt;
        if (!sameAddress) await checkAddressIsFree(tx, user);
        await store.updateUser(tx, user);
        if (before.enabled && !user.enabled) await endAccess(tx, sub, 'the user was disabled', origin);
        if (passwordHash !== undefined) {
          await endAccess(tx, sub, 'the password was changed', origin, keepSid);
          await reset(tx, lockoutKey(sub));
        }
        if (!sameAddress) await deleteTicketsOf(tx, sub);
        await impersonations.review(tx, origin, sub);
        const type = keys.includes('enabled')
          ? user.enabled
            ? 'user.enabled'
            : 'user.disabled'
          : 'user.updated';
        await record(tx, type, user, origin, { keys: keys.map((key) => AUDITED_NAMES[key] ?? key) });
        return user;
      });
    },

    delete: (sub, origin, { tx: on = db, expect } = {}) =>
      on.transaction(async (tx) => {
        const user = await locked(tx, sub, expect);
        await sessions.end(tx, { sub }, 'the user was deleted', origin);
        await store.deleteUser(tx, sub);
        await impersonations.review(tx, origin, sub);
        await reset(tx, lockoutKey(sub));
        await record(tx, 'user.deleted', user, origin);
        await anonymizeAudit(tx, sub);
      }),

    unlock: (sub, origin) =>
      db.transaction(async (tx) => {
        const user = await locked(tx, sub);
        await reset(tx, lockoutKey(sub));
        await resetCodeLimits(tx, sub);
        await record(tx, 'user.unlocked', user, origin);
      }),

    async seed(tx, documents, origin, { settings }) {
      const hashOfName = ({ tenant, username }: UserDocument): Buffer =>
        sha256(`${tenant} ${fold(username)}`);
      const seeded = new Set(
        (await store.findSeeded(tx, documents.map(hashOfName))).map((hash) => hash.toString('hex')),
      );
      const created: User[] = [];
      for (const document of documents) {
        if (seeded.has(hashOfName(document).toString('hex'))) continue;
        await store.markSeeded(tx, hashOfName(document));
        const exists =
          (await store.findByUsername(tx, document.tenant, document.username)) ??
          (document.sub === undefined ? undefined : await store.findUser(tx, document.sub));
        if (!exists) created.push(await insert(tx, document, origin, settings.accounts.password_hashing));
      }
      return created;
    },
  };
}

const AUDITED_NAMES: Partial<Record<keyof User, string>> = {
  passwordHash: 'password',
  emailVerified: 'email_verified',
};

/** Someone who has verified an address may take it beside a user who only claims it. */
async function checkAddressIsFree(tx: Db, user: User): Promise<void> {
  const holder = user.email === undefined ? undefined : await store.findByEmail(tx, user.tenant, user.email);
  if (holder && holder.sub !== user.sub && (holder.emailVerified || !user.emailVerified)) {
    throw new Conflict('exists', `the address "${user.email}" is taken`);
  }
}
