import { run } from '../harness/processes.js';
import type { Environment } from '../harness/ribtrail.js';
import { scratchFolder, useService } from '../harness/suites.js';

/** Runs the built command to its end. */
export async function runTool(args: string[], env: Environment) {
  const { main } = await useService('build');
  const options = { env, cwd: scratchFolder(), maxBuffer: Infinity, timeout: 50_000 };
  const { stdout, stderr, code = 0 } = await run(process.execPath, [main, ...args], options).catch((error) => error);
  return { stdout, stderr, code };
}
