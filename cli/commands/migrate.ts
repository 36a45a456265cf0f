import { defineCommand } from '../command.js';

export const migrate = defineCommand({
  name: 'migrate',
  summary: "bring the database's schema up to date",
  settings: ['data', 'database'],
  async run({ settings, log }) {
    const { withDatabase } = await import('../tool-database.js');
    const migrator = await import('../../database/migrate.js');
    const { storage, version, applied } = await withDatabase(settings, log, migrator.migrate, { startEmbedded: true });
    for (const name of applied) console.log(`Applied ${name}`);
    console.log(`The schema is at version ${version}, on ${storage.kind} storage (${storage.reason}).`);
  },
});
