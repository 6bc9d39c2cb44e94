import { createVault, type Vault } from '../crypto/vault.js';
import type { Db } from '../db/database.js';
import { DATA_KEY_PURPOSE } from '../keys/data-key.js';
import { readDataKeyCopies } from '../keys/store.js';

export interface TriedSecrets {
  /** Undefined if no secret opens the data key. */
  vault?: Vault;
  /** How many master secrets the database knows. None before the first start. */
  known: number;
  /** For each secret that was tried, whether it is one of those. */
  fits: boolean[];
}

/** Unlike a start of the server, this neither stores a new secret nor drops an old one. */
export async function trySecrets(db: Db, secrets: string[]): Promise<TriedSecrets> {
  const copies = await readDataKeyCopies(db);
  const opened = secrets.map((secret) =>
    copies.map(({ sealed }) => createVault(secret).open(DATA_KEY_PURPOSE, sealed)).find(Boolean),
  );
  const key = opened.find(Boolean);
  return { vault: key && createVault(key), known: copies.length, fits: opened.map(Boolean) };
}
