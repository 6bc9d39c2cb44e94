import { createHash } from 'node:crypto';
import pg from 'pg';
import type { Logger } from 'pino';
import { DatabaseUnavailable, isOutage, sqlState } from './errors.js';

/** The pool, or one transaction on it. Stores take either. */
export interface Db {
  query<Row = Record<string, unknown>>(sql: string, values?: unknown[]): Promise<Row[]>;
  /** Inside a transaction this joins it. Use only `tx` within `work`: a request holds one connection. */
  transaction<T>(work: (tx: Db) => Promise<T>): Promise<T>;
  /** A transaction whose statements may take minutes, or wait for one that does. Never for a request. */
  longTransaction<T>(work: (tx: Db) => Promise<T>): Promise<T>;
  /** Runs `effect` once the writes so far are committed, and never after a rollback. */
  afterCommit(effect: () => void): void;
}

export interface Database extends Db {
  /** Like `query`, but planned once per connection. For fixed statements on hot paths. */
  prepared<Row>(sql: string, values: unknown[]): Promise<Row[]>;
  poolStatus(): { open: number; idle: number; waiting: number };
  close(): Promise<void>;
}

export interface DatabaseOptions {
  connection: pg.PoolConfig;
  log: Logger;
  /** False where connections share one backend, as on the embedded database. */
  namedStatements?: boolean;
}

const ACQUIRE_TIMEOUT_MS = 3000;
/** Notices a server that vanished without closing its sockets. */
const STATEMENT_TIMEOUT_MS = 10_000;
const LONG_STATEMENT_TIMEOUT_MS = 600_000;
/** A pooler in transaction mode gave us a backend that has, or lacks, the statement. */
const STATEMENT_NAME_STATES = new Set(['42P05', '26000']);

type Statement = pg.QueryConfig & { query_timeout: number };

export function createDatabase({ connection, log, namedStatements = true }: DatabaseOptions): Database {
  const pool = new pg.Pool({
    max: 10,
    connectionTimeoutMillis: ACQUIRE_TIMEOUT_MS,
    idleTimeoutMillis: 60_000,
    keepAlive: true,
    application_name: 'gatehouse',
    ...connection,
  });
  // A broken connection fails its query, or leaves the pool if idle; unheard, it would end the process.
  pool.on('connect', (client) => client.on('error', () => {}));
  pool.on('error', (error) => log.debug({ reason: error.message }, 'an idle database connection closed'));

  const names = new Map<string, string>();
  let useNames = namedStatements;

  async function withConnection<T>(work: (client: pg.PoolClient) => Promise<T>): Promise<T> {
    const client = await pool.connect().catch((error: unknown) => {
      throw new DatabaseUnavailable(error);
    });
    try {
      const result = await work(client);
      client.release();
      return result;
    } catch (error) {
      client.release(error instanceof DatabaseUnavailable);
      throw error;
    }
  }

  function single<Row>(text: string, values?: unknown[], name?: string): Promise<Row[]> {
    return withConnection((client) =>
      run<Row>(client, { text, values, name, query_timeout: STATEMENT_TIMEOUT_MS }),
    );
  }

  /** Named after its text, so a backend shared through a pooler never runs another statement. */
  function nameOf(sql: string): string {
    let name = names.get(sql);
    if (name === undefined) {
      name = `gh_${createHash('sha256').update(sql).digest('hex').slice(0, 24)}`;
      names.set(sql, name);
    }
    return name;
  }

  return {
    query: single,
    async prepared<Row>(sql: string, values: unknown[]): Promise<Row[]> {
      if (!useNames) return single(sql, values);
      try {
        return await single<Row>(sql, values, nameOf(sql));
      } catch (error) {
        if (!STATEMENT_NAME_STATES.has(sqlState(error) ?? '')) throw error;
        if (useNames) log.info('the connection pooler does not keep prepared statements; going without');
        useNames = false;
        return single(sql, values);
      }
    },
    transaction: (work) => withConnection((client) => inTransaction(client, work, STATEMENT_TIMEOUT_MS)),
    longTransaction: (work) =>
      withConnection((client) => inTransaction(client, work, LONG_STATEMENT_TIMEOUT_MS)),
    afterCommit: (effect) => effect(),
    poolStatus: () => ({ open: pool.totalCount, idle: pool.idleCount, waiting: pool.waitingCount }),
    close: () => pool.end(),
  };
}

async function run<Row>(client: pg.PoolClient, statement: Statement): Promise<Row[]> {
  try {
    const result = await client.query(statement);
    return result.rows as Row[];
  } catch (error) {
    throw isOutage(error) ? new DatabaseUnavailable(error) : error;
  }
}

async function inTransaction<T>(
  client: pg.PoolClient,
  work: (tx: Db) => Promise<T>,
  timeout: number,
): Promise<T> {
  const effects: (() => void)[] = [];
  const control = (text: string): Promise<unknown> => run(client, { text, query_timeout: timeout });
  const tx: Db = {
    query: (text, values) => run(client, { text, values, query_timeout: timeout }),
    transaction: (inner) => inner(tx),
    longTransaction: (inner) => inner(tx),
    afterCommit: (effect) => void effects.push(effect),
  };

  await control('begin');
  let result: T;
  try {
    result = await work(tx);
  } catch (error) {
    if (!(error instanceof DatabaseUnavailable)) await control('rollback');
    throw error;
  }
  await control('commit');
  for (const effect of effects) effect();
  return result;
}
