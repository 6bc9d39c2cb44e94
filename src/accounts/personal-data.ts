import type { Db } from '../db/database.js';
import type { User } from '../users/user.js';
import { holdingsOf } from './holdings.js';
import { listAcceptedNotices, listActivity } from './store.js';

const MOST_ACTIVITY = 10_000;

const time = (at: number | undefined): string | undefined =>
  at === undefined ? undefined : new Date(at).toISOString();

const usage = (used: { createdAt: number; lastUsedAt?: number }): object => ({
  created_at: time(used.createdAt),
  last_used_at: time(used.lastUsedAt),
});

/** What a user may download. Every key is named here, so that no hash or secret can come along. */
export async function personalData(db: Db, user: User, now: number): Promise<object> {
  const { factors, identities, sessions, apps } = await holdingsOf(db, user.sub, now);
  return {
    exported_at: time(now),
    user: {
      sub: user.sub,
      tenant: user.tenant,
      username: user.username,
      email: user.email,
      email_verified: user.emailVerified,
      has_password: user.passwordHash !== undefined,
      admin: user.admin,
      claims: user.claims,
      created_at: time(user.createdAt),
      updated_at: time(user.updatedAt),
    },
    second_factors: {
      authenticator_app: factors.authenticatorApp && usage(factors.authenticatorApp),
      passkeys: factors.passkeys.map((passkey) => ({ name: passkey.name, ...usage(passkey) })),
      recovery_codes_left: factors.recoveryCodesLeft,
    },
    providers: identities.map(({ provider, authority, subject, label, createdAt }) => ({
      ...{ provider, authority, subject, label },
      linked_at: time(createdAt),
    })),
    devices: sessions.map(({ userAgent, address, authentication, expiresAt }) => ({
      user_agent: userAgent,
      address,
      idp: authentication.idp,
      amr: authentication.amr,
      signed_in_at: time(authentication.authTime * 1000),
      expires_at: time(expiresAt),
    })),
    apps: apps.map(({ clientId, scopes, lastUsedAt }) => ({
      client_id: clientId,
      scopes,
      last_used_at: time(lastUsedAt),
    })),
    accepted_notices: await listAcceptedNotices(db, user.sub),
    activity: await listActivity(db, user.sub, MOST_ACTIVITY),
  };
}
