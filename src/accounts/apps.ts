import { listConsents } from '../consents/store.js';
import type { Db } from '../db/database.js';
import type { Grant } from '../grants/grant.js';
import { listGrants } from '../grants/store.js';

/** A client that the user has consented to, or that holds a grant of theirs. */
export interface AuthorizedApp {
  clientId: string;
  scopes: string[];
  lastUsedAt: number;
}

const PAGE = 1000;

/** The last used first. */
export async function listAuthorizedApps(db: Db, sub: string, now: number): Promise<AuthorizedApp[]> {
  const apps = new Map<string, AuthorizedApp>();
  const add = ({ clientId, scopes, lastUsedAt }: AuthorizedApp): void => {
    const known = apps.get(clientId);
    apps.set(clientId, {
      clientId,
      scopes: [...new Set([...(known?.scopes ?? []), ...scopes])],
      lastUsedAt: Math.max(known?.lastUsedAt ?? 0, lastUsedAt),
    });
  };
  for (const consent of await listConsents(db, sub))
    add({ ...consent, lastUsedAt: consent.updatedAt.getTime() });
  let grants: Grant[] = [];
  do {
    grants = await listGrants(db, sub, now, { after: grants.at(-1)?.id, limit: PAGE });
    grants.forEach(add);
  } while (grants.length === PAGE);
  return [...apps.values()].sort((one, other) => other.lastUsedAt - one.lastUsedAt);
}
