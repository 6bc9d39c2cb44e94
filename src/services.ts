import { EventEmitter } from 'node:events';
import type { Logger } from 'pino';
import { createAccounts, type Accounts } from './accounts/accounts.js';
import { createNotify } from './accounts/notices.js';
import { createAudit, type Audit } from './audit/audit.js';
import type { Signals } from './audit/signals.js';
import { createEditor, type Editor } from './config/editor.js';
import { createRegistry, type Registry } from './config/registry.js';
import { createConsents, type Consents } from './consents/consents.js';
import { createPasswordHasher, type PasswordHasher } from './crypto/passwords.js';
import type { Vault } from './crypto/vault.js';
import { systemClock, type Clock } from './db/clock.js';
import type { Database } from './db/database.js';
import { migrate } from './db/migrate.js';
import { createFactors, type Factors } from './factors/factors.js';
import { createFederation, type Federation } from './federation/federation.js';
import { createGrants, type Grants } from './grants/grants.js';
import { createCookies, type Cookies } from './http/cookies.js';
import { createOutbound, type Outbound } from './http/outbound.js';
import { createRemoteKeys, type RemoteKeys } from './http/remote-keys.js';
import { createImpersonations, type Impersonations } from './impersonation/impersonations.js';
import { openDataKey } from './keys/data-key.js';
import { createKeys, type Keys } from './keys/keys.js';
import { createMail, type Mail } from './mail/mail.js';
import { createSecretCheck, type CheckSecret } from './oauth/client-auth/secret-check.js';
import { createGrantTypes, type GrantTypes } from './oauth/token/grant-types.js';
import { createOutbox, type Outbox } from './outbox/outbox.js';
import { createHooks, type Hooks } from './plugins/hooks.js';
import type { Plugin } from './plugins/plugin.js';
import { createRegistrations, type Registrations } from './registration/registrations.js';
import { createBackChannel } from './sessions/back-channel.js';
import { createSessions, type Sessions } from './sessions/sessions.js';
import { createAddressLimits, type AddressLimits } from './throttle/addresses.js';
import { createAccessTokens, type AccessTokens } from './tokens/access-tokens.js';
import { createMinter, type Minter } from './tokens/minter.js';
import { createMailBrand } from './ui/mail-brand.js';
import { createPasswordCheck, type CheckPassword } from './users/password-check.js';
import { createUsers, type Users } from './users/users.js';

export interface ServiceOptions {
  db: Database;
  /** The master secrets; the first is the newest. */
  secrets: string[];
  /** Without a trailing slash. */
  issuer: string;
  log: Logger;
  clock?: Clock;
  plugins?: Plugin[];
  trustedProxies?: string[];
  smtpUrl?: string;
  dev?: boolean;
  outbound?: Outbound;
  /** An opened data key. With it, nothing is migrated or written. */
  vault?: Vault;
}

export interface Services {
  issuer: string;
  dev: boolean;
  trustedProxies: string[];
  db: Database;
  log: Logger;
  clock: Clock;
  vault: Vault;
  signals: Signals;
  outbound: Outbound;
  remoteKeys: RemoteKeys;
  cookies: Cookies;
  audit: Audit;
  registry: Registry;
  editor: Editor;
  hooks: Hooks;
  hasher: PasswordHasher;
  outbox: Outbox;
  addressLimits: AddressLimits;
  keys: Keys;
  impersonations: Impersonations;
  sessions: Sessions;
  users: Users;
  federation: Federation;
  consents: Consents;
  registrations: Registrations;
  factors: Factors;
  /** Absent where no mail can be sent. */
  mail?: Mail;
  accounts: Accounts;
  grants: Grants;
  minter: Minter;
  accessTokens: AccessTokens;
  checkPassword: CheckPassword;
  checkSecret: CheckSecret;
  grantTypes: GrantTypes;
}

/** Migrates the database and wires the services. Each takes the ones above it. */
export async function openServices(options: ServiceOptions): Promise<Services> {
  const {
    db,
    log,
    issuer,
    clock = systemClock,
    dev = false,
    trustedProxies = [],
    outbound = createOutbound(),
  } = options;
  const migrations = options.vault ? [] : await migrate(db);
  if (migrations.length > 0) log.info({ migrations }, 'migrated the database');

  const signals: Signals = new EventEmitter();
  signals.setMaxListeners(0);
  const registry = createRegistry(db);
  const base = {
    ...{ issuer, dev, trustedProxies, db, log, clock, signals, outbound, registry },
    vault: options.vault ?? (await openDataKey(db, options.secrets)),
    remoteKeys: createRemoteKeys({ outbound, clock }),
    cookies: createCookies(issuer),
    audit: createAudit({ clock, signals }),
    hooks: createHooks({ plugins: options.plugins ?? [], signals, log }),
    hasher: createPasswordHasher(() => registry.current.settings.accounts.password_hashing),
  };
  const editor = createEditor(base);
  const keys = createKeys(base);
  const outbox = createOutbox(base);
  const mail = createMail({ ...base, outbox, smtpUrl: options.smtpUrl, brandOf: createMailBrand(base) });
  const notify = createNotify({ ...base, mail });
  const addressLimits = createAddressLimits(base);
  const impersonations = createImpersonations(base);
  const notifyParticipants = createBackChannel({ ...base, keys, outbox });
  const sessions = createSessions({ ...base, impersonations, notifyParticipants });
  const users = createUsers({ ...base, sessions, impersonations });
  const federation = createFederation({
    ...base,
    users,
    onLinked: (tx, user, name) => notify(tx, user, 'provider_linked', { name }),
  });
  const grants = createGrants({ ...base, impersonations });

  const services = {
    ...{ ...base, editor, keys, outbox, addressLimits, impersonations, sessions, users, federation, grants },
    consents: createConsents(base),
    registrations: createRegistrations({ ...base, editor, keys }),
    factors: createFactors({ ...base, addressLimits, notify }),
    mail,
    accounts: createAccounts({ ...base, outbox, addressLimits, users, mail, notify }),
    minter: createMinter({ ...base, keys }),
    accessTokens: createAccessTokens({ ...base, keys, grants }),
    checkPassword: createPasswordCheck({
      ...base,
      users,
      findInDirectories: federation.findInDirectories,
      addressLimits,
    }),
    checkSecret: createSecretCheck({ clock, addressLimits }),
  };
  await registry.refresh();
  return { ...services, grantTypes: createGrantTypes(services) };
}
