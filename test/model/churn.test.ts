import { afterAll, beforeAll, expect, it } from 'vitest';
import { formatMicros } from '../../common/time.js';
import { describeEachDatabase } from '../harness/database.js';
import { Rig } from './rig.js';

const MINUTE = 60_000_000;
const DAY = 1440 * MINUTE;
const START = (Math.floor((Date.now() * 1000) / DAY) - 1) * DAY + 90 * MINUTE;
const at = (minutes) => formatMicros(START + minutes * MINUTE);

describeEachDatabase('churn counters', ({ createDatabase }) => {
  let rig;
  beforeAll(async () => {
    rig = await Rig.start(await createDatabase());
    rig.clock = START;
    const router = rig.connect('edge');
    router.announce(['10.0.0.0/8', '10.1.0.0/16', '10.2.0.0/16']).endOfRib();
    router.announce(['10.9.0.0/16'], {}, { peer: '192.0.2.2' }).endOfRib({ peer: '192.0.2.2' });
    rig.clock = START + 2 * MINUTE;
    router.announce(['10.0.0.0/8', '10.3.0.0/16'], { asPath: [64501, 4200000000] }).announce(['10.1.0.0/16']);
    rig.clock = START + 3 * MINUTE;
    router.withdraw(['10.0.0.0/8']).announce(['10.2.0.0/16'], { asPath: [] });
    rig.clock = START + 5 * MINUTE;
    router.peerDown().announce(['10.0.0.0/8']).send();
  });
  afterAll(() => rig.stop());

  it('count each table by the minute, even within one batch', async () => {
    const counts = 'loaded, announcements, updates, withdrawals, removals, repeats, routes';
    const of = (view) =>
      rig.lines(`select ${counts} from ribtrail.${view} where peer_address = '192.0.2.1' order by time`);
    expect(await of('table_churn_minute')).toEqual([
      '3 0 0 0 0 0 3',
      '0 1 1 0 0 1 4',
      '0 0 1 1 0 0 3',
      '1 0 0 0 3 0 1',
    ]);
    expect(await of('table_churn_hour')).toEqual(['4 1 2 1 3 1 1']);
    expect(await of('table_churn_day')).toEqual(['4 1 2 1 3 1 1']);
  });

  it('leave first loads and Peer Downs out of the churn of prefixes and origins', async () => {
    const counts = 'announcements, updates, withdrawals';
    expect(await rig.lines(`select prefix, origin_as, ${counts} from ribtrail.prefix_churn_day order by 1`)).toEqual([
      '10.0.0.0/8 4200000000 0 1 1',
      '10.2.0.0/16 - 0 1 0',
      '10.3.0.0/16 4200000000 1 0 0',
    ]);
    expect(await rig.lines(`select origin_as, ${counts} from ribtrail.origin_churn_hour order by 1`)).toEqual([
      '4200000000 1 1 1',
      '- 0 1 0',
    ]);
  });

  it('fill the gaps of a series', async () => {
    const series = async (column, call, from = 1, to = 6) =>
      (await rig.lines(`select ${column} from ribtrail.${call}`, [at(from), at(to)])).join(' ');
    expect(await series('changes', "churn_series($1, $2, '10 seconds')")).toBe('0 2 2 0 0 0');
    expect(await series('changes', "churn_series($1, $2, '1 minute', ribs => '{loc-rib}')")).toBe('0 0 0 0 0 0');
    expect(await series('seconds, changes', "churn_series($1, $2, '1 hour')", -60, 60)).toBe('3600 0 3600 4 3600 0');
    expect(await series('changes', 'origin_churn_series(4200000000, $1, $2)')).toBe('0 2 1 0 0 0');
    expect(await series('changes', "prefix_churn_series('10.0.0.0/8', $1, $2)")).toBe('0 1 1 0 0 0');
    expect(await series('routes', 'table_size_series($1, $2)', -1)).toBe('0 4 4 5 4 4 2 2');
    expect(await series('routes', 'table_size_series($1, $2)', 4)).toBe('4 2 2');
    expect(await series('routes', 'table_size_series($1, $2)', 200, 201)).toBe('2 2');
    expect(await series('routes', 'table_size_series($1, $2)', 1440, 1441)).toBe('2 2');
  });

  it('have no routes before the first record, and name it outside retention, in a query that is still inlined', async () => {
    await rig.query("insert into ribtrail_store.horizon values ('history', $1, 'retention')", [at(-90)]);
    expect(await rig.query('select from ribtrail.routes_at($1)', [at(-90)])).toEqual([]);
    await expect(rig.query('select from ribtrail.routes_at($1)', [at(-91)])).rejects.toMatchObject({
      code: 'RT001',
      message: expect.stringContaining(`The oldest moment available is ${formatMicros(START + 1000)}`),
    });
    const plan = await rig.lines(`explain select * from ribtrail.routes_at('${at(1)}') where prefix = '10.0.0.0/8'`);
    expect(plan.join('\n')).not.toContain('Function Scan on routes_at');
  });

  it('give storage figures', async () => {
    const query =
      'select routes, bytes_per_route > 0, history_bytes between 1 and database_bytes as fits from ribtrail.storage';
    expect(await rig.lines(query)).toEqual(['2 true true']);
  });
});
