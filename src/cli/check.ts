import { checkConfig } from '../config/check.js';
import { formatProblem, OperatorError } from '../config/problems.js';
import { formatLocated, InvalidConfig, type LocatedProblem } from '../config/source.js';
import { textProblems } from '../pages/text-problems.js';
import { loadPlugins } from '../plugins/load.js';
import { loadConfig, requireConfigPath, type ConfigOptions } from './context.js';
import { count, note, print, type OutputOptions } from './output.js';

export async function check(file: string | undefined, options: ConfigOptions & OutputOptions): Promise<void> {
  const path = requireConfigPath(file, options);
  const problems = await problemsOf(path);
  const errors = problems.filter((problem) => !problem.warning);
  const warnings = problems.filter((problem) => problem.warning);
  const valid = errors.length === 0;
  if (!valid) process.exitCode = 1;

  if (!options.json) {
    for (const each of problems) note(`${each.warning ? 'warning' : 'error'}: ${formatLocated(each)}`);
  }
  const verdict = valid ? 'is valid' : `has ${count(errors.length, 'error')}`;
  print(options, { valid, errors: errors.map(asData), warnings: warnings.map(asData) }, [
    `${path} ${verdict}.`,
  ]);
}

export function asData({ file, line, path, message }: LocatedProblem): object {
  return { file, line, key: formatProblem({ path, message: '' }).slice(0, -2), message };
}

async function problemsOf(path: string): Promise<LocatedProblem[]> {
  const problems: LocatedProblem[] = [];
  try {
    const source = await loadConfig(path);
    const { config } = source;
    problems.push(...source.locate([...checkConfig(config).problems, ...textProblems(config.texts)]));
    await loadPlugins(source);
  } catch (error) {
    if (!(error instanceof OperatorError)) throw error;
    const unread = error.message.split('\n').map((message) => ({ path: [], message }));
    problems.push(...(error instanceof InvalidConfig ? error.problems : unread));
  }
  return problems;
}
