// The columns that projects add to say that an account is closed.
import type { Report } from '../report.js';
import { plainName, type Fields } from '../sources/fields.js';

const OPEN_COLUMNS = ['Enabled', 'IsEnabled', 'Active', 'IsActive'];
const CLOSED_COLUMNS = ['Disabled', 'IsDisabled', 'Deleted', 'IsDeleted'];
export const STATUS_COLUMNS = [...OPEN_COLUMNS, ...CLOSED_COLUMNS];

const RESTRICTING =
  /lock|ban|block|suspend|status|approved|active|activated|abled|deleted|archived|twofactor|mfa|2fa|expir/;

export function isOpen(row: Fields): boolean {
  return (
    OPEN_COLUMNS.every((name) => row.flag(name) !== false) && !CLOSED_COLUMNS.some((name) => row.flag(name))
  );
}

/** For a column that is not read as a status. */
export function reportRestricting(column: string, item: string, report: Report): void {
  if (!RESTRICTING.test(plainName(column))) return;
  report.lessStrict(
    item,
    'The column seems to hold users back, and has no such effect here. Export its meaning as a column named Enabled.',
  );
}
