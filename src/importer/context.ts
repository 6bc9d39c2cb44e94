import type { Origin } from '../audit/audit.js';
import type { Snapshot } from '../config/snapshot.js';
import type { Db } from '../db/database.js';
import type { Provider } from '../federation/schema.js';
import type { Services } from '../services.js';
import type { ImportOptions } from './options.js';
import type { Report } from './report.js';

/** One run of the importer. */
export interface Run {
  id: string;
  services: Services;
  origin: Origin;
  /** Everything is written in this one transaction. */
  tx: Db;
  tenant: string;
  now: number;
  options: ImportOptions;
  report: Report;
}

/** The name that IdentityServer's authentication scheme has, or would have, as a provider here. */
export function providerNameOf(scheme: string): string {
  const name = scheme
    .toLowerCase()
    .replace(/[^a-z0-9_-]+/g, '-')
    .replace(/^[-_]+|-+$/g, '');
  return name.slice(0, 63) || 'provider';
}

export function findProvider(configuration: Snapshot, tenant: string, scheme: string): Provider | undefined {
  return configuration.resource('provider', `${tenant}/${providerNameOf(scheme)}`)?.document;
}
