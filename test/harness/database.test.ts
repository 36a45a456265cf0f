import { expect, it } from 'vitest';
import { describeEachDatabase, query } from './database.js';

describeEachDatabase('the database harness', ({ kind, createDatabase }) => {
  it('gives separate databases', async () => {
    const [first, second] = await Promise.all([createDatabase(), createDatabase()]);
    await query(first, 'CREATE TABLE mine ()');
    expect(await query(second, `SELECT to_regclass('mine') AS found`)).toEqual([{ found: null }]);
  });

  it('has the Community features only where it says so', async () => {
    const url = await createDatabase();
    if (kind === 'timescale') await query(url, 'CREATE EXTENSION timescaledb');
    const settings = await query(
      url,
      `SELECT current_setting('timescaledb.license', true) AS license,
              current_setting('timescaledb.telemetry_level', true) AS telemetry`,
    );
    expect(settings[0].license).toBe(kind === 'timescale' ? 'timescale' : null);
    // A build without telemetry has no such setting.
    expect(settings[0].telemetry ?? 'off').toBe('off');
  });
});
