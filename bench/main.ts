import { cpus, totalmem } from 'node:os';
import { parseArgs } from 'node:util';
import { alertRules } from './alert-rules.js';
import { boundedDisk } from './bounded-disk.js';
import { collectorAlone } from './collector-alone.js';
import { columnstore } from './columnstore.js';
import { latency } from './latency.js';
import { loads } from './loads.js';
import { manyRouters } from './many-routers.js';
import { rpki } from './rpki.js';
import { scale } from './scale.js';
import { report, type Figure } from './report.js';
import { Stage, type Deployment, type SetUp } from './stage.js';

interface Benchmark {
  readonly setUps: readonly SetUp[];
  /** Prepares the input, and returns one run. */
  prepare(): Promise<(deployment: Deployment, setUp: SetUp) => Promise<Figure[]>>;
}

const BENCHMARKS: Record<string, Benchmark> = {
  loads: { setUps: ['embedded', 'kafka'], prepare: loads },
  collector: { setUps: ['kafka'], prepare: collectorAlone },
  latency: { setUps: ['embedded', 'kafka'], prepare: latency },
  routers: { setUps: ['embedded', 'kafka'], prepare: manyRouters },
  rpki: { setUps: ['embedded', 'kafka'], prepare: rpki },
  // The embedded set-up has a scheduler, which would run the rules with its own empty watch list.
  rules: { setUps: ['kafka'], prepare: alertRules },
  scale: { setUps: ['embedded', 'kafka'], prepare: scale },
  columnstore: { setUps: ['kafka'], prepare: columnstore },
  disk: { setUps: ['embedded', 'kafka'], prepare: boundedDisk },
};

const TITLES: Record<SetUp, string> = { embedded: 'embedded', kafka: 'through Kafka into TimescaleDB' };

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { runs: { type: 'string', default: '3' }, only: { type: 'string' } },
});
const runs = Number(values.runs);
const names = Object.keys(BENCHMARKS);
if (!(runs >= 1) || positionals.some((name) => !names.includes(name)) || !((values.only ?? 'kafka') in TITLES)) {
  console.error(`Usage: npm run bench -- [--runs N] [--only embedded|kafka] [${names.join('|')}]...`);
  process.exit(2);
}

const memory = Math.round(totalmem() / 2 ** 30);
console.log(`${cpus().length} cores of ${cpus()[0]?.model ?? '?'}, ${memory} GiB, Node ${process.version}`);
const stage = new Stage();
try {
  for (const [name, benchmark] of Object.entries(BENCHMARKS)) {
    if (positionals.length > 0 && !positionals.includes(name)) continue;
    const measure = await benchmark.prepare();
    for (const setUp of benchmark.setUps.filter((setUp) => (values.only ?? setUp) === setUp)) {
      const title = `${name}, ${TITLES[setUp]}`;
      const obstacle = await stage.obstacle(setUp);
      if (obstacle !== undefined) {
        console.log(`\n${title}: not run. ${obstacle}`);
        continue;
      }
      const results: Figure[][] = [];
      while (results.length < runs) results.push(await stage.run(setUp, (deployment) => measure(deployment, setUp)));
      report(title, results);
    }
  }
} finally {
  await stage.close();
}
