import { Argument, Option } from 'commander';
import type { Logger } from 'pino';
import { OperatorError } from '../../common/errors.js';
import { duration, integer } from '../../common/settings/values.js';
import type { Client } from '../../database/database.js';
import { defineCommand, type Invocation } from '../command.js';
import { readTerm } from '../filter-options.js';
import { note, print } from '../output/print.js';
import type { DatabaseSettings } from '../tool-database.js';

async function write(settings: DatabaseSettings, log: Logger, work: (client: Client) => Promise<void>): Promise<void> {
  const { requireCurrentSchema } = await import('../../database/migrate.js');
  const { withDatabase } = await import('../tool-database.js');
  await withDatabase(settings, log, async (database) => {
    await requireCurrentSchema(database);
    await database.transaction(work);
  });
}

async function readMatchers(client: Client, terms: string[]): Promise<Record<string, string>> {
  const matchers: Record<string, string> = {};
  for (const term of terms) {
    const [, name, value = ''] = /^(\w+)=(.+)$/s.exec(term) ?? [];
    if (name !== undefined) {
      if (Object.hasOwn(matchers, name)) throw new OperatorError(`${name} is given twice. Make one silence for each.`);
      matchers[name] = value;
      continue;
    }
    const { rows } = await client.query<{ labels: object }>(
      'select labels from ribtrail.alert_history where id::text = $1',
      [term],
    );
    if (rows[0] === undefined || terms.length > 1) {
      throw new OperatorError(
        `Cannot silence "${term}". Give one id from "ribtrail alerts list", or LABEL=VALUE pairs.`,
      );
    }
    Object.assign(matchers, rows[0].labels);
  }
  return matchers;
}

export const silence = defineCommand({
  name: 'silence',
  summary: 'keep an alert, or all with some labels, from being sent',
  settings: ['data', 'database'],
  arguments: [new Argument('<WHAT...>', "an alert's id, or labels such as router=edge1 alertname=peer-down")],
  options: [new Option('--for <TIME>', 'how long').default('2h'), new Option('--comment <TEXT>', 'why')],
  async run({ args, options, settings, log }: Invocation<'data' | 'database', { for: string; comment?: string }>) {
    const durationMs = readTerm('--for', duration, options.for);
    const { addSilence } = await import('../../alerts/silences.js');
    let outcome = { id: 0, matched: 0 };
    await write(settings, log, async (client) => {
      const matchers = await readMatchers(client, args);
      const author = process.env.SUDO_USER ?? process.env.USER;
      const id = await addSilence(client, { matchers, durationMs, comment: options.comment, author });
      const { rows } = await client.query('select from ribtrail.alerts where labels @> $1', [matchers]);
      outcome = { id, matched: rows.length };
    });
    await print(`${outcome.id}\n`);
    note(`Alerts that it matches now: ${outcome.matched}. "ribtrail alerts unsilence ${outcome.id}" ends it.`);
  },
});

export const unsilence = defineCommand({
  name: 'unsilence',
  summary: 'end a silence',
  settings: ['data', 'database'],
  arguments: [new Argument('<ID>', 'as in "alerts silences"')],
  async run({ args: [typed = ''], settings, log }) {
    const id = readTerm('ID', integer(1, 2 ** 31 - 1), typed);
    const { endSilence } = await import('../../alerts/silences.js');
    await write(settings, log, async (client) => {
      if (await endSilence(client, id)) return;
      throw new OperatorError(`There is no silence ${id} to end. "ribtrail alerts silences" lists them.`);
    });
  },
});
