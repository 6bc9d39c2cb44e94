import { suggestion } from '../config/problems.js';
import type { Registry } from '../config/registry.js';
import type { Snapshot } from '../config/snapshot.js';
import { quote } from '../http/refusal.js';
import { refuse as refuseTenant } from '../tenants/causes.js';
import { refuse } from './causes.js';
import { servesTenant, type Client } from './client.js';

/** Past this many clients, looking for a near miss would cost more than a refusal may. */
const MOST_TO_COMPARE = 200;

export async function activeClient(registry: Registry, id: string): Promise<Client> {
  const client = registry.current.client(id) ?? (await registry.findClient(id));
  if (client?.enabled) return client;
  if (client) throw refuse.client_disabled(`the client ${quote(id)} is disabled`);
  const known = registry.current.list('client');
  const ids = known.length > MOST_TO_COMPARE ? [] : known.map((each) => each.client_id);
  throw refuse.client_unknown(`there is no client ${quote(id)}${suggestion(id.slice(0, 100), ids)}`);
}

export function checkGrantType(client: Client, type: string): void {
  if (client.grant_types.includes(type)) return;
  throw refuse.grant_type_not_allowed(
    `${quote(type)} is not among its grant_types [${client.grant_types.join(', ')}]`,
  );
}

export function checkTenant(configuration: Snapshot, client: Client | undefined, tenant: string): void {
  if (!configuration.tenant(tenant))
    throw refuseTenant.tenant_unknown(`there is no enabled tenant ${quote(tenant)}`);
  if (client && !servesTenant(client, tenant)) {
    throw refuseTenant.tenant_not_allowed(
      `"${tenant}" is not among the client's tenants [${String(client.tenants)}]`,
    );
  }
}
