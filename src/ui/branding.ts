import type { Client } from '../clients/client.js';
import type { Snapshot } from '../config/snapshot.js';
import type { Branding } from '../config/values.js';
import { sha256 } from '../crypto/secrets.js';
import { DEFAULT_TENANT } from '../tenants/schema.js';

const FILE_KINDS = ['logo', 'stylesheet'] as const;
type FileKind = (typeof FILE_KINDS)[number];

export interface Brand {
  name: string;
  color: string;
  logoUrl?: string;
  stylesheetUrl?: string;
  links: NonNullable<Branding['links']>;
}

const fingerprints = new WeakMap<Branding, Partial<Record<FileKind, string>>>();
const filesBySnapshot = new WeakMap<Snapshot, Map<string, string>>();

/** Names content in a URL, so that a browser may keep it for good. */
export function fingerprint(content: string): string {
  return sha256(content).toString('hex', 0, 10);
}

function fingerprintOf(branding: Branding, kind: FileKind): string | undefined {
  const file = branding[kind];
  if (file === undefined) return undefined;
  const known = fingerprints.get(branding) ?? {};
  fingerprints.set(branding, known);
  return (known[kind] ??= fingerprint(file));
}

/** Key by key: the client's over the tenant's over the server's. A stranger's client restyles nothing. */
export function resolveBrand(
  snapshot: Snapshot,
  assetsPath: string,
  tenantName = DEFAULT_TENANT,
  client?: Client,
): Brand {
  const tenant = snapshot.tenant(tenantName);
  const layers: Branding[] = [
    snapshot.settings.branding,
    { name: tenant?.display_name },
    tenant?.branding ?? {},
    (client?.selfRegistered ? undefined : client?.branding) ?? {},
  ];
  const topmost = (read: (layer: Branding) => string | undefined): string | undefined =>
    layers.map(read).findLast((value) => value !== undefined);
  const urlOf = (kind: FileKind): string | undefined => {
    const name = topmost((layer) => fingerprintOf(layer, kind));
    return name && `${assetsPath}/branding/${name}`;
  };
  return {
    name: topmost((layer) => layer.name) ?? 'Gatehouse',
    color: topmost((layer) => layer.color) ?? '#3451d1',
    logoUrl: urlOf('logo'),
    stylesheetUrl: urlOf('stylesheet'),
    links: {
      privacy: topmost((layer) => layer.links?.privacy),
      terms: topmost((layer) => layer.links?.terms),
      help: topmost((layer) => layer.links?.help),
    },
  };
}

/** The data URI of the logo or stylesheet with this fingerprint. */
export function brandingFile(snapshot: Snapshot, name: string): string | undefined {
  let files = filesBySnapshot.get(snapshot);
  if (!files) {
    files = new Map();
    for (const { branding } of [snapshot.settings, ...snapshot.list('tenant'), ...snapshot.list('client')]) {
      for (const kind of FILE_KINDS) {
        const key = branding && fingerprintOf(branding, kind);
        if (key && branding[kind]) files.set(key, branding[kind]);
      }
    }
    filesBySnapshot.set(snapshot, files);
  }
  return files.get(name);
}
