import { Argument } from 'commander';
import { prefixTerm } from '../../database/queries/route-filter.js';
import { CHUNK_ROWS } from '../../database/queries/search.js';
import { defineCommand, type Invocation } from '../command.js';
import { filterOptions, readFilter, readTerm } from '../filter-options.js';
import { formatOptions, type FormatOptions } from '../output/format-options.js';
import { readTime, timeOption, type SearchOptions } from '../search-options.js';

export const lookup = defineCommand({
  name: 'lookup',
  summary: 'show the longest match for an address or prefix in every table',
  settings: ['data', 'database'],
  arguments: [new Argument('<ADDRESS...>', 'an address, a prefix, or an address and its netmask')],
  options: [
    timeOption('at', 'a past moment'),
    ...formatOptions(),
    ...filterOptions(['router', 'peer', 'rib', 'family', 'rd']),
  ],
  async run({ args, options, settings, log }: Invocation<'data' | 'database', FormatOptions & SearchOptions>) {
    const address = readTerm('ADDRESS', prefixTerm, args.join(' '));
    const question = { ...readFilter(options), address, at: readTime('at', options) };
    const { readSnapshot } = await import('../tool-database.js');
    const { searchMatches } = await import('../../database/queries/routes.js');
    const { printSearch } = await import('../output/routes.js');
    const { noteRpkiReasons } = await import('../output/rpki-reasons.js');
    await readSnapshot(settings, log, async (client) => {
      const search = await searchMatches(client, question);
      await printSearch(options.format, 'route', search);
      if (options.format === 'table') await noteRpkiReasons(client, (await search.page(CHUNK_ROWS)).rows, question.at);
    });
  },
});
