import { localIssuer, type Environment } from '../config/environment.js';
import type { Vault } from '../crypto/vault.js';
import type { Clock } from '../db/clock.js';
import type { Db } from '../db/database.js';
import { schemaVersions } from '../db/migrate.js';
import { describeFailure, type Outbound } from '../http/outbound.js';
import { isPublished } from '../keys/schedule.js';
import type { Services } from '../services.js';
import { checkClients, checkSettings } from './checks/configuration.js';
import { checkDeliveries, checkMail, checkProviders } from './checks/connections.js';
import { checkClock, checkDatabase, checkMigrations, checkStandby, EMBEDDED } from './checks/database.js';
import { certificateProblems, checkIssuer, proxyBefore } from './checks/issuer.js';
import { checkKeys, checkSecret } from './checks/keys.js';
import { checkProxies } from './checks/proxies.js';
import { trySecrets, type TriedSecrets } from './data-key.js';
import { DAY_MS, failed, ok, skipped, type Finding } from './finding.js';
import { readPostgresFacts, readRecentCallers } from './store.js';

export const CHECKS = [
  ...(['variables', 'database', 'standby', 'migrations', 'clock', 'secret', 'keys'] as const),
  ...(['issuer', 'proxies', 'providers', 'mail', 'deliveries', 'clients', 'settings'] as const),
];
export type Check = (typeof CHECKS)[number];
export type Result = Finding & { check: Check };

export interface Deployment {
  environment: Environment;
  clock: Clock;
  outbound: Outbound;
  /** Or why the database could not be opened. */
  storage: { db: Db; secrets: string[]; openServices: (vault: Vault) => Promise<Services> } | Finding;
}

type Findings = Finding | Iterable<Finding>;

/** What a check needs is missing, for a reason that another check reports. */
class Blocked extends Error {}

function once<T>(load: () => Promise<T>): () => Promise<T> {
  let loaded: Promise<T> | undefined;
  return () => (loaded ??= load());
}

/** Runs every check that can run. It only reads, and whatever goes wrong becomes a finding. */
export async function examine(deployment: Deployment, skip: readonly Check[] = []): Promise<Result[]> {
  const checks = checksOf(deployment, skip);
  const results = CHECKS.map(async (check) => {
    const findings = skip.includes(check) ? [skipped('as asked')] : await attempt(checks[check]);
    return findings.map((finding) => ({ check, ...finding }));
  });
  return (await Promise.all(results)).flat();
}

async function attempt(check: () => Findings | Promise<Findings>): Promise<Finding[]> {
  try {
    const found = await check();
    return 'status' in found ? [found] : [...found];
  } catch (error) {
    if (error instanceof Blocked) return [skipped(error.message)];
    const fix = "Mend what the message names, such as the database role's privileges, and run this again.";
    return [failed(`could not be checked: ${describeFailure(error)}`, fix)];
  }
}

function checksOf(
  deployment: Deployment,
  skip: readonly Check[],
): Record<Check, () => Findings | Promise<Findings>> {
  const { environment, clock, outbound, storage } = deployment;
  const isEmbedded = environment.databaseUrl === undefined;

  function opened(): Exclude<Deployment['storage'], Finding> {
    if ('status' in storage) throw new Blocked('needs the database');
    return storage;
  }
  const facts = once(async () => readPostgresFacts(opened().db));
  const versions = once(async () => schemaVersions(opened().db));
  async function tables(): Promise<Db> {
    const { database, release } = await versions();
    if (database < release) throw new Blocked('needs the migrations');
    return opened().db;
  }
  const tried = once<TriedSecrets>(async () =>
    (await versions()).database === 0
      ? { known: 0, fits: opened().secrets.map(() => false) }
      : trySecrets(opened().db, opened().secrets),
  );
  const services = once(async () => {
    await tables();
    const { vault, known } = await tried();
    if (!vault)
      throw new Blocked(known === 0 ? 'needs a first start of the server' : 'needs the master secret');
    return opened().openServices(vault);
  });
  const servicesIfAny = (): Promise<Services | undefined> => services().catch(() => undefined);

  return {
    variables: () =>
      environment.issuer === undefined && !isEmbedded
        ? failed('GATEHOUSE_ISSUER is not set', 'Set it to the public URL, such as https://id.example.com.')
        : ok('all are well formed'),
    async database() {
      if ('status' in storage) return storage;
      return isEmbedded ? EMBEDDED : checkDatabase(await facts());
    },
    standby: async () =>
      isEmbedded ? skipped('the embedded database has none') : checkStandby(await facts()),
    migrations: async () => checkMigrations(await versions(), (await facts()).mayCreate),
    clock: () => checkClock(opened().db, clock),
    secret: async () => checkSecret(environment.secrets, await tried()),
    keys: async () => checkKeys(await services()),
    async issuer() {
      const { issuer, tls, port } = environment;
      if (issuer === undefined && (!isEmbedded || 'status' in storage))
        throw new Blocked('needs GATEHOUSE_ISSUER');
      // A key that is only announced may not have reached a cache yet, and no token needs it.
      const kids = (await servicesIfAny())?.keys
        .list()
        .flatMap((key) => (isPublished(key) && key.state !== 'announced' ? key.kid : []));
      const reached = await checkIssuer(outbound, issuer ?? localIssuer(environment, port), kids);
      return [...reached, ...(tls ? certificateProblems(tls.cert, clock.now()) : [])];
    },
    async proxies() {
      const callers = await tables().then(
        (db) => readRecentCallers(db, clock.now() - DAY_MS),
        () => [],
      );
      const issuer = skip.includes('issuer') ? undefined : environment.issuer;
      return checkProxies(environment, callers, issuer && (await proxyBefore(outbound, issuer)));
    },
    providers: async () => checkProviders(await services()),
    mail: async () => checkMail(environment.smtpUrl, (await servicesIfAny())?.registry.current.settings),
    deliveries: async () => checkDeliveries(await tables()),
    clients: async () => checkClients(await services()),
    settings: async () => checkSettings(await services()),
  };
}
