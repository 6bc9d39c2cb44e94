import { isDeepStrictEqual } from 'node:util';
import type { Run } from './context.js';

export interface Merged<Value> {
  values: Record<string, Value>;
  /** The keys that were changed on both sides, and keep their value from here. */
  conflicts: string[];
  /** What the next import compares with. A key that was changed here goes on looking so. */
  remembered: Record<string, Value>;
}

/** For a repeated import: each key follows the source, unless it was changed here since the last import. */
export function merge<Value>(
  lastImported: Record<string, Value>,
  here: Record<string, Value>,
  source: Record<string, Value>,
): Merged<Value> {
  const values = new Map<string, Value>();
  const remembered = new Map<string, Value>();
  const conflicts: string[] = [];
  for (const key of Object.keys({ ...lastImported, ...here, ...source })) {
    const [before, ours, theirs] = [lastImported, here, source].map((side) =>
      Object.hasOwn(side, key) ? side[key] : undefined,
    );
    const untouched = isDeepStrictEqual(before, ours);
    if (!untouched && !isDeepStrictEqual(before, theirs) && !isDeepStrictEqual(ours, theirs))
      conflicts.push(key);
    const [value, memory] = untouched ? [theirs, theirs] : [ours, before];
    if (value !== undefined) values.set(key, value);
    if (memory !== undefined) remembered.set(key, memory);
  }
  return { values: Object.fromEntries(values), conflicts, remembered: Object.fromEntries(remembered) };
}

export const KEPT_FROM_HERE =
  'It was changed both here and in the source since the last import; the value here stays.';
export const DELETED_HERE = 'An earlier import brought it and it was deleted here, so it stays deleted.';

export function reportVanished(label: string, { options, report }: Run): void {
  if (options.prune)
    report.changed(
      label,
      'An earlier import brought it and the sources no longer hold it, so it was disabled.',
    );
  else
    report.lessStrict(
      label,
      'An earlier import brought it and the sources no longer hold it, but it still works here. Pass --prune to disable it.',
    );
}
