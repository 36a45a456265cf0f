import { Argument } from 'commander';
import { prefixTerm } from '../../database/queries/route-filter.js';
import { defineCommand, type Invocation } from '../command.js';
import { filterOptions, readFilter, readTerm } from '../filter-options.js';
import { formatOptions, type FormatOptions } from '../output/format-options.js';

export const lookup = defineCommand({
  name: 'lookup',
  summary: 'show the longest match for an address or prefix in every table',
  settings: ['data', 'database'],
  arguments: [new Argument('<ADDRESS...>', 'an address, a prefix, or an address and its netmask')],
  options: [...formatOptions(), ...filterOptions(['router', 'peer', 'rib', 'family', 'rd'])],
  async run({ args, options, settings, log }: Invocation<'data' | 'database', FormatOptions>) {
    const target = readTerm('ADDRESS', prefixTerm, args.join(' '));
    const filter = readFilter(options);
    const { readSnapshot } = await import('../tool-database.js');
    const { lookUp } = await import('../../database/queries/routes.js');
    const { findTables } = await import('../../database/queries/tables.js');
    const { printRoutes } = await import('../output/routes.js');
    await readSnapshot(settings, log, async (client) => {
      const tables = await findTables(client, { ...filter, prefix: target });
      await printRoutes(options.format, tables, [await lookUp(client, tables, target, filter.rd)]);
    });
  },
});
