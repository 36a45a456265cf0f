import { Argument, Option } from 'commander';
import { changeTerm, orderTerm, prefixTerm } from '../../database/queries/route-filter.js';
import { readAddress } from '../../database/queries/typed-input.js';
import { defineCommand, type Invocation } from '../command.js';
import { ALL_FILTERS, filterOptions, readFilter, readTerm } from '../filter-options.js';
import { formatOptions, type FormatOptions } from '../output/format-options.js';
import { limitOption, readLimit, readTime, timeOption, type SearchOptions } from '../search-options.js';

type Options = FormatOptions & SearchOptions & { change?: string; order: string };

export const history = defineCommand({
  name: 'history',
  summary: 'list every change of a prefix, or of a span of time',
  settings: ['data', 'database'],
  arguments: [new Argument('[PREFIX...]', 'a prefix, or an address for every prefix that covers it')],
  options: [
    timeOption('from', 'by default all history of a prefix, and otherwise one hour'),
    timeOption('to', 'by default now'),
    new Option('--change <KIND>', 'only announce, update, withdraw or peer-down'),
    new Option('--order <ORDER>', 'oldest or newest first').default('oldest'),
    ...formatOptions(),
    limitOption(),
    ...filterOptions(ALL_FILTERS),
  ],
  async run({ args, options, settings, log }: Invocation<'data' | 'database', Options>) {
    const typed = args.join(' ');
    const subject = readAddress(typed) === undefined ? 'prefix' : 'address';
    const question = {
      ...readFilter(options),
      ...(args.length > 0 && { [subject]: readTerm('PREFIX', prefixTerm, typed) }),
      from: readTime('from', options),
      to: readTime('to', options),
      change: readTerm('--change', changeTerm.optional(), options.change),
      order: readTerm('--order', orderTerm, options.order),
    };
    const limit = readLimit(options);
    const { readSnapshot } = await import('../tool-database.js');
    const { searchHistory } = await import('../../database/queries/history.js');
    const { printSearch } = await import('../output/routes.js');
    await readSnapshot(settings, log, async (client) =>
      printSearch(options.format, 'change', await searchHistory(client, question), limit),
    );
  },
});
