import { readText } from '../config/file-text.js';
import { runImport } from '../importer/importer.js';
import type { ImportOptions } from '../importer/options.js';
import { formatReport } from '../importer/report-text.js';
import { variables } from './context.js';
import { note, print, type OutputOptions } from './output.js';
import { CLI, withServices } from './services.js';

const PROGRESS_EVERY_MS = 2000;

function progress(): ImportOptions['onProgress'] {
  let shownAt = -Infinity;
  return (source, rows) => {
    if (performance.now() - shownAt < PROGRESS_EVERY_MS) return;
    shownAt = performance.now();
    note(`${source}: ${rows.toLocaleString('en')} rows`);
  };
}

/** Not an option, since other users of the machine can read a command line. */
function keyPassword(): string | undefined {
  const { GATEHOUSE_IMPORT_KEY_PASSWORD: password, GATEHOUSE_IMPORT_KEY_PASSWORD_FILE: file } = variables();
  return file ? readText(file).replace(/\r?\n$/, '') : password;
}

export async function importSources(
  sources: string[],
  options: ImportOptions & OutputOptions,
): Promise<void> {
  const all = { ...options, keyPassword: keyPassword(), onProgress: progress() };
  const report = await withServices((services) => runImport(services, sources, all, CLI));
  print(options, report, formatReport(report));
}
