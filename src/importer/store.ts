import type { Db } from '../db/database.js';

/**
 * Autovacuum cannot see an open transaction's rows. Plans made while a table was empty, those of foreign
 * key checks above all, would scan it for every row. Call the result after each batch.
 */
export function keepAnalyzed(tx: Db, tables: string[]): () => Promise<void> {
  let batches = 0;
  let next = 2;
  return async () => {
    if ((batches += 1) < next) return;
    next *= 100;
    await tx.query(`analyze ${tables.join(', ')}`);
  };
}

/** Two imports at once would each take the other's rows for vanished ones. */
export async function beginImport(tx: Db): Promise<void> {
  await tx.query('lock table imported_resources in exclusive mode');
  // Compiling each batch's statements takes longer than running them.
  await tx.query('set local jit = off');
}
