import { OperatorError } from '../../common/errors.js';
import type { Format } from '../../database/queries/formats.js';
import { defineCommand, type Invocation } from '../command.js';
import { ALL_FILTERS, filterOptions, readFilter } from '../filter-options.js';
import { formatOptions } from '../output/format-options.js';
import { limitOption, readLimit, readTime, timeOption, type SearchOptions } from '../search-options.js';

type Options = SearchOptions & { format: Format | 'mrt' };

export const routes = defineCommand({
  name: 'routes',
  summary: 'list or export routes, now or at a past moment',
  settings: ['data', 'database'],
  options: [timeOption('at', 'a past moment'), ...formatOptions('mrt'), limitOption(), ...filterOptions(ALL_FILTERS)],
  async run({ options, settings, log }: Invocation<'data' | 'database', Options>) {
    const { format } = options;
    const question = { ...readFilter(options), at: readTime('at', options) };
    const limit = readLimit(options);
    if (format === 'mrt' && limit !== undefined) throw new OperatorError('MRT holds whole tables. Leave out --limit.');
    if (format === 'mrt' && process.stdout.isTTY) {
      throw new OperatorError('MRT is binary. Send it to a file or a program, as with "> routes.mrt".');
    }
    const { readSnapshot } = await import('../tool-database.js');
    const { searchRoutes } = await import('../../database/queries/routes.js');
    const { printMrt, printSearch } = await import('../output/routes.js');
    await readSnapshot(settings, log, async (client) => {
      if (format === 'mrt') await printMrt(client, question);
      else await printSearch(format, 'route', await searchRoutes(client, question), limit);
    });
  },
});
