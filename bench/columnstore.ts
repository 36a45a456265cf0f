import { existsSync } from 'node:fs';
import { mrtFileToBmp } from '../cli/replay/feeds.js';
import type { Micros } from '../common/time.js';
import { IPV4_UNICAST, IPV6_UNICAST } from '../protocol/bgp/family.js';
import { endOfRib, routeMonitoring } from '../protocol/encode/index.js';
import { CORPUS } from './input.js';
import type { Figure } from './report.js';
import type { Deployment } from './stage.js';
import { DAY, daysAgo, withTimeMachine, type TimeMachine } from './time-machine.js';

const UPDATES = `${CORPUS}/mrt/ris-updates-20190101.mrt.gz`;
const [ROUTE_MONITORING, PEER_UP, INITIATION] = [0, 3, 4];
const [PEER_HEADER_AT, SECONDS_AT, PEER_HEADER_END] = [6, 40, 48];

interface Arrival {
  /** Since the first message. */
  after: Micros;
  message: Buffer;
}

/**
 * The file at its own pace. It has whole seconds, so each second's messages are spread over it at random, to the
 * millisecond as the collector's clock is. Each Peer Up gets End-of-RIBs, or no first announcement would be stored.
 */
async function readArrivals(): Promise<Arrival[]> {
  const bySecond = new Map<number, Buffer[]>();
  let second = 0;
  for await (const piece of mrtFileToBmp(UPDATES, 'ris')) {
    for (let at = 0; at < piece.length;) {
      const message = piece.subarray(at, (at += piece.readUInt32BE(at + 1)));
      if (message[5] === INITIATION) continue;
      second = Math.max(second, message.readUInt32BE(SECONDS_AT));
      const messages = bySecond.get(second) ?? [];
      bySecond.set(second, messages);
      messages.push(message);
      if (message[5] !== PEER_UP) continue;
      const header = message.subarray(PEER_HEADER_AT, PEER_HEADER_END);
      for (const family of [IPV4_UNICAST, IPV6_UNICAST]) messages.push(routeMonitoring(header, endOfRib(family)));
    }
  }
  const first = Math.min(...bySecond.keys());
  return [...bySecond].flatMap(([second, messages]) => {
    const offsets = messages.map(() => Math.floor(Math.random() * 1000)).sort((a, b) => a - b);
    return messages.map((message, index) => ({
      after: ((second - first) * 1000 + (offsets[index] ?? 0)) * 1000,
      message,
    }));
  });
}

/** Indexes, TOAST and the compressed chunk's metadata are all counted. */
async function measureDay(machine: TimeMachine, day: Micros, label: string): Promise<[Figure, Figure, Figure]> {
  const [found] = await machine.database.query<{ part: string }>(
    "select part from ribtrail_store.history_part where name = 'route_change' and day = $1",
    [new Date(day / 1000)],
  );
  if (found === undefined) throw new Error('no change was stored');
  const { part } = found;
  const checksum = (): Promise<number> => machine.number(`select sum(hashtext(change::text)) from ${part} change`);
  const [changes, before] = [await machine.number(`select count(*) from ${part}`), await checksum()];
  await machine.database.query('select compress_chunk($1::regclass)', [part]);
  if ((await checksum()) !== before) throw new Error('compression changed the history');
  const perChange = async (when: string): Promise<number> => {
    const query = `select ${when}_compression_total_bytes from chunk_compression_stats('ribtrail_store.route_change')
      where format('%I.%I', chunk_schema, chunk_name) = $1`;
    return (await machine.number(query, [part])) / changes;
  };
  return [
    { name: `Changes stored${label}`, value: changes },
    { name: `Bytes a change as rows${label}`, value: await perChange('before') },
    { name: `Bytes a change in the columnstore${label}`, value: await perChange('after'), atMost: 35 },
  ];
}

async function timePrefixHistory({ database }: TimeMachine): Promise<Figure> {
  await database.query('analyze');
  const sample = 'select prefix::text from ribtrail_store.prefix_origin order by md5(prefix::text) limit 20';
  const times: number[] = [];
  for (const { prefix } of await database.query<{ prefix: string }>(sample)) {
    const start = performance.now();
    await database.query('select * from ribtrail.route_history where prefix = $1', [prefix]);
    times.push(performance.now() - start);
  }
  return { name: "A prefix's compressed history, median ms", value: times.sort((a, b) => a - b)[10] ?? NaN };
}

export async function columnstore(): Promise<(deployment: Deployment) => Promise<Figure[]>> {
  if (!existsSync(UPDATES)) {
    console.log(`\ncolumnstore: no figures without ${UPDATES}.`);
    return () => Promise.resolve([]);
  }
  const arrivals = await readArrivals();
  console.log(`\nInput: five minutes of RIPE RIS updates, ${arrivals.length} messages.`);

  return ({ database }) =>
    withTimeMachine(database, async (machine) => {
      const day = daysAgo(3);
      for (const { after, message } of arrivals) machine.receive(day + after, message);
      // Played over their own result, nearly all changes have a previous value, as in a table that is full.
      for (const { after, message } of arrivals) {
        if (message[5] === ROUTE_MONITORING) machine.receive(day + DAY + after, message);
      }
      await machine.settled();
      return [
        ...(await measureDay(machine, day, '')),
        ...(await measureDay(machine, day + DAY, ', played again')),
        await timePrefixHistory(machine),
      ];
    });
}
