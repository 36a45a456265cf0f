import { chmodSync, mkdtempSync } from 'node:fs';
import { join } from 'node:path';
import { describe, inject, it } from 'vitest';
import type { DetailsOf, ServiceName } from './services/index.js';

declare module 'vitest' {
  interface TaskMeta {
    obstacle?: string;
  }
  export interface ProvidedContext {
    servicesUrl: string;
    scratchRoot: string;
  }
}

/** Something that a suite cannot run without. */
export interface Need {
  /** As `RIBTRAIL_TEST_REQUIRE` names it. */
  readonly name: string;
  /** What is missing and how to get it; undefined if nothing is. */
  readonly obstacle: string | undefined;
}

/** For the suites that keep two cores busy for a minute or more. */
export const AMPLE_TIME: Need = {
  name: 'time',
  obstacle: process.env.RIBTRAIL_TEST_QUICK ? 'It is slow, and RIBTRAIL_TEST_QUICK is set.' : undefined,
};

/** A suite that is skipped, and listed at the end of the run, if a need is not met; or fails, if that one is required. */
export function describeNeeding(needs: readonly Need[], name: string, body: () => void): void {
  const unmet = needs.filter((need) => need.obstacle !== undefined);
  const obstacle = unmet.map((need) => need.obstacle).join(' ');
  const required = (process.env.RIBTRAIL_TEST_REQUIRE ?? '').split(',');
  if (unmet.length === 0) {
    describe(name, body);
  } else if (unmet.some((need) => required.includes(need.name))) {
    it(name, () => {
      throw new Error(`RIBTRAIL_TEST_REQUIRE forbids skipping this suite. ${obstacle}`);
    });
  } else {
    describe(name, { skip: true, meta: { obstacle } }, body);
  }
}

export async function serviceNeed(name: ServiceName): Promise<Need> {
  return { name, obstacle: await ask('obstacle', name) };
}

/** Starts the shared service if this is its first use in the run. */
export function useService<Name extends ServiceName>(name: Name): Promise<DetailsOf<Name>> {
  return ask('start', name);
}

/** A new folder that is removed after the run. */
export function scratchFolder(): string {
  const folder = mkdtempSync(join(inject('scratchRoot'), 's'));
  chmodSync(folder, 0o755);
  return folder;
}

async function ask<Value>(verb: string, name: ServiceName): Promise<Value> {
  const response = await fetch(`${inject('servicesUrl')}/${verb}/${name}`, { headers: { connection: 'close' } });
  const { value, error } = (await response.json()) as { value: Value; error?: string };
  if (error !== undefined) throw new Error(`The test service "${name}" failed. ${error}`);
  return value;
}
