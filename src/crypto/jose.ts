type Jose = typeof import('jose');

let loading: Promise<Jose> | undefined;

/** Loaded on first use, and only once: a repeated `import()` resolves the module anew each time. */
export function loadJose(): Promise<Jose> {
  return (loading ??= import('jose'));
}
