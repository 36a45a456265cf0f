import { Random } from '../cli/demo/random.js';
import { onlyRow } from '../database/database.js';
import { compactIndexes } from '../database/storage/compact-indexes.js';
import { asPathIn, prefixText } from './expected.js';
import { churn, dumpFrom, fullTable, type TableInput } from './input.js';
import { smallTable } from './many-routers.js';
import { percentile, type Figure } from './report.js';
import { BenchRouter } from './router.js';
import { refresh, wholeRpki } from './rpki.js';
import { consolePages, dashboards, type Subject } from './screens.js';
import type { Deployment } from './stage.js';

// 30 full tables and 1,970 small ones make 20 million routes. BENCH_FULL_TABLES makes a trial shorter.
const FULL_TABLES = Number(process.env.BENCH_FULL_TABLES ?? 30);
const SMALL_ROUTERS = 10;
const SMALL_TABLES_EACH = 197;
const SMALL_TABLE_ROUTES = 1360;
const CHURN_ROUNDS = 7;
const SAMPLES = 60;

const DATABASE_BYTES = 'select pg_database_size(current_database())';
const ROUTE_BYTES = `
  select sum(pg_total_relation_size(oid)) from pg_class
  where relnamespace = 'ribtrail_store'::regnamespace and relname ~ '^(route_\\d+|attribute_set|prefix_origin)$'`;

/** A prefix that every full table has, from a large origin, and a full-table peer. */
const SUBJECT = `
  select prefix, origin_as::float8 as asn, peer_id as "peerId", router_id as "routerId" from ribtrail.routes
  where router = 'full0' and origin_as = (
    select origin_as from ribtrail.prefixes group by 1 order by count(*) desc offset 100 limit 1)
  limit 1`;

/** Load rate, disk, memory and searches at 20 million routes in 2,000 tables. */
export async function scale(): Promise<(deployment: Deployment) => Promise<Figure[]>> {
  const table = await fullTable();
  const small = smallTable(table.identicalDump, SMALL_TABLE_ROUTES);
  const round = await churn();
  const vrps = await wholeRpki();

  return async (deployment) => {
    const peak = (when: string): Figure[] =>
      deployment
        .usage()
        .map(({ name, peakMb }) => ({ name: `Peak MB of "${name}" ${when}`, value: peakMb, atMost: 512 }));
    const loadFull = async (index: number): Promise<number> =>
      (await BenchRouter.connect(deployment, `full${index}`)).load(table.stream);
    const loadMillion = async (index: number): Promise<number> => {
      await deployment.settled();
      return (await loadFull(index)) + (await loadFull(index + 1));
    };

    await refresh(deployment, vrps);
    const bytesBefore = await deployment.count(DATABASE_BYTES);
    const firstSeconds = await loadMillion(0);
    const peakAtFirst = peak('at the first million');
    const began = performance.now();
    for (let index = 0; index < SMALL_ROUTERS; index++) {
      const dumps = Array.from({ length: SMALL_TABLES_EACH }, (_, peer) =>
        dumpFrom(`198.51.100.${1 + peer}`, small.messages),
      );
      await (await BenchRouter.connect(deployment, `small${index}`)).load(Buffer.concat(dumps));
    }
    for (let index = 2; index < FULL_TABLES - 2; index += 2) await Promise.all([loadFull(index), loadFull(index + 1)]);
    await deployment.settled();
    const middleSeconds = (performance.now() - began) / 1000;
    const lastSeconds = await loadMillion(FULL_TABLES - 2);
    await deployment.settled();

    const routes = await deployment.count('select count(*) from ribtrail.routes');
    const wanted = FULL_TABLES * table.expected.size + SMALL_ROUTERS * SMALL_TABLES_EACH * small.expected.size;
    if (routes !== wanted) throw new Error(`${routes} routes instead of ${wanted}`);
    for (const index of [0, FULL_TABLES - 1]) await table.expected.check(deployment.database, `full${index}`);
    const disk = async (when: string): Promise<Figure[]> => [
      {
        name: `Bytes a route with attributes and indexes, ${when}`,
        value: (await deployment.count(ROUTE_BYTES)) / routes,
        atMost: 160,
      },
      {
        name: `  with all else in the database, ${when}`,
        value: ((await deployment.count(DATABASE_BYTES)) - bytesBefore) / routes,
        atMost: 160,
      },
    ];
    const asLoaded = await disk('as loaded');
    const compactionBegan = performance.now();
    await compactIndexes(deployment.database, new AbortController().signal);
    const compactionSeconds = (performance.now() - compactionBegan) / 1000;
    // The queue of unsettled prefixes is empty by now, and autovacuum returns its space within minutes.
    await deployment.database.query('vacuum ribtrail_store.prefix_delta');
    const compacted = await disk('compacted');
    const invalid = await deployment.count('select count(*) from ribtrail.rpki_invalids');

    const churning = await BenchRouter.connect(deployment, 'churn');
    const moments: Date[] = [];
    for (let index = 0; index < CHURN_ROUNDS; index++) {
      await churning.load(Buffer.concat(round(index)));
      moments.push(new Date());
    }
    await deployment.settled();
    await deployment.database.query('analyze');
    const subject = onlyRow(await deployment.database.query<Subject>(SUBJECT));

    return [
      { name: 'Routes', value: routes },
      { name: 'First million, routes a second', value: (2 * table.expected.size) / firstSeconds },
      { name: 'Last million, of the first', value: firstSeconds / lastSeconds, atLeast: 0.8 },
      { name: 'Between them, settled, routes a second', value: (routes - 4 * table.expected.size) / middleSeconds },
      { name: 'RPKI-invalid routes, per cent', value: (100 * invalid) / routes },
      ...asLoaded,
      ...compacted,
      { name: 'The daily compaction, seconds', value: compactionSeconds },
      ...peakAtFirst,
      ...peak('at the end'),
      ...(await searches(deployment, table, moments)),
      ...(await dashboards(deployment, subject)),
      ...(await consolePages(deployment, subject)),
    ];
  };
}

async function searches(deployment: Deployment, table: TableInput, moments: Date[]): Promise<Figure[]> {
  const random = new Random(1);
  const routes = [...table.expected.tables.values()].flatMap((prefixes) => [...prefixes]);
  const pick = <Item>(items: readonly Item[]): Item => items[random.below(items.length)] as Item;
  const prefix = (): string => prefixText(pick(routes)[0]);
  const changed = await deployment.database.query<{ prefix: string }>(
    'select prefix from ribtrail_store.route_change tablesample system (1) repeatable (1)',
  );
  const origins = [...new Set(routes.map(([, block]) => asPathIn(block).at(-1)))];

  const kinds: Record<string, () => [string, unknown[]]> = {
    'Longest match': () => ['select * from ribtrail.lookup($1)', [prefix().split('/')[0]]],
    "A prefix's day of history": () => [
      "select * from ribtrail.route_history where prefix = $1 and time > now() - interval '1 day'",
      [pick(changed).prefix],
    ],
    'A prefix at a past time': () => [
      'select * from ribtrail.routes_at($2) where prefix = $1',
      [pick(changed).prefix, pick(moments)],
    ],
    "An AS's prefixes": () => ['select * from ribtrail.prefixes where origin_as = $1', [pick(origins)]],
  };
  const figures: Figure[] = [];
  for (const [name, next] of Object.entries(kinds)) {
    const times: number[] = [];
    let rows = 0;
    while (times.length < SAMPLES) {
      const [query, values] = next();
      const began = performance.now();
      rows += (await deployment.database.query(query, values)).length;
      times.push(performance.now() - began);
    }
    if (rows < SAMPLES / 2) throw new Error(`"${name}" found only ${rows} rows`);
    figures.push({ name: `${name}, 95% within ms`, value: percentile(times, 0.95), atMost: 100 });
  }
  return figures;
}
