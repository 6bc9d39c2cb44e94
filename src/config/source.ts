import { applyConfig, type Applied, type ApplyOptions } from './apply.js';
import { formatProblem, InvalidInput, OperatorError, type Problem } from './problems.js';
import type { Config } from './schema.js';

export interface LocatedProblem extends Problem {
  file?: string;
  line?: number;
}

export function formatLocated(problem: LocatedProblem): string {
  return `${problem.file === undefined ? '' : `${problem.file}:${problem.line}: `}${formatProblem(problem)}`;
}

export class InvalidConfig extends OperatorError {
  constructor(readonly problems: LocatedProblem[]) {
    super(problems.map(formatLocated).join('\n'));
  }
}

/** A configuration, and where it came from: a file or a program. */
export interface ConfigSource {
  config: Config;
  /** Where the paths of plugins start. */
  folder: string;
  /** The file itself, and the logos, stylesheets and texts that it names. */
  files: string[];
  /** Finds the line of each problem, and puts them in the file's order. */
  locate(problems: Problem[]): LocatedProblem[];
}

export type AppliedSource = Omit<Applied, 'warnings'> & { warnings: LocatedProblem[] };

/** Applies it, and says where in the source each error and warning is. */
export async function applySource(
  services: Parameters<typeof applyConfig>[0],
  source: ConfigSource,
  options: ApplyOptions,
): Promise<AppliedSource> {
  try {
    const applied = await applyConfig(services, source.config, options);
    return { ...applied, warnings: source.locate(applied.warnings) };
  } catch (error) {
    throw error instanceof InvalidInput ? new InvalidConfig(source.locate(error.problems)) : error;
  }
}
