import { Option } from 'commander';
import { AREA_NAMES, type AreaName } from '../../common/settings/table.js';
import { integer } from '../../common/settings/values.js';
import { defineCommand, type Invocation } from '../command.js';
import { readTerm } from '../filter-options.js';

export const demo = defineCommand({
  name: 'demo',
  summary: 'run everything, with simulated routers, in a throwaway database',
  settings: AREA_NAMES,
  options: [
    new Option('--prefixes <N>', 'the size of the simulated Internet; each prefix makes about five routes').default(
      '10000',
    ),
    new Option('--seed <N>', 'another seed gives other tables').default('1'),
  ],
  async run({ options, settings, given, log }: Invocation<AreaName, { prefixes: string; seed: string }>) {
    const prefixes = readTerm('--prefixes', integer(100, 1_500_000), options.prefixes);
    const seed = readTerm('--seed', integer(0, 2 ** 31 - 1), options.seed);
    const { runDemo } = await import('../demo/demo.js');
    await runDemo({ prefixes, seed }, settings, given, log);
  },
});
