import { Option } from 'commander';
import { findInstance } from '../../common/instance.js';
import { printable } from '../../common/text.js';
import { defineCommand, type Invocation } from '../command.js';
import { print, printRows } from '../output/print.js';

export const status = defineCommand({
  name: 'status',
  summary: 'show the storage, routers, peers and tables, and anything that could not be stored',
  settings: ['data', 'database'],
  options: [new Option('--json', 'print one JSON object')],
  async run({ options, settings, log }: Invocation<'data' | 'database', { json?: true }>) {
    const { readSnapshot } = await import('../tool-database.js');
    const { readStatus } = await import('../../database/queries/status.js');
    const [storage, sections] = await readSnapshot(
      settings,
      log,
      async (client, storage) => [storage, await readStatus(client)] as const,
    );
    const found = settings.database.url === undefined ? await findInstance(settings.data.dir) : undefined;
    const instance = found ? { pid: found.pid, bmp: found.bmp ?? null, http: found.http } : null;

    if (options.json) {
      const parts = Object.fromEntries(sections.map(({ key, rows }) => [key, rows]));
      return print(`${printable(JSON.stringify({ storage, instance, ...parts }))}\n`);
    }
    await print(`Storage: ${storage.kind} (${storage.reason})\n`);
    if (instance !== null) {
      const bmp = instance.bmp === null ? '' : `, BMP on ${instance.bmp}`;
      await print(`Running: process ${instance.pid}${bmp}, http://${instance.http}/\n`);
    }
    for (const section of sections) {
      await print(`\n${section.title}:${section.rows.length === 0 ? ' none' : ''}\n`);
      if (section.rows.length > 0) await printRows('table', [section]);
    }
  },
});
