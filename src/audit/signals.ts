import type { EventEmitter } from 'node:events';
import type { Refusal } from '../http/refusal.js';
import type { AuditEntry } from './audit.js';

export interface RefusedRequest {
  refusal: Refusal;
  requestId: string;
  method: string;
  /** The route, without a query. */
  path: string;
  tenant?: string;
  clientId?: string;
  /** The request's parameters that are never secret, such as grant_type and scope. */
  asked: Record<string, string>;
}

export interface IssuedTokens {
  grantType: string;
  clientId: string;
  tenant: string;
  sub?: string;
}

/** What happened on this instance, for metrics, plugins and the record of refusals. Listeners must not throw. */
export type Signals = EventEmitter<{
  audit: [AuditEntry];
  refusal: [RefusedRequest];
  tokens: [IssuedTokens];
}>;
