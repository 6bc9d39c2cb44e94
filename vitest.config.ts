import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts', 'examples/**/*.test.{js,ts}'],
    globalSetup: 'test/support/postgres.ts',
    // Generous, so that a loaded machine fails no test.
    testTimeout: 60_000,
    hookTimeout: 90_000,
    maxWorkers: '100%',
  },
});
