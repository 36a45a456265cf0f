export interface Figure {
  readonly name: string;
  readonly value: number;
  readonly atLeast?: number;
  readonly atMost?: number;
}

function spell(value: number): string {
  return value.toLocaleString('en-US', { maximumFractionDigits: value >= 100 ? 0 : 2 });
}

/** Prints each figure's median over the runs, its range, and whether the median meets its target. */
export function report(title: string, runs: readonly (readonly Figure[])[]): void {
  console.log(`\n${title}: median of ${runs.length} (lowest to highest)`);
  for (const { name, atLeast, atMost } of runs[0] ?? []) {
    const values = runs.flatMap((run) => run.filter((figure) => figure.name === name).map(({ value }) => value));
    values.sort((a, b) => a - b);
    const at = (index: number): number => values.at(index) ?? NaN;
    const median = (at((values.length - 1) >> 1) + at(values.length >> 1)) / 2;
    let verdict = '';
    if (atLeast !== undefined) verdict = `target at least ${atLeast}: ${median >= atLeast ? 'met' : 'MISSED'}`;
    if (atMost !== undefined) verdict = `target at most ${atMost}: ${median <= atMost ? 'met' : 'MISSED'}`;
    const range = `(${spell(at(0))} to ${spell(at(-1))})`;
    console.log(`  ${name.padEnd(56)}${spell(median).padStart(10)}  ${range.padEnd(24)}${verdict}`.trimEnd());
  }
}

/** The value that this share of the samples does not exceed. */
export function percentile(samples: readonly number[], share: number): number {
  return samples.toSorted((a, b) => a - b)[Math.ceil(share * samples.length) - 1] ?? NaN;
}
