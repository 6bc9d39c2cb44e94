import type { Database, Db } from '../db/database.js';

class Undone<T> extends Error {
  constructor(readonly result: T) {
    super('rolled back');
  }
}

/** Rolls every transaction back. Verifying a token ends its impersonation if that no longer holds; explaining must not. */
export function withoutCommits(db: Database): Database {
  return {
    ...db,
    async transaction<T>(work: (tx: Db) => Promise<T>): Promise<T> {
      try {
        return await db.transaction(async (tx) => Promise.reject(new Undone(await work(tx))));
      } catch (error) {
        if (error instanceof Undone) return error.result as T;
        throw error;
      }
    },
  };
}
