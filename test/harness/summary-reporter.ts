import type { Reporter, TestModule } from 'vitest/node';

/** Ends the run with the suites that this machine could not run, and with one plain line of totals. */
export default class SummaryReporter implements Reporter {
  onTestRunEnd(modules: readonly TestModule[], unhandledErrors: readonly unknown[]) {
    const totals = { passed: 0, failed: unhandledErrors.length, skipped: 0 };
    const skippedSuites = new Map<string, string[]>();
    for (const module of modules) {
      const suites = [...module.children.allSuites()];
      // A file that does not load, or a hook that throws, fails no single test.
      totals.failed += [module, ...suites].filter((suite) => suite.errors().length > 0).length;
      for (const test of module.children.allTests()) {
        const { state } = test.result();
        totals[state === 'pending' ? 'skipped' : state]++;
      }
      for (const suite of suites) {
        const { obstacle } = suite.meta();
        if (obstacle === undefined || suite.parent.meta().obstacle !== undefined) continue;
        const name = `${module.relativeModuleId}: ${suite.fullName}`;
        skippedSuites.set(obstacle, [...(skippedSuites.get(obstacle) ?? []), name]);
      }
    }
    for (const [obstacle, names] of skippedSuites) {
      console.log(`Skipped. ${obstacle}\n${names.map((name) => `  - ${name}\n`).join('')}`);
    }
    console.log(`${totals.passed} passed, ${totals.failed} failed, ${totals.skipped} skipped`);
  }
}
