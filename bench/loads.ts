import { Expected } from './expected.js';
import { measureFloor, prepareFloor } from './floor.js';
import { churn, fullTable } from './input.js';
import type { Figure } from './report.js';
import { BenchRouter } from './router.js';
import type { Deployment, SetUp } from './stage.js';

const CHURN_ROUNDS = 3;
const HISTORY_ROWS = 'select count(*) from ribtrail_store.route_change';

/** A first load beside the floor, the same dump again after a reconnect, and changes as fast as they are taken. */
export async function loads(): Promise<(deployment: Deployment, setUp: SetUp) => Promise<Figure[]>> {
  const table = await fullTable();
  const floorBytes = prepareFloor(table);
  const routes = table.expected.size;

  const round = await churn();
  const churned = new Expected();
  const start = round(0);
  const rounds = Array.from({ length: CHURN_ROUNDS }, (_, index) => round(1 + index)).flat();
  for (const message of start) churned.apply(message);
  const changes = rounds.reduce((sum, message) => sum + churned.apply(message), 0);

  return async (deployment, setUp) => {
    const { database } = deployment;
    const floorSeconds = await measureFloor(database, floorBytes);

    const first = await BenchRouter.connect(deployment, 'table');
    const before = deployment.usage();
    const began = performance.now();
    const loadSeconds = await first.load(table.stream);
    const after = deployment.usage();
    await deployment.settled();
    const settledSeconds = (performance.now() - began) / 1000;
    await table.expected.check(database, 'table');
    await first.close();

    const rowsBefore = await deployment.count(HISTORY_ROWS);
    const again = await BenchRouter.connect(deployment, 'table');
    const againSeconds = await again.load(table.identicalDump);
    const rowsAdded = (await deployment.count(HISTORY_ROWS)) - rowsBefore;
    await table.expected.check(database, 'table');

    const churning = await BenchRouter.connect(deployment, 'churn');
    await churning.load(Buffer.concat(start));
    await deployment.settled();
    const rowsAtStart = await deployment.count(HISTORY_ROWS);
    const churnSeconds = await churning.load(Buffer.concat(rounds));
    await churned.check(database, 'churn');
    const recorded = (await deployment.count(HISTORY_ROWS)) - rowsAtStart;
    if (recorded !== changes) throw new Error(`history has ${recorded} changes instead of ${changes}`);

    return [
      { name: 'The floor, routes a second', value: routes / floorSeconds },
      { name: 'First load, socket to queryable, routes a second', value: routes / loadSeconds },
      { name: '  of the floor', value: floorSeconds / loadSeconds, atLeast: setUp === 'embedded' ? 0.7 : 0.5 },
      { name: '  derived tables settled, in load times', value: settledSeconds / loadSeconds, atMost: 3 },
      ...after.map(({ name, cpuSeconds }, index) => ({
        name: `  CPU seconds of "${name}"`,
        value: cpuSeconds - (before[index]?.cpuSeconds ?? 0),
      })),
      { name: 'Identical dump, of the first load', value: loadSeconds / againSeconds, atLeast: 0.7 },
      { name: '  history rows written', value: rowsAdded, atMost: 0 },
      { name: 'Sustained changes a second', value: changes / churnSeconds },
      { name: '  of the first load', value: changes / churnSeconds / (routes / loadSeconds), atLeast: 0.25 },
      ...deployment.usage().map(({ name, peakMb }) => ({ name: `Peak MB of "${name}"`, value: peakMb, atMost: 512 })),
    ];
  };
}
