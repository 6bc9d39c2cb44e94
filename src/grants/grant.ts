import { randomUUID } from 'node:crypto';
import type { Client } from '../clients/client.js';
import type { Claims } from '../config/values.js';
import type { Authentication } from '../sessions/session.js';
import type { Realm } from '../tenants/realm.js';
import type { User } from '../users/user.js';

export const UNSPENT_CODE = 0;
export const FIRST_GENERATION = 1;

/** What must match when a code is redeemed. A device code has no redirect URI. */
export interface CodeTerms {
  expiresAt: number;
  redirectUri?: string;
  challenge?: string;
  nonce?: string;
  /** RFC 9449 §10 */
  dpopKey?: string;
}

/** The names from the `claims` parameter (OpenID Connect Core §5.5). */
export interface RequestedClaims {
  idToken: string[];
  userinfo: string[];
}

export interface GrantDetails {
  /** Under impersonation, the actor's. */
  authentication: Authentication;
  code?: CodeTerms;
  /** RFC 8707 */
  resources?: string[];
  requestedClaims?: RequestedClaims;
  /** From a plugin's grant or step; every token of the grant carries them. */
  claims?: Claims;
  impersonation?: { id: string; actor: string };
  /** The thumbprint of the key that a public client's refresh tokens are bound to. */
  dpopKey?: string;
}

/** All that came of one authorization of a client by a user. */
export interface Grant extends Realm {
  id: string;
  clientId: string;
  sub: string;
  sid?: string;
  scopes: string[];
  details: GrantDetails;
  generation: number;
  createdAt: number;
  lastUsedAt: number;
  endsAt?: number;
  revokedAt?: number;
  revokedReason?: string;
}

/** A grant as it was read, with what decides whether it still holds. */
export interface StoredGrant {
  grant: Grant;
  user: User;
  /** Undefined once the session has ended, or if there never was one. */
  sessionExpiresAt?: number;
}

export function newGrant(
  terms: Pick<
    Grant,
    'tenant' | 'tenantIssuer' | 'clientId' | 'sub' | 'sid' | 'scopes' | 'details' | 'endsAt'
  >,
  now: number,
): Grant {
  const generation = terms.details.code ? UNSPENT_CODE : FIRST_GENERATION;
  return { ...terms, id: randomUUID(), generation, createdAt: now, lastUsedAt: now };
}

export function isOffline(grant: Grant): boolean {
  return grant.scopes.includes('offline_access');
}

const after = (start: number, lifetime: number | 'never'): number =>
  lifetime === 'never' ? Infinity : start + lifetime * 1000;

/** By the client's present settings, so that shortening a lifetime takes effect on live grants. */
export function refreshDeadlines(grant: Grant, client: Client): { absolute: number; idle: number } {
  return {
    absolute: Math.min(after(grant.createdAt, client.refresh_token_lifetime), grant.endsAt ?? Infinity),
    idle: after(grant.lastUsedAt, client.refresh_token_idle_lifetime),
  };
}

const HOUR = 3_600_000;
const DAY = 24 * HOUR;
const NEVER = Date.UTC(9999, 0);

/** When the row may go, if the grant is last used now. The extra hour lets a late try be told why it failed. */
export function keepUntil(grant: Grant, client: Client, now: number): number {
  const accessEnd = now + client.access_token_lifetime * 1000;
  if (!isOffline(grant) || grant.generation === UNSPENT_CODE) return accessEnd + HOUR;
  const { absolute, idle } = refreshDeadlines({ ...grant, lastUsedAt: now }, client);
  // Whole days: most refreshes then change no indexed column, which keeps the update cheap.
  return Math.min(Math.ceil((Math.max(accessEnd, Math.min(absolute, idle)) + HOUR) / DAY) * DAY, NEVER);
}
