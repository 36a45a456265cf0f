import { Option } from 'commander';
import { integer } from '../../common/settings/values.js';
import { defineCommand, type Invocation } from '../command.js';
import { ALL_FILTERS, filterOptions, readFilter, readTerm } from '../filter-options.js';
import { formatOptions, type FormatOptions } from '../output/format-options.js';

export const routes = defineCommand({
  name: 'routes',
  summary: 'list or export current routes',
  settings: ['data', 'database'],
  options: [...formatOptions(), new Option('--limit <N>', 'stop after this many'), ...filterOptions(ALL_FILTERS)],
  async run({ options, settings, log }: Invocation<'data' | 'database', FormatOptions & { limit?: string }>) {
    const filter = readFilter(options);
    const limit = readTerm('--limit', integer(1, 1e12).optional(), options.limit);
    const { readSnapshot } = await import('../tool-database.js');
    const { streamRoutes } = await import('../../database/queries/routes.js');
    const { findTables } = await import('../../database/queries/tables.js');
    const { printRoutes } = await import('../output/routes.js');
    await readSnapshot(settings, log, async (client) => {
      const tables = await findTables(client, filter);
      await printRoutes(options.format, tables, streamRoutes(client, tables, filter, limit));
    });
  },
});
