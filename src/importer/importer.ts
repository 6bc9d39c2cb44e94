import { randomUUID } from 'node:crypto';
import type { Origin } from '../audit/audit.js';
import { OperatorError, suggestion } from '../config/problems.js';
import type { Snapshot } from '../config/snapshot.js';
import type { Services } from '../services.js';
import { DEFAULT_TENANT } from '../tenants/schema.js';
import { readModels } from './configuration/model.js';
import { planConfiguration, type Plan, type SourceConfiguration } from './configuration/plan.js';
import { readImportedResources, rememberResources } from './configuration/store.js';
import type { Run } from './context.js';
import { importGrants } from './grants/grants.js';
import { readKeys, type SourceKey } from './keys/keys.js';
import type { ImportOptions } from './options.js';
import { Report, type ImportReport } from './report.js';
import { openSources, type Sources } from './sources/sources.js';
import { beginImport } from './store.js';
import { importUsers } from './users/users.js';

const NOTES = [
  "The issuer must stay the same: set GATEHOUSE_ISSUER to the issuer in IdentityServer's discovery document, letter for letter.",
  'Browser sessions cannot carry over: each user signs in once more, when an app next sends them here.',
];

/** Rolls the transaction back. */
class DryRun extends Error {}

async function importConfiguration(source: SourceConfiguration, run: Run): Promise<Snapshot> {
  const { tx, services, origin } = run;
  const earlier = await readImportedResources(tx);
  let remembered: Plan['remembered'] = [];
  const { configuration } = await services.editor.edit(
    (current) => {
      const plan = planConfiguration(source, current, earlier, run);
      remembered = plan.remembered;
      return plan.edits;
    },
    origin,
    { tx },
  );
  await rememberResources(tx, remembered);
  return configuration;
}

async function importKeys(keys: SourceKey[], { tx, services, origin, report }: Run): Promise<void> {
  const fresh = await services.keys.import(tx, keys, origin);
  for (const key of keys) {
    const isNew = fresh.includes(key.kid);
    report.imported('keys', isNew ? 'created' : 'unchanged', key.kid);
    if (isNew && key === keys.find(({ alg }) => alg === key.alg)) {
      report.changed(
        `${key.kid} (${key.where})`,
        `This key signs for the clients that use ${key.alg} from now on, until one of the server's own has been announced for keys.announce_for.`,
      );
    }
  }
}

async function importAll(sources: Sources, run: Run): Promise<void> {
  const { tx, tenant, services, options, report } = run;
  // The small parts are read first, so that a fault in one shows at once.
  const { models, version } = await readModels(sources, options.from, report);
  const keys = await readKeys(sources, version, options, report);
  for await (const row of sources.tables.rows('IdentityProviders')) {
    report.leftOut(
      row.required('Scheme'),
      "Duende's dynamic providers are not imported; declare each under providers, by the same name.",
    );
  }

  await beginImport(tx);
  // Users come before the configuration, whose lock holds off every other change to it until the end.
  const strangers = await importUsers(sources, run);
  const configuration = await importConfiguration({ models, algs: keys.map(({ alg }) => alg) }, run);
  if (keys.length > 0) await importKeys(keys, run);
  const issuers = await importGrants(sources.tables, { configuration, strangers }, run);

  for (const issuer of issuers) {
    if (issuer === services.issuer || issuer === `${services.issuer}/t/${tenant}`) continue;
    report.ask(
      issuer,
      `Will the server run under this issuer? The source's tokens name it, but GATEHOUSE_ISSUER is ${services.issuer}. Apps and APIs refuse tokens of any other.`,
    );
  }
  await services.impersonations.review(tx, run.origin);
}

/** Imports all of the sources in one transaction, or nothing. */
export async function runImport(
  services: Services,
  given: string[],
  options: ImportOptions,
  origin: Origin,
): Promise<ImportReport> {
  const { db, registry, clock, audit } = services;
  const { tenant = DEFAULT_TENANT, dryRun = false } = options;
  await registry.refresh();
  if (!registry.current.tenant(tenant)) {
    const hint = suggestion(
      tenant,
      registry.current.list('tenant').map(({ name }) => name),
    );
    throw new OperatorError(
      `there is no tenant "${tenant}"${hint || '; declare it under tenants, and run gatehouse apply'}`,
    );
  }

  const report = new Report();
  const finish = (): ImportReport => report.finish({ dry_run: dryRun, tenant, notes: NOTES });
  const sources = await openSources(given, options, report);
  try {
    await db.longTransaction(async (tx) => {
      await importAll(sources, {
        id: randomUUID(),
        services,
        origin,
        tx,
        tenant,
        now: clock.now(),
        options,
        report,
      });
      if (dryRun) throw new DryRun();
      const counts = Object.entries(finish().imported).map(
        ([what, { names, ...tally }]) => [what, tally] as const,
      );
      await audit.record(tx, { type: 'import.finished', tenant, detail: Object.fromEntries(counts) }, origin);
    });
  } catch (error) {
    if (!(error instanceof DryRun)) throw error;
  } finally {
    await sources.close();
  }
  // The import is committed; if this reload fails, the next poll makes up for it.
  await registry.refresh().catch(() => {});
  return finish();
}
