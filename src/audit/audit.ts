import type { Clock } from '../db/clock.js';
import type { Db } from '../db/database.js';
import type { Signals } from './signals.js';
import { insertAuditEntries } from './store.js';

/** Who made a change, and through which request. */
export interface Origin {
  /** `user:{sub}`, `client:{id}`, `cli`, `file` or `system`. */
  actor?: string;
  address?: string;
  requestId?: string;
}

export interface AuditEvent {
  /** A noun and what happened to it: `user.signed_in`, `client.updated`. */
  type: string;
  tenant?: string;
  sub?: string;
  clientId?: string;
  /** Never a secret. */
  detail?: Record<string, unknown>;
}

export interface AuditEntry extends AuditEvent, Origin {
  at: Date;
}

export interface Audit {
  /** Give it the change's transaction, so that both are stored or neither. */
  record(db: Db, events: AuditEvent | AuditEvent[], origin: Origin): Promise<void>;
}

export function createAudit({ clock, signals }: { clock: Clock; signals: Signals }): Audit {
  return {
    async record(db, events, origin) {
      const at = new Date(clock.now());
      const entries = [events].flat().map((event) => ({ ...event, ...origin, at }));
      if (entries.length === 0) return;
      await insertAuditEntries(db, entries);
      db.afterCommit(() => entries.forEach((entry) => signals.emit('audit', entry)));
    },
  };
}
