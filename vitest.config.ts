import { availableParallelism } from 'node:os';
import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

export default defineConfig({
  // The examples import the package by its name, as their readers will.
  resolve: {
    alias: [
      { find: /^gatehouse-server$/, replacement: fileURLToPath(new URL('src/index.ts', import.meta.url)) },
    ],
  },
  test: {
    include: ['test/**/*.test.ts', 'examples/**/*.test.{js,ts}'],
    globalSetup: 'test/support/postgres.ts',
    // Generous, so that a loaded machine fails no test.
    testTimeout: 60_000,
    hookTimeout: 90_000,
    // Loading the app anew for each file would take longer than most files' tests.
    isolate: false,
    // One more than the cores, since much of a test's time goes to waiting for other processes.
    maxWorkers: Math.min(availableParallelism() + 1, 6),
  },
});
