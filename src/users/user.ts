import type { Claims } from '../config/values.js';

export interface User {
  sub: string;
  tenant: string;
  username: string;
  email?: string;
  emailVerified: boolean;
  passwordHash?: string;
  /** A rehash does not move it. */
  passwordChangedAt?: number;
  claims: Claims;
  admin: boolean;
  enabled: boolean;
  /** Set while a second factor is enrolled. */
  secondFactorSince?: number;
  revision: number;
  createdAt: number;
  updatedAt: number;
}

/** The one form in which user names and addresses are compared. */
export function fold(name: string): string {
  return name.trim().toLowerCase().normalize('NFC');
}

export function rolesOf(claims: Claims): string[] {
  return [claims.role].flat().filter((role) => typeof role === 'string');
}

/** All that a token could say of the user. Scopes choose among them. */
export function claimsOf(user: User): Claims {
  const claims: Claims = {
    preferred_username: user.username,
    updated_at: Math.floor(user.updatedAt / 1000),
    ...user.claims,
  };
  if (user.email !== undefined) {
    claims.email = user.email;
    claims.email_verified = user.emailVerified;
  }
  return claims;
}

export function nameOf(user: User): string {
  return typeof user.claims.name === 'string' && user.claims.name ? user.claims.name : user.username;
}
