import { Option } from 'commander';
import { pastTerm } from '../../database/queries/moment.js';
import { differenceTerm } from '../../database/queries/route-filter.js';
import { defineCommand, type Invocation } from '../command.js';
import { ALL_FILTERS, filterOptions, readFilter, readTerm } from '../filter-options.js';
import { formatOptions, type FormatOptions } from '../output/format-options.js';
import { limitOption, readLimit, readTime, timeOption, type SearchOptions } from '../search-options.js';

type Options = FormatOptions & SearchOptions & { change?: string };

export const diff = defineCommand({
  name: 'diff',
  summary: 'list the routes that differ between two moments',
  settings: ['data', 'database'],
  options: [
    timeOption('from', 'the earlier moment').makeOptionMandatory(),
    timeOption('to', 'the later moment, by default now'),
    new Option('--change <KIND>', 'only added, changed or removed'),
    ...formatOptions(),
    limitOption(),
    ...filterOptions(ALL_FILTERS),
  ],
  async run({ options, settings, log }: Invocation<'data' | 'database', Options>) {
    const question = {
      ...readFilter(options),
      from: readTerm('--from', pastTerm, options.from),
      to: readTime('to', options),
      change: readTerm('--change', differenceTerm.optional(), options.change),
    };
    const limit = readLimit(options);
    const { readSnapshot } = await import('../tool-database.js');
    const { searchDiff } = await import('../../database/queries/diff.js');
    const { printSearch } = await import('../output/routes.js');
    await readSnapshot(settings, log, async (client) =>
      printSearch(options.format, 'change', await searchDiff(client, question), limit),
    );
  },
});
