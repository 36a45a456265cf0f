import { Argument, Command, Option } from 'commander';
import type { Logger } from 'pino';
import { describeError, OperatorError } from '../../common/errors.js';
import { AREA_NAMES, type AreaName } from '../../common/settings/table.js';
import { asNumber } from '../../common/settings/watch-list.js';
import { printable } from '../../common/text.js';
import type { Format } from '../../database/queries/formats.js';
import type { Row } from '../../database/queries/rows.js';
import { defineCommand, type Invocation } from '../command.js';
import { readTerm } from '../filter-options.js';
import { formatOptions, type FormatOptions } from '../output/format-options.js';
import { note, print, printRows } from '../output/print.js';
import type { DatabaseSettings } from '../tool-database.js';
import { silence, unsilence } from './silences.js';

type Reader<Options> = Invocation<'data' | 'database', Options>;

async function read(settings: DatabaseSettings, log: Logger, query: string, values?: unknown[]): Promise<Row[]> {
  const { readSnapshot } = await import('../tool-database.js');
  const { namedQuery } = await import('../../database/queries/rows.js');
  return (await readSnapshot(settings, log, (client) => namedQuery(client, query, values))).rows;
}

/** A table has the `brief` columns only. */
async function show(format: Format, rows: Row[], brief: string[], none: string): Promise<void> {
  if (format === 'table' && rows.length === 0) return note(none);
  const [first] = rows;
  await printRows(format, [{ columns: format === 'table' || first === undefined ? brief : Object.keys(first), rows }]);
}

const ALERT_COLUMNS = ['id', 'state', 'severity', 'rule', 'since', 'note', 'summary'];

const list = defineCommand({
  name: 'list',
  summary: 'show the pending and firing alerts',
  settings: ['data', 'database'],
  options: [new Option('--all', 'also the last 1000 that have resolved'), ...formatOptions()],
  async run({ options, settings, log }: Reader<FormatOptions & { all?: true }>) {
    await show(
      options.format,
      await read(settings, log, 'alerts', [options.all ?? false]),
      ALERT_COLUMNS,
      'No alerts.',
    );
  },
});

const check = defineCommand({
  name: 'check',
  summary: 'run every rule now and show the alerts; fails if a rule is broken',
  settings: AREA_NAMES,
  options: formatOptions(),
  async run({ options, settings, log }: Invocation<AreaName, FormatOptions>) {
    const { makeRulesDue } = await import('../../alerts/engine.js');
    const { runJob } = await import('../run-job.js');
    const { withDatabase } = await import('../tool-database.js');
    await runJob('route-inspection', settings, log);
    await withDatabase(settings, log, makeRulesDue);
    for (const job of ['alerts-fast', 'alerts']) await runJob(job, settings, log);
    await show(options.format, await read(settings, log, 'alerts', [false]), ALERT_COLUMNS, 'No alerts.');
    for (const { rule, error } of await read(settings, log, 'alert-rules')) {
      if (typeof rule !== 'string' || typeof error !== 'string') continue;
      note(`The rule ${rule} is not working: ${error}`);
      process.exitCode = 1;
    }
  },
});

const rules = defineCommand({
  name: 'rules',
  summary: 'show each rule with its last run',
  settings: ['data', 'database'],
  options: formatOptions(),
  async run({ options, settings, log }: Reader<FormatOptions>) {
    const brief = ['rule', 'enabled', 'severity', 'every', 'pending_for', 'last_run', 'duration_seconds', 'error'];
    const none = 'No rule has run on this database. Run "ribtrail alerts check".';
    await show(options.format, await read(settings, log, 'alert-rules'), brief, none);
  },
});

const silences = defineCommand({
  name: 'silences',
  summary: 'show the silences that have not ended',
  settings: ['data', 'database'],
  options: formatOptions(),
  async run({ options, settings, log }: Reader<FormatOptions>) {
    const brief = ['id', 'state', 'ends_at', 'author', 'matchers', 'comment'];
    await show(options.format, await read(settings, log, 'silences'), brief, 'No silences.');
  },
});

const test = defineCommand({
  name: 'test',
  summary: 'send a made-up alert to every receiver, or to one',
  settings: ['alerts'],
  arguments: [new Argument('[RECEIVER]', 'its name')],
  async run({ args: [name], settings }) {
    const { listReceivers, testMessage } = await import('../../alerts/delivery/receivers.js');
    const all = listReceivers(settings.alerts);
    if (all.length === 0) {
      throw new OperatorError('There is no receiver. Set RIBTRAIL_ALERT_WEBHOOK, or see docs/alerts.md for others.');
    }
    const chosen = all.filter((receiver) => name === undefined || receiver.name === name);
    if (chosen.length === 0) {
      throw new OperatorError(
        `There is no receiver "${name ?? ''}". Give one of: ${all.map((one) => one.name).join(', ')}.`,
      );
    }
    for (const receiver of chosen) {
      const failure = await receiver.send(testMessage(receiver)).then(() => undefined, describeError);
      await print(`${printable(`${receiver.name}: ${failure ?? 'delivered'}`)}\n`);
      if (failure !== undefined) process.exitCode = 1;
    }
  },
});

const watchInit = defineCommand({
  name: 'watch-init',
  summary: 'propose a watch list for ribtrail.yaml from what an AS announces',
  settings: ['data', 'database'],
  arguments: [new Argument('<ASN>', 'such as 64500 or AS64500')],
  async run({ args: [typed = ''], settings, log }) {
    const asn = readTerm('ASN', asNumber, typed);
    const { proposeWatchList } = await import('../../alerts/propose-watch-list.js');
    const { readSnapshot } = await import('../tool-database.js');
    const proposal = await readSnapshot(settings, log, (client) => proposeWatchList(client, asn));
    if (proposal === undefined) {
      throw new OperatorError(`No stored route comes from AS${asn}. Check the number, or wait for the tables to load.`);
    }
    await print(proposal);
  },
});

export const alerts = new Command('alerts')
  .description('list, check and silence alerts, try the receivers, propose a watch list')
  .helpGroup('Tools:')
  .helpCommand(false)
  .addCommand(list, { isDefault: true });
for (const command of [check, rules, test, watchInit, silence, silences, unsilence]) alerts.addCommand(command);
