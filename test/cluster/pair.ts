import { afterAll, beforeAll } from 'vitest';
import { startServer, type TestOptions, type TestServer } from '../support/server.js';

/** Two instances with one database, issuer and clock. Neither does background work unless a test calls it. */
export function usePair(options: TestOptions | (() => Promise<TestOptions>) = {}) {
  const [a, b] = [{}, {}] as TestServer[];
  beforeAll(async () => {
    const chosen = typeof options === 'function' ? await options() : options;
    Object.assign(a, await startServer(chosen));
    const { databaseUrl, issuer, clock } = a;
    Object.assign(b, await startServer({ ...chosen, config: null, databaseUrl, issuer, clock }));
  });
  afterAll(async () => {
    await b.close?.();
    await a.close?.();
  });
  return [a, b];
}

export async function countRows({ db }: TestServer, from: string) {
  return (await db.query<{ count: number }>(`select count(*)::integer from ${from}`))[0].count;
}
