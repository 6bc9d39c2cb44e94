import type { Db } from '../db/database.js';

export async function hasDemoData(db: Db): Promise<boolean> {
  const [row] = await db.query<{ has_dev_data: boolean }>('select has_dev_data from configuration');
  return row?.has_dev_data ?? false;
}

export async function setHasDemoData(db: Db, value: boolean): Promise<void> {
  await db.query('update configuration set has_dev_data = $1', [value]);
}
