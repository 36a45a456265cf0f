import { AREA_NAMES } from '../../common/settings/table.js';
import { defineCommand } from '../command.js';

export const start = defineCommand({
  name: 'start',
  group: 'Roles',
  summary: 'run everything in one process',
  settings: AREA_NAMES,
  async run({ settings, log }) {
    const { runUntilStopped } = await import('../../common/lifecycle.js');
    const { startAll } = await import('../roles/start.js');
    await runUntilStopped(log, settings.shutdown.timeout, (lifecycle) => startAll(settings, lifecycle));
  },
});
