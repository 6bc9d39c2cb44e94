import type { Realm } from '../tenants/realm.js';
import type { User } from '../users/user.js';

export const LOCAL_IDP = 'local';

/** When and how a user proved who they are. */
export interface Authentication {
  /** Seconds since the epoch. A second factor does not move it. */
  authTime: number;
  /** RFC 8176. Only this server's own second factors add `mfa`. */
  amr: string[];
  /** `local`, or a provider's name. */
  idp: string;
  /** Set when a back end's one-time code stood in for the user: the client that it was made for. */
  signInCodeFor?: string;
}

export function passedSecondFactor({ amr }: Authentication): boolean {
  return amr.includes('mfa');
}

/** A client that was given something during a session, and is told when it ends. */
export interface Participant {
  clientId: string;
  tenantIssuer: Realm['tenantIssuer'];
  /** The session's user, or one whom they impersonated. */
  sub: string;
}

export interface Session {
  sid: string;
  tenant: string;
  sub: string;
  authentication: Authentication;
  participants: Participant[];
  choices: Record<string, string>;
  /** Sealed; what signing out at the outside provider needs. */
  upstream?: string;
  persistent: boolean;
  userAgent?: string;
  address?: string;
  createdAt: number;
  expiresAt: number;
}

/** A browser's session. It may still lack a second factor: only the sign-in flow decides whether it counts. */
export interface SignedIn {
  session: Session;
  user: User;
}
