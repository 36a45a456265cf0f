import { defineConfig } from 'vitest/config';
import base from '../../vitest.config.js';

export default defineConfig({
  test: {
    ...base.test,
    include: ['test/faults/*.{faults,test}.ts'],
    // The cases mostly wait, for time-outs and for outages to end.
    maxWorkers: 4,
    testTimeout: 400_000,
    hookTimeout: 300_000,
    expect: { poll: { timeout: 120_000, interval: 200 } },
  },
});
