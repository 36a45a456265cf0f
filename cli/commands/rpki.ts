import { Command, Option } from 'commander';
import { OperatorError } from '../../common/errors.js';
import { printable } from '../../common/text.js';
import type { Database } from '../../database/database.js';
import { defineCommand, type Invocation } from '../command.js';
import { print, printRows } from '../output/print.js';

type Areas = 'data' | 'database' | 'rpki';

/** A shell that names no source leaves the work to the running scheduler, which has one. */
async function refreshNow(database: Database, { settings, given }: Invocation<Areas, unknown>): Promise<string> {
  const { isSchedulerRunning, requestRun } = await import('../../scheduler/run-now.js');
  const { RPKI_JOB } = await import('../../rpki/jobs.js');
  const scheduled = async (): Promise<boolean> =>
    (await isSchedulerRunning(database)) &&
    (await database.query('select from ribtrail.jobs where name = $1', [RPKI_JOB])).length > 0;
  if ([...given].some((key) => key.startsWith('rpki.')) || !(await scheduled())) {
    return (await import('../../rpki/refresh.js')).refreshRpki(database, settings.rpki);
  }
  const outcome = await requestRun(database, RPKI_JOB);
  if (outcome.error !== undefined) throw new OperatorError(outcome.error);
  return outcome.result;
}

function changing(
  name: string,
  summary: string,
  change: (database: Database, invocation: Invocation<Areas, unknown>) => Promise<string>,
): Command {
  return defineCommand({
    name,
    summary,
    settings: ['data', 'database', 'rpki'],
    async run(invocation) {
      const { withDatabase } = await import('../tool-database.js');
      const { requireCurrentSchema } = await import('../../database/migrate.js');
      const result = await withDatabase(invocation.settings, invocation.log, async (database) => {
        await requireCurrentSchema(database);
        return change(database, invocation);
      });
      await print(`${printable(result)}\n`);
    },
  });
}

const refresh = changing('refresh', 'read the source now, and apply what has changed', refreshNow);

const accept = changing('accept', 'apply a feed that is held for having shrunk', async (database, invocation) => {
  await (await import('../../rpki/refresh.js')).acceptHeldFeed(database);
  return refreshNow(database, invocation);
});

const clear = changing(
  'clear',
  'stop judging routes, after the source was removed from the settings',
  async (database) => {
    const removed = await (await import('../../rpki/refresh.js')).clearRpki(database);
    return `${removed} VRPs removed. Routes have no verdict until the next refresh.`;
  },
);

const status = defineCommand({
  name: 'status',
  summary: "show the feed's state and the routes by verdict",
  settings: ['data', 'database'],
  options: [new Option('--json', 'print one JSON object')],
  async run({ options, settings, log }: Invocation<'data' | 'database', { json?: true }>) {
    const { readSnapshot } = await import('../tool-database.js');
    const { namedQuery } = await import('../../database/queries/rows.js');
    const { feed, shares } = await readSnapshot(settings, log, async (client) => ({
      feed: (await namedQuery(client, 'status-rpki')).rows[0] ?? { state: 'none' },
      shares: await namedQuery(client, 'rpki-shares'),
    }));
    if (options.json) return print(`${printable(JSON.stringify({ ...feed, verdicts: shares.rows }))}\n`);
    if (feed.state === 'none') return print('There is no RPKI data. Set RIBTRAIL_RPKI_SOURCE.\n');
    for (const [name, value] of Object.entries(feed)) {
      const text = typeof value === 'string' ? value : JSON.stringify(value);
      if (value !== null) await print(`${name.padEnd(15)}${printable(text)}\n`);
    }
    if (shares.rows.length === 0) return;
    await print('\n');
    await printRows('table', [shares]);
  },
});

export const rpki = new Command('rpki')
  .description('show or refresh the RPKI data')
  .helpGroup('Tools:')
  .helpCommand(false)
  .addCommand(status, { isDefault: true })
  .addCommand(refresh)
  .addCommand(accept)
  .addCommand(clear);
