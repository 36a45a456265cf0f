import { defineCommand } from '../command.js';

export const collector = defineCommand({
  name: 'collector',
  group: 'Roles',
  summary: 'accept BMP from routers and send it to Kafka',
  settings: ['data', 'bmp', 'kafka', 'feeds', 'http', 'shutdown'],
  async run({ settings, log }) {
    const { runUntilStopped } = await import('../../common/lifecycle.js');
    const { startRole } = await import('../roles/collector.js');
    await runUntilStopped(log, settings.shutdown.timeout, (lifecycle) => startRole(settings, lifecycle));
  },
});
