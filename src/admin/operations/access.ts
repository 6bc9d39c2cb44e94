// What a user has open: sessions, grants and consents.
import * as z from 'zod';
import { NotFound } from '../../config/problems.js';
import { listConsents as readConsents } from '../../consents/store.js';
import { listGrants as readGrants, revokeGrants } from '../../grants/store.js';
import { quote } from '../../http/refusal.js';
import { pageSessions } from '../store.js';
import { instant, iso, type Admin } from './admin.js';
import { page, pageOfList, type Paged, type Paging } from './paging.js';
import { existingUser } from './users.js';

const REASON = 'an administrator ended it';
const UUID = /^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/;
const words = z.array(z.string());

export const shownSessionSchema = z.object({
  sid: z.string(),
  signed_in_at: instant,
  amr: words,
  idp: z.string(),
  clients: words,
  address: z.string().optional(),
  user_agent: z.string().optional(),
  expires_at: instant,
});

export const shownGrantSchema = z.object({
  id: z.string(),
  client_id: z.string(),
  scopes: words,
  sid: z.string().optional(),
  impersonated_by: z.string().optional(),
  created_at: instant,
  last_used_at: instant,
});

export const shownConsentSchema = z.object({
  client_id: z.string(),
  scopes: words,
  declined: words,
  updated_at: instant,
});

export async function listSessions(
  { services: { db, clock } }: Admin,
  sub: string,
  paging: Paging,
): Promise<Paged<z.output<typeof shownSessionSchema>>> {
  await existingUser(db, sub);
  return page(paging, {
    read: (range) => pageSessions(db, sub, clock.now(), range),
    keyOf: ({ sid }) => sid,
    show: ({ sid, authentication: { authTime, amr, idp }, ...session }) => ({
      ...{ sid, signed_in_at: iso(authTime * 1000), amr, idp },
      clients: [...new Set(session.participants.map(({ clientId }) => clientId))],
      address: session.address ?? undefined,
      user_agent: session.user_agent ?? undefined,
      expires_at: iso(session.expires_at),
    }),
  });
}

/** Ends one session, or all. Their clients are told, as at a sign-out. */
export async function endSessions({ services, origin }: Admin, sub: string, sid?: string): Promise<void> {
  await existingUser(services.db, sub);
  const ended = await services.sessions.end(services.db, { sub, sid }, REASON, origin);
  if (sid !== undefined && ended.length === 0) throw new NotFound(`the user has no session ${quote(sid)}`);
}

export async function listGrants(
  { services: { db, clock } }: Admin,
  sub: string,
  paging: Paging,
): Promise<Paged<z.output<typeof shownGrantSchema>>> {
  await existingUser(db, sub);
  return page(paging, {
    read: (range) => readGrants(db, sub, clock.now(), range),
    keyOf: ({ id }) => id,
    keyPattern: UUID,
    show: ({ id, clientId, scopes, sid, details, createdAt, lastUsedAt }) => ({
      ...{ id, client_id: clientId, scopes, sid },
      impersonated_by: details.impersonation?.actor,
      created_at: iso(createdAt),
      last_used_at: iso(lastUsedAt),
    }),
  });
}

export async function revokeGrant({ services, origin }: Admin, sub: string, id: string): Promise<void> {
  const { tenant } = await existingUser(services.db, sub);
  if (!UUID.test(id) || !(await services.grants.revoke({ id, sub, tenant }, REASON, origin)))
    throw new NotFound(`the user has no live grant ${quote(id)}`);
}

export function revokeAllGrants(
  { services: { db, clock, audit }, origin }: Admin,
  sub: string,
): Promise<void> {
  return db.transaction(async (tx) => {
    const { tenant } = await existingUser(tx, sub);
    const count = await revokeGrants(tx, { sub }, REASON, clock.now());
    if (count > 0)
      await audit.record(
        tx,
        { type: 'grant.revoked', tenant, sub, detail: { count, reason: REASON } },
        origin,
      );
  });
}

export async function listConsents(
  { services: { db } }: Admin,
  sub: string,
  paging: Paging,
): Promise<Paged<z.output<typeof shownConsentSchema>>> {
  await existingUser(db, sub);
  return pageOfList(
    paging,
    await readConsents(db, sub),
    ({ clientId }) => clientId,
    ({ clientId, scopes, declined, updatedAt }) => ({
      client_id: clientId,
      scopes,
      declined,
      updated_at: iso(updatedAt),
    }),
  );
}

/** The user's grants to the client go with it. */
export async function withdrawConsent(
  { services, origin }: Admin,
  sub: string,
  clientId: string,
): Promise<void> {
  if (!(await services.consents.withdraw(await existingUser(services.db, sub), clientId, origin)))
    throw new NotFound(`the user has given the client ${quote(clientId)} no access`);
}
