/** `npm run drill` runs at full size, and `npm test` runs the same drills small. */
export const FULL = process.env.MODE === 'full';

export const SIZE = FULL
  ? { races: 20, users: 16, pauseMs: 20, roundsBetweenFaults: 500, expiredGrants: 1_000_000 }
  : { races: 2, users: 4, pauseMs: 100, roundsBetweenFaults: 20, expiredGrants: 5000 };

export function report(title: string, counts: Record<string, unknown>) {
  const lines = Object.entries(counts).map(([name, value]) => `  ${name}: ${value}\n`);
  process.stdout.write(`${title}\n${lines.join('')}`);
}
