import type { Client } from '../clients/client.js';
import type { Vault } from '../crypto/vault.js';

/** The `sub` by which this client knows the user (OpenID Connect Core §8). */
export function subjectFor(vault: Vault, client: Client, sub: string): string {
  return client.subject_type === 'pairwise'
    ? vault.hash('pairwise subject', `${sectorOf(client)} ${sub}`)
    : sub;
}

function sectorOf(client: Client): string {
  const uri = client.sector_identifier_uri ?? client.redirect_uris[0];
  // App schemes and loopback hosts belong to nobody, so such a client is a sector of its own.
  return uri?.startsWith('https:') ? new URL(uri).hostname : `client ${client.client_id}`;
}
