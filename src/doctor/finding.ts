export type Finding =
  | { status: 'ok' | 'skipped'; message: string }
  | { status: 'warning' | 'failed'; message: string; fix: string };

export const ok = (message: string): Finding => ({ status: 'ok', message });
export const skipped = (message: string): Finding => ({ status: 'skipped', message });
/** It works, but is risky or will stop working. */
export const warning = (message: string, fix: string): Finding => ({ status: 'warning', message, fix });
/** Something does not work, or is unsafe now. */
export const failed = (message: string, fix: string): Finding => ({ status: 'failed', message, fix });

/** The findings, or if there are none, what is well. */
export function orOk(findings: Iterable<Finding>, message: string): Finding[] {
  const all = [...findings];
  return all.length > 0 ? all : [ok(message)];
}

export const DAY_MS = 86_400_000;
/** How long before a secret or a certificate ends that is worth a warning. */
export const NOTICE_MS = 14 * DAY_MS;
