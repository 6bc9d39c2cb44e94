import type { Client } from '../clients/client.js';
import { DEVICE_GRANT } from '../clients/schema.js';
import type { Vault } from '../crypto/vault.js';

/** The `sub` by which this client knows the user (OpenID Connect Core §8). */
export function subjectFor(vault: Vault, client: Client, sub: string): string {
  return client.subject_type === 'pairwise'
    ? vault.hash('pairwise subject', `${sectorOf(client)} ${sub}`)
    : sub;
}

/** A host is a sector only for a client whose every answer goes to that host, or to URIs that it lists. */
function sectorOf(client: Client): string {
  const { sector_identifier_uri: listing, redirect_uris: uris } = client;
  const answersElsewhere = client.selfRegistered && client.grant_types.includes(DEVICE_GRANT);
  // App schemes and loopback hosts belong to nobody.
  const uri = listing ?? (uris.every((each) => each.startsWith('https:')) ? uris[0] : undefined);
  return uri === undefined || answersElsewhere ? `client ${client.client_id}` : new URL(uri).hostname;
}
