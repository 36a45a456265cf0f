import { AREA_NAMES } from '../../common/settings/table.js';
import { defineCommand } from '../command.js';

export const scheduler = defineCommand({
  name: 'scheduler',
  group: 'Roles',
  summary: 'run the jobs: backups, upkeep of history, RPKI and alerts',
  settings: AREA_NAMES,
  async run({ settings, log }) {
    const { runUntilStopped } = await import('../../common/lifecycle.js');
    const { startRole } = await import('../roles/scheduler.js');
    await runUntilStopped(log, settings.shutdown.timeout, (lifecycle) => startRole(settings, lifecycle));
  },
});
