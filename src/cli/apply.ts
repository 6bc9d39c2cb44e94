import { describeChanges, type ApplyOptions } from '../config/apply.js';
import { applySource, formatLocated } from '../config/source.js';
import { asData } from './check.js';
import { loadConfig, requireConfigPath, type ConfigOptions } from './context.js';
import { count, note, print, type OutputOptions } from './output.js';
import { withServices } from './services.js';

type Options = ConfigOptions & OutputOptions & Pick<ApplyOptions, 'dryRun' | 'force'>;

export async function apply(file: string | undefined, options: Options): Promise<void> {
  const { dryRun = false, force } = options;
  const source = await loadConfig(requireConfigPath(file, options));
  const applied = await withServices((services) => applySource(services, source, { dryRun, force }));

  if (!options.json) for (const warning of applied.warnings) note(`warning: ${formatLocated(warning)}`);
  const changes = describeChanges(applied);
  const outcome = `${count(changes.length, 'change')} ${dryRun ? 'would be made; none was' : 'made'}.`;
  const data = {
    dry_run: dryRun,
    differences: applied.differences,
    created_users: applied.createdUsers,
    warnings: applied.warnings.map(asData),
  };
  print(options, data, [
    ...changes,
    changes.length === 0 ? 'No changes: the database agrees with the file.' : outcome,
  ]);
}
