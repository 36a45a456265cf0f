import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, it, onTestFinished } from 'vitest';
import * as bmp from '../../protocol/encode/index.js';
import { KafkaClient } from '../../transport/kafka/client.js';
import { useDatabases } from '../harness/database.js';
import { administer, deleteRecords, freshKafkaOptions, KAFKA } from '../harness/kafka.js';
import { startRibtrail } from '../harness/ribtrail.js';
import { describeNeeding, scratchFolder } from '../harness/suites.js';
import { waitFor } from '../harness/wait.js';
import { CLIENTS, kcat, readTopic } from './clients.js';

const PEER = { address: '192.0.2.9', asn: 64501, time: 1_700_000_000_000_123 };
const TIME = '2023-11-14 22:13:20.000123';
const PATH = { nextHop: PEER.address, origin: 'igp', asPath: [64501, 64502] };
const announce = (...prefixes) => bmp.routeMonitoring(PEER, { announce: prefixes, ...PATH, communities: ['64501:7'] });
const withdraw = (...prefixes) => bmp.routeMonitoring(PEER, { withdraw: prefixes });
const dump = (sysName, ...updates) => [
  bmp.initiation({ sysName }),
  bmp.peerUp(PEER),
  ...updates,
  bmp.routeMonitoring(PEER, bmp.endOfRib()),
];
const MANY = Array.from({ length: 3000 }, (_, n) => `10.${n >> 8}.${n & 255}.0/24`);

describeNeeding([KAFKA, CLIENTS], 'feeds', () => {
  const { createDatabase } = useDatabases('plain');
  const name = 'edge\t1\r\n\x1b[2J';
  const messages = [
    ...dump(name, announce('198.51.100.0/24'), ...MANY.map((prefix) => announce(prefix))),
    bmp.routeMonitoring(PEER, { announce: [{ prefix: '172.16.0.0/16', rd: '64500:1', labels: [100] }], ...PATH }),
    bmp.statistics(PEER, [{ type: 7, value: 42 }]),
    withdraw('10.0.0.0/24'),
  ];
  let ribtrail, env, broker, prefix;

  beforeAll(async () => {
    ({
      brokers: [broker],
      topicPrefix: prefix,
    } = await freshKafkaOptions());
    env = {
      DATABASE_URL: await createDatabase(),
      RIBTRAIL_DATA_DIR: scratchFolder(),
      RIBTRAIL_BMP_HEARTBEAT: '1s',
      KAFKA_TOPIC_PREFIX: prefix,
      KAFKA_PARTITIONS: '1',
      RIBTRAIL_FEEDS_BROKERS: broker,
      RIBTRAIL_FEEDS_OPENBMP_PREFIX: prefix,
      ...Object.fromEntries(
        ['JSON', 'OPENBMP_RAW', 'OPENBMP_PARSED', 'OPENBMP_INPUT'].map((feed) => [`RIBTRAIL_FEEDS_${feed}`, 'on']),
      ),
    };
    ribtrail = await startRibtrail('start', env);
    await waitFor('the start', () => ribtrail.output.includes('ribtrail is running'));
    await ribtrail.send(Buffer.concat(messages));
  }, 180_000);

  const untilTopic = (topic, isWhole) =>
    waitFor(topic, async () => {
      const values = await readTopic(broker, `${prefix}.${topic}`);
      return isWhole(values) && values;
    });
  const contentOf = (value) => value.subarray(value.indexOf('\n\n') + 2);
  const rowsOf = (values) =>
    values.flatMap((value) => String(contentOf(value)).slice(0, -1).split('\n')).map((row) => row.split('\t'));
  const parsed = async (type, count) =>
    rowsOf(await untilTopic(`parsed.${type}`, (values) => rowsOf(values).length >= count));

  it('publishes JSON events in order', async () => {
    const values = await untilTopic('events', (all) => all.at(-1)?.includes('router-down'));
    const events = values.map((value) => JSON.parse(value));
    expect(events.map((event) => event.prefix ?? event.type)).toEqual([
      ...[
        'router-up',
        'peer-up',
        '198.51.100.0/24',
        ...MANY,
        'end-of-rib',
        '172.16.0.0/16',
        '10.0.0.0/24',
        'router-down',
      ],
    ]);
    expect(events[2]).toMatchObject({
      ...{ type: 'announce', router: name, peer_address: '192.0.2.9', rib: 'adj-in-pre', family: 'ipv4-unicast' },
      ...{ as_path: '64501 64502', communities: ['64501:7'], med: null, router_time: '2023-11-14T22:13:20.000123Z' },
    });
    expect(events.at(-3)).toMatchObject({ rd: '64500:1', labels: [100], path_id: null });
    expect(events.at(-2).type).toBe('withdraw');
  });

  it("publishes each BMP message in OpenBMP's envelope", async () => {
    const values = await untilTopic('bmp_raw', (all) => all.length >= messages.length);
    expect(values.map((value) => contentOf(value).toString('hex'))).toEqual(messages.map((one) => one.toString('hex')));
    const header = `^V: 1.7\nC_HASH_ID: [0-9a-f]{32}\nR_HASH: [0-9a-f]{32}\nR_IP: 127.0.0.1\nL: ${messages[0].length}\n\n`;
    expect(String(values[0])).toMatch(new RegExp(header));
  });

  it("publishes OpenBMP's rows", async () => {
    const routers = await parsed('router', 3);
    const [[peer], [stat], [attributes], unicast, [vpn], [collector]] = await Promise.all([
      ...['peer', 'bmp_stat', 'base_attribute'].map((type) => parsed(type, 1)),
      parsed('unicast_prefix', MANY.length + 2),
      ...['l3vpn', 'collector'].map((type) => parsed(type, 1)),
    ]);
    // The numbers of columns are those of OpenBMP's collector.
    const rows = [collector, ...routers, peer, stat, attributes, unicast[0], unicast.at(-1), vpn];
    expect(rows.map((row) => `${row[0]} ${row.length}`).join()).toBe(
      'started 7,first 12,init 12,term 12,up 31,add 17,add 24,add 32,del 32,add 34',
    );
    expect(unicast[0].slice(3).join('|')).toBe(
      `${routers[0][3]}|127.0.0.1|${attributes[2]}|${peer[2]}|192.0.2.9|64501|${TIME}|198.51.100.0|24|1|igp| 64501 64502|2|64502|192.0.2.9|0|0||64501:7|||0|1||0||1|1|`,
    );
    expect(unicast.at(-1)[2]).toBe(unicast[1][2]);
    expect(vpn.slice(28, 33)).toEqual(['100', '1', '1', '64500:1', '0']);
    expect(stat[15]).toBe('42');
  });

  const hashOf = (host) => String(host).padStart(32, 'a');
  async function produce(topic, codec, values) {
    const file = join(scratchFolder(), 'records');
    writeFileSync(file, Buffer.concat(values.flatMap((value) => [Buffer.from(value), Buffer.from('<END>')])));
    await kcat(broker, '-P', '-t', `${prefix}.${topic}`, '-z', codec, '-X', 'linger.ms=200', '-D', '<END>', '-l', file);
  }
  /** As OpenBMP's collector would, for the router 203.0.113.HOST. */
  function relay(host, codec, list) {
    const header = ({ length }) =>
      `V: 1.7\nC_HASH_ID: ${'c'.repeat(32)}\nR_HASH: ${hashOf(host)}\nR_IP: 203.0.113.${host}\nL: ${length}\n\n`;
    return produce(
      'bmp_raw',
      codec,
      list.map((message) => Buffer.concat([Buffer.from(header(message)), message])),
    );
  }
  async function untilTables(...expected) {
    const sql =
      "select concat_ws(' ', router, state, routes) as line from ribtrail.tables where router_address <> '127.0.0.1' order by router_address";
    const lines = async () => (await ribtrail.sql(sql)).map(({ line }) => line);
    await expect.poll(lines, { timeout: 45_000, interval: 200 }).toEqual(expected);
  }

  it("reads OpenBMP's topic through restarts and losses, and never its own records", { timeout: 240_000 }, async () => {
    const restart = async () => (ribtrail = await startRibtrail('start', env));
    const updates = MANY.map((one) => announce(one));
    await relay(1, 'lz4', dump('lz4', ...updates));
    await relay(2, 'snappy', dump('snappy', ...updates));
    // kcat can fall back to no compression. This process has no codecs, so its errors show what was written.
    const client = new KafkaClient(await freshKafkaOptions());
    onTestFinished(() => client.close());
    const [leader] = (await client.describe(`${prefix}.bmp_raw`)).leaders;
    const fetchFrom = (offset) => client.fetch(`${prefix}.bmp_raw`, leader, new Map([[0, offset]]), 0);
    await expect(fetchFrom(messages.length)).rejects.toThrow(/LZ4/);
    await expect(fetchFrom(messages.length + 3003)).rejects.toThrow(/Snappy/);
    await relay(3, 'none', [announce('10.0.0.0/24')]);
    await untilTables('lz4 live 3000', 'snappy live 3000', '203.0.113.3 incomplete 1');
    expect(await ribtrail.sql("select from ribtrail_store.connection where address = '127.0.0.1'")).toHaveLength(1);
    expect(await readTopic(broker, `${prefix}.bmp_raw`)).toHaveLength(messages.length + 2 * 3003 + 1);

    await ribtrail.stop();
    await relay(1, 'lz4', [withdraw('10.0.0.0/24', '10.0.1.0/24'), announce('10.0.1.0/24')]);
    await restart();
    await untilTables('lz4 live 2999', 'snappy live 3000', '203.0.113.3 incomplete 1');
    const history =
      "select change from ribtrail.route_history where router = 'lz4' and prefix = '10.0.1.0/24' order by time";
    expect((await ribtrail.sql(history)).map(({ change }) => change)).toEqual(['announce', 'withdraw', 'announce']);

    await produce('parsed.router', 'lz4', [`V: 1.7\nT: router\n\nterm\t2\tsnappy\t${hashOf(2)}\t203.0.113.2\n`]);
    await untilTables('lz4 live 2999', 'snappy stale 3000', '203.0.113.3 incomplete 1');

    await ribtrail.kill();
    await relay(1, 'lz4', [withdraw('10.0.2.0/24')]);
    await deleteRecords(`${prefix}.bmp_raw`, 0);
    await restart();
    await untilTables('lz4 incomplete 2999', 'snappy stale 3000', '203.0.113.3 incomplete 1');
    await relay(1, 'lz4', dump('lz4', announce('10.0.9.0/24')));
    await untilTables('lz4 live 1', 'snappy stale 3000', '203.0.113.3 incomplete 1');
    expect(await administer((admin) => admin.listTopics())).not.toContain(`${prefix}.batches`);
  });
});
