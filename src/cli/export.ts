import { stringify } from 'yaml';
import { exportConfig } from '../config/export.js';
import { TRY_CLIENT_ID } from '../dev/demo.js';
import { note, type OutputOptions } from './output.js';
import { withServices } from './services.js';

export async function exportFile({ json }: OutputOptions): Promise<void> {
  const configuration = await withServices((services) => services.registry.current);
  const file = exportConfig(configuration.with([{ kind: 'client', name: TRY_CLIENT_ID, document: null }]));
  const text = json
    ? `${JSON.stringify(file, null, 2)}\n`
    : stringify(file, { aliasDuplicateObjects: false, lineWidth: 0 });
  process.stdout.write(text);
  if (configuration.resources('provider').length > 0) {
    note("The providers' secrets are sealed for this database. For another, put the secrets in their place.");
  }
}
