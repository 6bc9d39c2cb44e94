import { closest, distance } from 'fastest-levenshtein';
import * as z from 'zod';

export type Path = (string | number)[];

/** Something wrong, or risky, in what an operator gave us. */
export interface Problem {
  path: Path;
  message: string;
  /** A warning does not stop the change. */
  warning?: boolean;
}

/** An error that the operator can mend from its message alone: it is shown without a stack. */
export class OperatorError extends Error {}

export class InvalidInput extends OperatorError {
  constructor(readonly problems: Problem[]) {
    super(problems.map(formatProblem).join('\n'));
  }
}

/** The change collides with what is stored: a name in use, a stale revision, another owner. */
export class Conflict extends OperatorError {
  constructor(
    readonly reason: 'exists' | 'stale' | 'owned_by_file',
    message: string,
  ) {
    super(message);
  }
}

export class NotFound extends OperatorError {}

export function formatProblem({ path, message }: Problem): string {
  return path.length === 0 ? message : `${z.core.toDotPath(path)}: ${message}`;
}

export function under(prefix: Path, problems: Problem[]): Problem[] {
  return problems.map((problem) => ({ ...problem, path: [...prefix, ...problem.path] }));
}

export function nearest(word: string, known: readonly string[]): string | undefined {
  if (known.length === 0) return undefined;
  const candidate = known.find((name) => name.toLowerCase() === word.toLowerCase()) ?? closest(word, known);
  const differences = distance(word.toLowerCase(), candidate.toLowerCase());
  return differences <= Math.max(2, word.length / 3) ? candidate : undefined;
}

/** The tail of a message: `; did you mean "x"?`, or nothing. */
export function suggestion(word: string, known: readonly string[]): string {
  const candidate = nearest(word, known);
  return candidate === undefined ? '' : `; did you mean "${candidate}"?`;
}

export type Checked<T> = { value: T; problems?: undefined } | { value?: undefined; problems: Problem[] };

/** Validates, with one problem for each unknown key that names the nearest known one. */
export function check<T>(schema: z.ZodType<T>, input: unknown): Checked<T> {
  const result = schema.safeParse(input, { error: explain });
  return result.success ? { value: result.data } : { problems: result.error.issues.flatMap(toProblems) };
}

export function parse<T>(schema: z.ZodType<T>, input: unknown): T {
  const result = check(schema, input);
  if (result.problems) throw new InvalidInput(result.problems);
  return result.value;
}

function explain(issue: z.core.$ZodRawIssue): string | undefined {
  if (issue.code === 'unrecognized_keys') {
    const known = issue.inst instanceof z.ZodObject ? Object.keys(issue.inst.shape) : [];
    return issue.keys.map((key) => `unknown key${suggestion(key, known)}`).join('\n');
  }
  if (issue.code === 'invalid_value') {
    const known = issue.values.map(String);
    const hint = typeof issue.input === 'string' ? suggestion(issue.input, known) : '';
    return `must be one of: ${known.join(', ')}${hint}`;
  }
  if (issue.code !== 'invalid_type') return undefined;
  if (issue.input === undefined) return 'is required';
  if (issue.expected === 'array') return 'must be a list, such as [a, b]';
  if (issue.expected === 'boolean') return 'must be true or false';
  if (issue.expected === 'string') return 'must be text; put it in quotes';
  if (issue.expected === 'object' || issue.expected === 'record') return 'must be a map of keys and values';
  return undefined;
}

function toProblems(issue: z.core.$ZodIssue): Problem[] {
  const path = issue.path.map((step) => (typeof step === 'number' ? step : String(step)));
  if (issue.code === 'unrecognized_keys') {
    const messages = issue.message.split('\n');
    return issue.keys.map((key, index) => ({
      path: [...path, key],
      message: messages[index] ?? 'unknown key',
    }));
  }
  if (issue.code === 'invalid_union') {
    // Of the forms that a value may take, report the one whose type it has.
    const meant = issue.errors.filter((issues) => !issues.some(isWrongForm));
    if (meant.length === 1 && meant[0]) return under(path, meant[0].flatMap(toProblems));
  }
  if (issue.code === 'invalid_key') return under(path, issue.issues.flatMap(toProblems));
  return [{ path, message: issue.message }];
}

function isWrongForm(issue: z.core.$ZodIssue): boolean {
  return issue.path.length === 0 && (issue.code === 'invalid_type' || issue.code === 'invalid_value');
}
