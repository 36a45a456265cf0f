import { Argument, Command } from 'commander';
import { printable } from '../../common/text.js';
import { AREA_NAMES } from '../../common/settings/table.js';
import { defineCommand, type Invocation } from '../command.js';
import { formatOptions, type FormatOptions } from '../output/format-options.js';
import { note, print, printRows } from '../output/print.js';

const list = defineCommand({
  name: 'list',
  summary: 'show each job with its last run and its next',
  settings: ['data', 'database'],
  options: formatOptions(),
  async run({ options, settings, log }: Invocation<'data' | 'database', FormatOptions>) {
    const { readSnapshot } = await import('../tool-database.js');
    const { namedQuery } = await import('../../database/queries/rows.js');
    const found = await readSnapshot(settings, log, (client) =>
      namedQuery(client, options.format === 'table' ? 'jobs-in-brief' : 'jobs'),
    );
    await printRows(options.format, [found]);
    if (found.rows.length === 0) note('No scheduler has run on this database. Run "ribtrail scheduler".');
  },
});

const run = defineCommand({
  name: 'run',
  summary: 'run one job now, and wait for it',
  settings: AREA_NAMES,
  arguments: [new Argument('<NAME>', 'as in "jobs list"')],
  async run({ args: [name = ''], settings, log }) {
    const { runJob } = await import('../run-job.js');
    await print(`${printable(await runJob(name, settings, log))}\n`);
  },
});

export const jobs = new Command('jobs')
  .description("list the scheduler's jobs, or run one now")
  .helpGroup('Tools:')
  .helpCommand(false)
  .addCommand(list, { isDefault: true })
  .addCommand(run);
