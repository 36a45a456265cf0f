import { onlyRow } from '../database/database.js';
import { measureFloor, prepareFloor } from './floor.js';
import { CHECKSUM_QUERY, fullTable, MARKER_PEER, type TableInput } from './input.js';
import type { Figure } from './report.js';
import type { Deployment, SetUp } from './stage.js';

const MARKER_SINCE = `
  select from ribtrail_store.rib_table join ribtrail_store.peer on peer.id = peer_id
  where address = $1 and rib_table.state_at > $2`;

/** Seconds from the first byte on the socket until the whole stream is committed. */
async function timeLoad(deployment: Deployment, input: TableInput): Promise<{ seconds: number; close: () => void }> {
  const socket = await deployment.connectRouter();
  const [start, since] = [performance.now(), new Date()];
  socket.write(input.stream);
  await deployment.until(MARKER_SINCE, [MARKER_PEER, since]);
  return { seconds: (performance.now() - start) / 1000, close: () => socket.end() };
}

async function checkTable({ database }: Deployment, input: TableInput): Promise<void> {
  const { checksum } = onlyRow(await database.query<{ checksum: string }>(CHECKSUM_QUERY));
  if (checksum !== input.checksum) throw new Error(`the table is wrong: ${checksum} instead of ${input.checksum}`);
}

export async function firstLoad(): Promise<(deployment: Deployment, setUp: SetUp) => Promise<Figure[]>> {
  const input = await fullTable();
  const floorBytes = prepareFloor(input);
  const routes = input.routes.size;
  console.log(`\nInput: ${input.source}, ${routes} routes.`);

  return async (deployment, setUp) => {
    const floorSeconds = await measureFloor(deployment.database, floorBytes);
    const before = deployment.usage();
    const start = performance.now();
    const { seconds, close } = await timeLoad(deployment, input);
    const after = deployment.usage();
    await deployment.until('select where not exists (select from ribtrail_store.prefix_delta)', [], 50);
    const settledSeconds = (performance.now() - start) / 1000;
    await checkTable(deployment, input);
    close();

    return [
      { name: 'The floor, routes a second', value: routes / floorSeconds },
      { name: 'Socket to queryable, routes a second', value: routes / seconds },
      { name: 'Of the floor', value: floorSeconds / seconds, atLeast: setUp === 'embedded' ? 0.7 : 0.5 },
      { name: 'Derived tables settled, in load times', value: settledSeconds / seconds, atMost: 3 },
      ...after.flatMap(({ name, cpuSeconds, peakMb }, index) => [
        { name: `CPU seconds of "${name}"`, value: cpuSeconds - (before[index]?.cpuSeconds ?? 0) },
        { name: `Peak MB of "${name}"`, value: peakMb, atMost: 512 },
      ]),
    ];
  };
}
