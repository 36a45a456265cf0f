import { defineCommand } from '../command.js';

export const consumer = defineCommand({
  name: 'consumer',
  group: 'Roles',
  summary: 'write what Kafka holds to the database',
  settings: ['data', 'database', 'kafka', 'consumer', 'http', 'shutdown'],
  async run({ settings, log }) {
    const { runUntilStopped } = await import('../../common/lifecycle.js');
    const { startRole } = await import('../roles/consumer.js');
    await runUntilStopped(log, settings.shutdown.timeout, (lifecycle) => startRole(settings, lifecycle));
  },
});
