// Counts the rows that each kind of question reads. SCALE_TABLES and SCALE_ROUTES enlarge the network.
import { readFileSync } from 'node:fs';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { formatMicros } from '../../common/time.js';
import { Database } from '../../database/database.js';
import { migrate } from '../../database/migrate.js';
import { ChangeFeed } from '../../database/queries/change-feed.js';
import { searchDiff } from '../../database/queries/diff.js';
import { searchHistory } from '../../database/queries/history.js';
import { searchMatches, searchRoutes } from '../../database/queries/routes.js';
import { inSnapshot } from '../../database/queries/rows.js';
import { describeEachDatabase } from '../harness/database.js';

const TABLES = Number(process.env.SCALE_TABLES ?? 100);
const ROUTES = Number(process.env.SCALE_ROUTES ?? 1200);
const NOW = Date.now() * 1000;
const ago = (minutes) => formatMicros(NOW - minutes * 60e6);

const ROUTES_READ = `
  select sum(seq_tup_read + idx_tup_fetch)::int as count from pg_stat_xact_user_tables where relname ~ '^route_\\d\\d?$'`;

const page = (search, question) => async (client) => (await (await search(client, question)).page(100)).rows;
const sql = (text) => async (client) => (await client.query(text)).rows;

async function stream(client) {
  const feed = new ChangeFeed({ floor: NOW - 30 * 60e6, routers: [], times: [] }, {});
  const rows = [];
  do for await (const { changes } of feed.read(client)) rows.push(...changes);
  while (feed.behind);
  return rows;
}

describeEachDatabase('questions to a large network', ({ createDatabase, kind }) => {
  let database;
  beforeAll(async () => {
    database = new Database(await createDatabase());
    await migrate(database);
    const values = { now: `'${ago(0)}'::timestamptz`, tables: TABLES, routes: ROUTES };
    const script = readFileSync(new URL('large-network.sql', import.meta.url), 'utf8');
    await database.query(script.replaceAll(/:(now|tables|routes)\b/g, (_, name) => values[name]));
    if (kind === 'timescale') {
      await database.query(
        "select compress_chunk(c) from show_chunks('ribtrail_store.route_change', interval '1 day') c",
      );
    }
    await database.query('vacuum analyze');
    // Vacuum leaves out the last megabyte of each partition, which here is most of it.
    await database.query("select brin_summarize_new_values(oid) from pg_class where relname ~ '^route_\\d+_since_idx'");
  }, 600_000);
  afterAll(() => database.close());

  const read = (ask) =>
    inSnapshot(database, async (client) => {
      await client.query('set local max_parallel_workers_per_gather = 0');
      const routesRead = async () => (await client.query(ROUTES_READ)).rows[0].count;
      const before = await routesRead();
      const rows = await ask(client);
      return { rows: rows.length, routes: (await routesRead()) - before };
    });

  it.each([
    ['a span of history', 0, page(searchHistory, { from: ago(60), order: 'newest' })],
    [
      'a span with a load and a Peer Down',
      2 * ROUTES,
      sql(`select * from ribtrail.route_changes('${ago(180)}', now())`),
    ],
    ['a diff', 0, page(searchDiff, { from: ago(60) })],
    ['a diff over a load and a Peer Down', 2 * ROUTES, sql(`select * from ribtrail.route_diff('${ago(180)}', now())`)],
    ['the stream', 0, stream],
    ["a prefix's history", TABLES + 1, sql("select * from ribtrail.route_history where prefix = '10.0.10.0/24'")],
    ["a peer's history", ROUTES, sql("select * from ribtrail.route_history where peer_address = '100.64.0.9'")],
    ['a past prefix', TABLES, sql(`select * from ribtrail.routes_at('${ago(3000)}') where prefix = '10.0.10.0/24'`)],
    ['a lookup', TABLES, page(searchMatches, { address: '10.0.10.1' })],
    ['a past lookup', TABLES, page(searchMatches, { address: '10.0.10.1', at: ago(3000) })],
    ['a page of past routes', 2 * ROUTES, page(searchRoutes, { at: ago(3000) })],
  ])('%s reads at most %i routes', async (_, most, ask) => {
    const { rows, routes } = await read(ask);
    expect(rows).toBeGreaterThan(0);
    // The planner looks at the ends of each partition's index.
    expect(routes).toBeLessThanOrEqual(most + 200);
  });

  // The embedded server is certain to be PostgreSQL 16 or newer, which has the index for this.
  if (kind === 'plain') {
    it('a condition on time alone reads few routes', async () => {
      const { rows, routes } = await read(async (client) => {
        // Partitions as small as these are quicker to read whole.
        await client.query('set local enable_seqscan = off');
        return sql("select * from ribtrail.route_history where time > now() - interval '1h'")(client);
      });
      expect(rows).toBeGreaterThan(0);
      expect(routes).toBeLessThan((TABLES * ROUTES) / 20);
    });
  }
});
