/** The database cannot be reached or cannot take writes. The request may be retried. */
export class DatabaseUnavailable extends Error {
  constructor(cause: unknown) {
    super(`the database is unavailable: ${describe(cause)}`, { cause });
  }
}

function describe(cause: unknown): string {
  if (cause instanceof AggregateError) return describe(cause.errors[0]);
  return cause instanceof Error ? cause.message : String(cause);
}

/** The SQLSTATE of an error that Postgres itself sent. */
export function sqlState(error: unknown): string | undefined {
  if (!(error instanceof Error && 'severity' in error && 'code' in error)) return undefined;
  return String(error.code);
}

/** Connection, resources, shutdown or time-out, system, deadlock, and a demoted primary (25006). */
const OUTAGE_STATES = /^(08|53|57|58|40|25006|25P03)/;

export function isOutage(error: unknown): boolean {
  const state = sqlState(error);
  // The driver reports a lost socket or a time-out as a plain Error, and misuse as a TypeError.
  return state === undefined ? !(error instanceof TypeError) : OUTAGE_STATES.test(state);
}

/** The name of the unique constraint that the error reports, if it reports one. */
export function violatedUniqueness(error: unknown): string | undefined {
  if (sqlState(error) !== '23505' || !(error instanceof Error && 'constraint' in error)) return undefined;
  return String(error.constraint);
}
