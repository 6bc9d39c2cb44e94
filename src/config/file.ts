import { dirname, resolve } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { checkConfig, isKeyed, parseConfig } from './check.js';
import type { Variables } from './environment.js';
import { inlineAssets } from './file-assets.js';
import { readDocument } from './file-document.js';
import { InvalidInput, type Path, type Problem } from './problems.js';
import { configSchema } from './schema.js';
import { InvalidConfig, type ConfigSource, type LocatedProblem } from './source.js';

/** Throws all of the file's errors at once. References to what the database holds are left to the apply. */
export function loadConfigFile(path: string, variables: Variables): ConfigSource {
  const document = readDocument(path, configSchema, variables);
  const locate = (problems: Problem[]): LocatedProblem[] =>
    problems
      .map((problem) => ({ ...problem, file: path, line: document.lineOf(problem.path) }))
      .sort((a, b) => a.line - b.line);

  const content = document.input ?? {};
  if (!isKeyed(content)) {
    throw new InvalidConfig(
      locate([{ path: [], message: 'must be a map with keys such as clients and apis' }]),
    );
  }
  // A section whose entries are all commented out is empty, not wrong.
  const input = Object.fromEntries(
    Object.entries(content).filter(([key, value]) => value !== null || !(key in configSchema.shape)),
  );
  const assets = inlineAssets(input, dirname(path), variables);
  const unread = [...document.problems, ...assets.problems];

  try {
    if (unread.length > 0) throw new InvalidInput([...unread, ...checkConfig(input).problems]);
    const files = [resolve(path), ...assets.files];
    return { config: parseConfig(input), folder: resolve(dirname(path)), files, locate };
  } catch (error) {
    if (!(error instanceof InvalidInput)) throw error;
    const errors = error.problems.filter((problem) => {
      const cause = unread.find((each) => isDeepStrictEqual(each.path, problem.path));
      return !problem.warning && (cause ?? problem) === problem;
    });
    throw new InvalidConfig(locate(errors.map((problem) => explainEmpty(problem, input))));
  }
}

function valueAt(input: unknown, path: Path): unknown {
  return path.reduce(
    (value, step) => (value ? (Reflect.get(Object(value), step) as unknown) : undefined),
    input,
  );
}

function explainEmpty(problem: Problem, input: unknown): Problem {
  if (valueAt(input, problem.path) !== null || problem.message.startsWith('unknown key')) return problem;
  return { ...problem, message: 'has no value; give one (in quotes if it starts with #) or remove it' };
}
