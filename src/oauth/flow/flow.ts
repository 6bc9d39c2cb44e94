import type { FastifyReply, FastifyRequest } from 'fastify';
import type { Client } from '../../clients/client.js';
import type { ResponseType } from '../../clients/schema.js';
import { randomToken } from '../../crypto/secrets.js';
import type { RequestedClaims } from '../../grants/grant.js';
import type { Services } from '../../services.js';
import type { Authentication, SignedIn } from '../../sessions/session.js';
import type { Renewal } from '../../sessions/sessions.js';
import type { Realm } from '../../tenants/realm.js';

export const FLOW_LIFETIME_MS = 2 * 3_600_000;

/** A redirect URI that has been checked against the client. */
export interface ReturnAddress {
  redirectUri: string;
  responseMode: 'query' | 'fragment' | 'form_post';
  state?: string;
}

export interface AppDestination extends ReturnAddress {
  kind: 'app';
  responseType: ResponseType;
  nonce?: string;
  challenge?: string;
  dpopKey?: string;
}

/** A device that waits for the user's answer. */
export interface DeviceDestination {
  kind: 'device';
  userCode: string;
  codeHash: string;
}

/** One of this server's own pages, by its path below the flow's issuer. */
export interface PageDestination {
  kind: 'page';
  path: string;
}

/** The steps completed so far. They count only for the session in which they were done. */
export interface Progress {
  sid: string;
  /** Set once the user has signed in within this flow. */
  signedIn?: Authentication;
  /** What that sign-in asks of the session, once it has passed its second factor. */
  renewal?: Renewal;
  accountChosen?: true;
  impersonationConfirmed?: true;
  /** The plugins whose choice was made in this flow. */
  chosen?: string[];
  /** The scopes that the user allowed. */
  consented?: string[];
}

/**
 * A validated request on its way through the sign-in steps. It travels sealed in URLs and forms,
 * so an anonymous visitor stores nothing, and any instance can serve any step.
 */
export interface Flow extends Realm {
  id: string;
  startedAt: number;
  /** Set once a page is shown: the browser that the flow belongs to. */
  browser?: string;
  /** It came from a pushed request, which works once. */
  pushed?: true;
  destination: AppDestination | DeviceDestination | PageDestination;
  /** Absent for this server's own pages. */
  clientId?: string;
  scopes: string[];
  resources?: string[];
  requestedClaims?: RequestedClaims;
  prompt: string[];
  maxAge?: number;
  loginHint?: string;
  domainHint?: string;
  uiLocales?: string;
  /** Whom the client expects, as it knows them: from `id_token_hint` or the `claims` parameter. */
  expected?: { sub: string; actor?: string };
  /** From `acr_values`. */
  idp?: string;
  mfa?: true;
  impersonate?: string;
  revert?: true;
  signInCode?: string;
  progress?: Progress;
}

export function newFlow(realm: Realm, destination: Flow['destination'], now: number): Flow {
  const { tenant, tenantIssuer } = realm;
  return { id: randomToken(16), startedAt: now, tenant, tenantIssuer, destination, scopes: [], prompt: [] };
}

/** One browser request within a flow. */
export interface Visit {
  services: Services;
  request: FastifyRequest;
  reply: FastifyReply;
  flow: Flow;
  client?: Client;
  signedIn?: SignedIn;
}

export function progressOf({ flow, signedIn }: Visit): Partial<Progress> {
  return signedIn && flow.progress?.sid === signedIn.session.sid ? flow.progress : {};
}

export function withProgress(visit: Visit, signedIn: SignedIn, done: Omit<Progress, 'sid'>): Visit {
  const progress = { ...progressOf({ ...visit, signedIn }), ...done, sid: signedIn.session.sid };
  return { ...visit, signedIn, flow: { ...visit.flow, progress } };
}

/** The session as this flow sees it: with the flow's own sign-in, while the stored one waits for its second factor. */
export function withOwnSignIn(visit: Visit): Visit {
  const { signedIn } = visit;
  const authentication = progressOf(visit).signedIn;
  if (!signedIn || !authentication || authentication.authTime <= signedIn.session.authentication.authTime)
    return visit;
  return { ...visit, signedIn: { ...signedIn, session: { ...signedIn.session, authentication } } };
}
