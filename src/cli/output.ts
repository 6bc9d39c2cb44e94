import { OperatorError } from '../config/problems.js';
import { DatabaseUnavailable, sqlState } from '../db/errors.js';

export interface OutputOptions {
  json?: boolean;
}

/** Stored text, such as a self-registered client's name, must not steer the terminal. */
export function printable(text: string): string {
  return text.replace(/[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu, '\uFFFD');
}

/** Prints `data` under --json, and otherwise the lines for people. */
export function print({ json }: OutputOptions, data: unknown, lines: string[]): void {
  console.log(json ? JSON.stringify(data, null, 2) : lines.map(printable).join('\n'));
}

/** For what is not the command's result: it stays out of pipes. */
export function note(message: string): void {
  console.error(message.split('\n').map(printable).join('\n'));
}

export function table(header: string[], rows: string[][]): string[] {
  const all = [header, ...rows];
  const widths = header.map((_, column) =>
    all.reduce((most, row) => Math.max(most, row[column]?.length ?? 0), 0),
  );
  return all.map((row) =>
    row
      .map((cell, column) => cell.padEnd(widths[column] ?? 0))
      .join('  ')
      .trimEnd(),
  );
}

export function count(number: number, noun: string): string {
  return `${number} ${noun}${number === 1 ? '' : 's'}`;
}

const SQL_ADVICE: Record<string, string> = {
  '42P07': '; give Gatehouse a database or a schema of its own',
  '42501': '; the role in DATABASE_URL must own the tables, and needs CREATE on their schema to migrate',
};

/** A stack is shown only for a fault of our own. */
export function describeFailure(error: unknown): string {
  if (!(error instanceof Error)) return String(error);
  if (error instanceof OperatorError || error instanceof DatabaseUnavailable) return error.message;
  const state = sqlState(error);
  if (state !== undefined)
    return `the database refused a statement: ${error.message}${SQL_ADVICE[state] ?? ''}`;
  return 'syscall' in error ? error.message : (error.stack ?? error.message);
}

export function reportFailure(error: unknown): void {
  note(describeFailure(error).replace(/^(?! )/gm, 'error: '));
  process.exitCode = 1;
}
