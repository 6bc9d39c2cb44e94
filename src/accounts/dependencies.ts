import type { Audit } from '../audit/audit.js';
import type { Registry } from '../config/registry.js';
import type { PasswordHasher } from '../crypto/passwords.js';
import type { Clock } from '../db/clock.js';
import type { Db } from '../db/database.js';
import type { Mail } from '../mail/mail.js';
import type { Outbox } from '../outbox/outbox.js';
import type { Hooks } from '../plugins/hooks.js';
import type { AddressLimits } from '../throttle/addresses.js';
import type { Users } from '../users/users.js';
import type { Notify } from './notices.js';

export interface Dependencies {
  issuer: string;
  db: Db;
  clock: Clock;
  audit: Audit;
  registry: Registry;
  hasher: PasswordHasher;
  hooks: Hooks;
  outbox: Outbox;
  addressLimits: AddressLimits;
  users: Users;
  notify: Notify;
  mail?: Mail;
}
