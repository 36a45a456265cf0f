import { createReadStream, existsSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { buildNetwork } from '../cli/demo/network.js';
import { demoExport } from '../cli/demo/rpki.js';
import { packagePath } from '../common/package-root.js';
import { nowMicros } from '../common/time.js';
import { unpacked } from '../common/unpack.js';
import { readExport } from '../rpki/formats/read.js';
import { vrpRows, writeVrp } from '../rpki/store.js';
import { run } from '../test/harness/processes.js';
import { copyData, measureFloor } from './floor.js';
import { CORPUS, fullTable } from './input.js';
import type { Figure } from './report.js';
import { BenchRouter } from './router.js';
import type { Deployment } from './stage.js';

const REAL_EXPORT = `${CORPUS}/rpki/rpki-client-20250720-full.json.bz2`;
const FLOOR_TABLE = `create schema floor; create table floor.vrps (like ribtrail_store.vrp including all);
  alter table floor.vrps drop until`;
/** On Linux, `maxRSS` starts from the size of the parent process. */
const REPORT_PEAK = `data:text/javascript,${encodeURIComponent(`
  import { readFileSync } from 'node:fs';
  const ownPeak = () => readFileSync('/proc/self/status', 'utf8').match(/VmHWM:[^0-9]*([0-9]+)/)[1];
  process.on('exit', () => console.log(process.platform === 'linux' ? ownPeak() : process.resourceUsage().maxRSS));`)}`;

/** It changes with any insert, update or delete. */
const ROW_VERSIONS = `select count(*) + sum(xmin::text::bigint + xmax::text::bigint) from (
  select xmin, xmax from ribtrail_store.vrp union all select xmin, xmax from ribtrail_store.aspa) stored`;

async function seconds(work: () => Promise<unknown>): Promise<number> {
  const began = performance.now();
  await work();
  return (performance.now() - began) / 1000;
}

/** A whole `ribtrail rpki refresh`, from the start of its process, on a file that is newly written. */
export async function refresh({ database }: Deployment, content: Buffer): Promise<{ seconds: number; peakMb: number }> {
  const folder = mkdtempSync(join(tmpdir(), 'ribtrail-bench-'));
  try {
    const env = { DATABASE_URL: database.url, RIBTRAIL_RPKI_SOURCE: join(folder, 'vrps.json') };
    writeFileSync(env.RIBTRAIL_RPKI_SOURCE, content);
    const command = ['--import', REPORT_PEAK, packagePath('dist', 'cli', 'main.js'), 'rpki', 'refresh'];
    const began = performance.now();
    const { stdout } = await run(process.execPath, command, { env, cwd: folder });
    return { seconds: (performance.now() - began) / 1000, peakMb: Number(stdout.trim().split('\n').at(-1)) / 1024 };
  } finally {
    rmSync(folder, { recursive: true });
  }
}

export async function wholeRpki(): Promise<Buffer> {
  if (existsSync(REAL_EXPORT)) return buffer((await unpacked(createReadStream(REAL_EXPORT)))[1]);
  return Buffer.from(JSON.stringify(demoExport(buildNetwork(1_200_000, 1))));
}

/** The whole RPKI beside a bare COPY of its rows, the same again, and then a full table to judge. */
export async function rpki(): Promise<(deployment: Deployment) => Promise<Figure[]>> {
  const content = await wholeRpki();
  const { vrps } = await readExport('the export', Readable.from([content]));
  const count = vrps.size;
  console.log(`\nInput: ${existsSync(REAL_EXPORT) ? 'the RPKI of July 2025' : 'a generated RPKI'}, ${count} VRPs.`);
  const rows = vrpRows('floor.vrps');
  const now = nowMicros();
  for (const vrp of vrps) writeVrp(rows, now, vrp);
  const floorBytes = copyData(rows);
  const table = await fullTable();

  return async (deployment) => {
    const floorSeconds = await measureFloor(deployment.database, floorBytes, FLOOR_TABLE);
    const first = await refresh(deployment, content);
    const stored = await deployment.count('select count(*) from ribtrail.vrps');
    if (stored !== count) throw new Error(`${stored} VRPs are stored instead of ${count}`);
    const versions = await deployment.count(ROW_VERSIONS);
    const again = await refresh(deployment, content);
    const rewritten = (await deployment.count(ROW_VERSIONS)) !== versions;

    const router = await BenchRouter.connect(deployment, 'table');
    await deployment.until('select where not exists (select from ribtrail_store.verdict_recheck)');
    const loadSeconds = await router.load(table.stream);
    const settleSeconds = await seconds(() => deployment.settled());
    const judgeSeconds = await seconds(() => deployment.count('select count(rpki) from ribtrail.routes'));
    const countSeconds = await seconds(() => deployment.count('select sum(invalid) from ribtrail.rpki_tables'));

    return [
      { name: 'The floor, VRPs a second', value: count / floorSeconds },
      { name: 'First refresh, seconds', value: first.seconds },
      { name: '  in floor times', value: first.seconds / floorSeconds, atMost: 3 },
      { name: '  peak MB', value: first.peakMb, atMost: 512 },
      { name: 'The same VRPs in a new file, seconds', value: again.seconds },
      { name: '  any VRP or ASPA written (1 = yes)', value: Number(rewritten), atMost: 0 },
      { name: '  peak MB then', value: again.peakMb, atMost: 512 },
      { name: "A first table's verdicts settled, in load times", value: 1 + settleSeconds / loadSeconds, atMost: 3 },
      { name: 'Verdicts read from routes, a second', value: table.expected.size / judgeSeconds },
      { name: 'Counting the invalid routes, ms', value: 1000 * countSeconds },
    ];
  };
}
