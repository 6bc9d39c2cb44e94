import type { Client } from '../clients/client.js';
import type { Vault } from '../crypto/vault.js';

/** The `sub` by which this client knows the user (OpenID Connect Core §8). */
export function subjectFor(vault: Vault, client: Client, sub: string): string {
  return client.subject_type === 'pairwise'
    ? vault.hash('pairwise subject', `${sectorOf(client)} ${sub}`)
    : sub;
}

function sectorOf(client: Client): string {
  const { sector_identifier_uri: listing, redirect_uris: uris } = client;
  // App schemes and loopback hosts belong to nobody.
  const uri = listing ?? (uris.every((each) => each.startsWith('https:')) ? uris[0] : undefined);
  // A self-registered client can name any host for a moment, and would learn that host's subjects.
  return uri === undefined || client.selfRegistered ? `client ${client.client_id}` : new URL(uri).hostname;
}
