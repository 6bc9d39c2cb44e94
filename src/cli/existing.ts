import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { DEFAULT_DATA_DIR, type Environment } from '../config/environment.js';
import { OperatorError } from '../config/problems.js';

/** For commands that only look: opening the storage would create an embedded database where there is none. */
export function requireExistingDatabase({ databaseUrl, dataDir = DEFAULT_DATA_DIR }: Environment): void {
  if (databaseUrl !== undefined || existsSync(join(dataDir, 'database'))) return;
  throw new OperatorError(
    `DATABASE_URL is not set, and there is no embedded database in ${dataDir}; ` +
      "run this with the server's variables, or in the folder where it runs",
  );
}
