import { expect, it } from 'vitest';
import { Database } from '../../database/database.js';
import { migrate } from '../../database/migrate.js';
import { describeEachDatabase } from '../harness/database.js';
import { startRibtrail } from '../harness/ribtrail.js';

const RAISE = `
  insert into ribtrail_store.alert
    (rule, fingerprint, severity, labels, summary, action, evidence, since, fired_at, confirmed_at)
  select $1, n, $2, '{}', $1, '', '{}', now(), case when $3 then now() end, now() from generate_series(1, $4) n`;

describeEachDatabase('more alerts than a page holds', ({ createDatabase }) => {
  it('are all counted, and an old critical one comes first', async () => {
    const database = new Database(await createDatabase());
    await migrate(database);
    await database.query(RAISE, ['hijack', 'critical', true, 1]);
    await database.query(RAISE, ['flap', 'warning', true, 1100]);
    await database.query(RAISE, ['down', 'critical', false, 1200]);
    await database.close();
    const ribtrail = await startRibtrail('console', { DATABASE_URL: database.url });
    const get = async (path) => (await ribtrail.get(`/api/v1/${path}`)).json();

    expect(await get('alerts/counts')).toEqual({ firing: 1101, critical: 1, pending: 1200 });
    const alerts = [];
    for (let query = ''; query !== null;) {
      const page = await get(`alerts${query}`);
      alerts.push(...page.alerts);
      query = page.next && `?cursor=${page.next}`;
    }
    expect(alerts.map(({ rule }) => rule)).toEqual([
      'hijack',
      ...Array(1100).fill('flap'),
      ...Array(1200).fill('down'),
    ]);
    expect(new Set(alerts.map(({ id }) => id)).size).toBe(2301);
  });
});
