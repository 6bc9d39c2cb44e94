import { randomBytes } from 'node:crypto';
import { OperatorError } from '../config/problems.js';
import { lockConfiguration } from '../config/store.js';
import { createVault, type Vault } from '../crypto/vault.js';
import type { Db } from '../db/database.js';
import { deleteDataKeyCopies, insertDataKeyCopy, readDataKeyCopies } from './store.js';

export const DATA_KEY_PURPOSE = 'data key';

/**
 * Everything is sealed and hashed under one random data key, which the master secrets only wrap.
 * So a master secret can rotate while instances with the old and the new one run side by side,
 * and no token, cookie or pairwise subject changes.
 */
export function openDataKey(db: Db, masterSecrets: string[]): Promise<Vault> {
  const masters = masterSecrets.map((secret) => createVault(secret));
  return db.longTransaction(async (tx) => {
    await lockConfiguration(tx);
    const copies = await readDataKeyCopies(tx);
    const opened = masters.map((master) =>
      copies
        .map(({ id, sealed }) => ({ id, key: master.open(DATA_KEY_PURPOSE, sealed) }))
        .find(({ key }) => key),
    );
    const dataKey = copies.length === 0 ? randomBytes(32) : opened.find(Boolean)?.key;
    if (!dataKey) {
      throw new OperatorError(
        'GATEHOUSE_SECRET is not the master secret of this database. To change it, list both: NEW,OLD',
      );
    }

    // A secret that is listed after one that opens is on its way out, and must not come back as the newest copy.
    const newer = copies.length === 0 ? masters : masters.slice(0, opened.findIndex(Boolean));
    for (const master of newer.toReversed()) {
      await insertDataKeyCopy(tx, master.seal(DATA_KEY_PURPOSE, dataKey));
    }
    // Only older copies go, so an instance that restarts with the old secret cannot drop the new one.
    const ours = opened.flatMap((copy) => copy?.id ?? []);
    const dropped = copies.filter(({ id }) => id < Math.min(...ours)).map(({ id }) => id);
    if (dropped.length > 0) await deleteDataKeyCopies(tx, dropped);
    return createVault(dataKey);
  });
}
