import { availableParallelism } from 'node:os';
import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['**/*.test.ts'],
    exclude: ['node_modules', 'dist', '.cache'],
    globalSetup: 'test/harness/global-setup.ts',
    reporters: ['default', './test/harness/summary-reporter.ts'],
    // The default leaves a core idle, and end-to-end tests mostly wait. More would starve the servers they share.
    maxWorkers: Math.min(Math.max(availableParallelism(), 2), 4),
    testTimeout: 60_000,
    hookTimeout: 180_000,
    teardownTimeout: 30_000,
    expect: { poll: { timeout: 30_000, interval: 50 } },
  },
});
