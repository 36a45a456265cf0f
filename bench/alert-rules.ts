import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pino } from 'pino';
import { Engine, makeRulesDue } from '../alerts/engine.js';
import { inspectRoutes } from '../alerts/inspection.js';
import { loadSettings } from '../common/settings/load.js';
import type { WatchedPrefix } from '../common/settings/watch-list.js';
import type { Database } from '../database/database.js';
import { refreshRpki } from '../rpki/refresh.js';
import { asPathIn, prefixText } from './expected.js';
import { dumpFrom, fullTable, TABLE_PEER } from './input.js';
import { smallTable } from './many-routers.js';
import { percentile, type Figure } from './report.js';
import { BenchRouter } from './router.js';
import type { Deployment } from './stage.js';

// Two routers of 500,000 routes make a million, and twenty make ten. BENCH_TABLE_ROUTES makes a trial shorter.
const TABLE_ROUTES = Number(process.env.BENCH_TABLE_ROUTES ?? 500_000);
const ROUTERS = [2, 20];
const WATCHED = 200;
const ROUNDS = 9;
const NOBODY = 64_511;

interface Route {
  prefix: string;
  origin: number;
  path: number[];
}

/** A round of all rules at one and at ten million routes, loaded over BMP, with a watch list, ROAs and ASPAs. */
export async function alertRules(): Promise<(deployment: Deployment) => Promise<Figure[]>> {
  const { messages, expected } = smallTable((await fullTable()).identicalDump, TABLE_ROUTES);
  const dump = dumpFrom(TABLE_PEER.address, messages);
  const routes = [...expected.tables.values()]
    .flatMap((table) =>
      [...table].map(([prefix, block]): Route => {
        const path = asPathIn(block).map(Number);
        return { prefix: prefixText(prefix), origin: path.at(-1) ?? 0, path };
      }),
    )
    .filter(({ origin }) => origin > 0);

  return async (deployment) => {
    const { database } = deployment;
    await publishRpki(database, routes);
    const engine = new Engine({ watch: watchListOf(routes) }, database, pino({ level: 'error' }));
    const figures: Figure[] = [];
    const rounds: number[] = [];
    let loaded = 0;
    for (const routers of ROUTERS) {
      for (; loaded < routers; loaded++) await (await BenchRouter.connect(deployment, `edge${loaded}`)).load(dump, 200);
      await deployment.settled();
      const began = performance.now();
      const { swept } = await inspectRoutes(database, { budgetMs: Infinity });
      const sweepSeconds = (performance.now() - began) / 1000;
      await database.query('analyze');

      const times: number[] = [];
      while (times.length < ROUNDS) times.push(await timeRound(engine, database));
      await requireAlerts(deployment, routers);
      rounds.push(percentile(times, 0.5));
      const size = `${(routers * expected.size).toLocaleString('en-US')} routes`;
      const hijackRules = "select sum(duration_seconds) * 1000 from ribtrail.alert_rules where every < '10 seconds'";
      figures.push(
        { name: `A round of all rules at ${size}, ms`, value: percentile(times, 0.5) },
        { name: `Its two hijack rules at ${size}, ms`, value: await deployment.count(hijackRules) },
        { name: `First inspection up to ${size}, routes a second`, value: swept / sweepSeconds },
      );
    }
    const [small = NaN, large = NaN] = rounds;
    return [...figures, { name: 'A round at ten times the routes, of the first', value: large / small, atMost: 2 }];
  };
}

/** With the inspection of changes, which the leak and bogon rules depend on. */
async function timeRound(engine: Engine, database: Database): Promise<number> {
  await makeRulesDue(database);
  const began = performance.now();
  await inspectRoutes(database, { budgetMs: Infinity });
  const { failed } = await engine.runDue(() => true);
  if (failed > 0) throw new Error(`${failed} rules failed`);
  return performance.now() - began;
}

/** A round that finds nothing would prove nothing. */
async function requireAlerts(deployment: Deployment, routers: number): Promise<void> {
  const wanted = { 'rpki-invalid': routers, 'route-leak': routers, 'watched-wrong-origin': 1 };
  for (const [rule, count] of Object.entries(wanted)) {
    const found = await deployment.count('select count(*) from ribtrail.alerts where rule = $1', [rule]);
    if (found !== count) throw new Error(`${rule} has ${found} alerts instead of ${count}`);
  }
}

/** Prefixes from all over the table. The first is hijacked throughout. */
function watchListOf(routes: Route[]): WatchedPrefix[] {
  const candidates = routes.filter(({ prefix }, index) => prefix.endsWith('/24') && index % 2 === 1);
  return candidates
    .filter((_, index) => index % Math.ceil(candidates.length / WATCHED) === 0)
    .map(({ prefix, origin, path }, index) => ({
      prefix,
      origins: [index === 0 ? NOBODY : origin],
      upstreams: path,
      max_length: 24,
      announced: true,
    }));
}

/** Half of the /24s get a ROA, and one in a hundred of those a wrong one. So it is with one origin in ten and ASPAs. */
async function publishRpki(database: Database, routes: Route[]): Promise<void> {
  const roas = routes
    .filter(({ prefix }, index) => prefix.endsWith('/24') && index % 2 === 0)
    .map(({ prefix, origin }, index) => ({ prefix, maxLength: 24, asn: index % 100 === 0 ? NOBODY : origin }));
  const providers = new Map<number, Set<number>>();
  for (const { origin, path } of routes) {
    const upstream = path.findLast((asn) => asn !== origin);
    if (origin % 10 === 0 && upstream)
      providers.set(origin, (providers.get(origin) ?? new Set<number>()).add(upstream));
  }
  const aspas = [...providers].map(([asn, known], index) => ({
    customer_asid: asn,
    providers: index % 100 === 0 ? [NOBODY] : [...known],
  }));
  const folder = mkdtempSync(join(tmpdir(), 'ribtrail-bench-'));
  try {
    writeFileSync(join(folder, 'vrps.json'), JSON.stringify({ roas, aspas }));
    // The recorded paths do not start with the peer's AS, as those from a route server do not.
    const flags = { '--rpki-source': 'vrps.json', '--rpki-route-servers': TABLE_PEER.address };
    await refreshRpki(database, (await loadSettings(['rpki'], { flags, environment: {}, folder })).settings.rpki);
  } finally {
    rmSync(folder, { recursive: true });
  }
}
