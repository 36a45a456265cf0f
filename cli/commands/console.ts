import { defineCommand } from '../command.js';

export const webConsole = defineCommand({
  name: 'console',
  group: 'Roles',
  summary: 'serve the status page and the API',
  settings: ['data', 'database', 'http', 'whois', 'shutdown'],
  async run({ settings, log }) {
    const { runUntilStopped } = await import('../../common/lifecycle.js');
    const { startRole } = await import('../roles/console.js');
    await runUntilStopped(log, settings.shutdown.timeout, (lifecycle) => startRole(settings, lifecycle));
  },
});
