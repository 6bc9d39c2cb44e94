import type { Json } from '../../config/values.js';
import { Refusal } from '../../http/refusal.js';

export type TokenKind =
  | 'JWT access token'
  | 'reference access token'
  | 'refresh token'
  | 'ID token'
  | 'authorization code'
  | 'logout token'
  | 'unknown';

export interface TokenProblem {
  /** As in docs/errors.md, where an endpoint would refuse the token for it. */
  cause?: string;
  detail: string;
  fix: string;
}

export interface ApiVerdict {
  name: string;
  addressed: boolean;
  why: string;
}

export interface ClaimVerdict {
  name: string;
  present: boolean;
  value?: Json;
  why: string;
}

/** It never holds the token. */
export interface TokenReport {
  kind: TokenKind;
  valid: boolean;
  problem?: TokenProblem;
  client_id?: string;
  user?: { sub: string; username: string; tenant: string };
  scopes?: string[];
  expires_at?: Date;
  notes: string[];
  /** For a refresh token, those of the access token that it would get now. */
  apis: ApiVerdict[];
  claims: ClaimVerdict[];
}

export function reportOf(kind: TokenKind, found: Partial<Omit<TokenReport, 'kind' | 'valid'>>): TokenReport {
  return { kind, valid: found.problem === undefined, notes: [], apis: [], claims: [], ...found };
}

/** Throws anything but a refusal again. */
export function problemOf(error: unknown): TokenProblem {
  if (!(error instanceof Refusal)) throw error;
  return { cause: error.id, detail: error.detail, fix: error.fix };
}
