import { randomUUID } from 'node:crypto';
import { pino } from 'pino';
import { Registry } from 'prom-client';
import { COLLECTOR_PROCESS } from '../../collector/options.js';
import { startConsumer } from '../../consumer/consumer.js';
import { DEFAULT_CONSUMER_OPTIONS } from '../../consumer/options.js';
import { drainStep } from '../../consumer/upkeep/drain.js';
import { updatePrefixIndex } from '../../consumer/upkeep/prefix-index.js';
import { Database } from '../../database/database.js';
import { migrate } from '../../database/migrate.js';
import { EVPN, familyOf } from '../../protocol/bgp/family.js';
import { NlriField } from '../../protocol/bgp/nlri.js';
import { BatchWriter } from '../../transport/batch/writer.js';
import { createInProcessCarrier } from '../../transport/in-process.js';

export const QUIET_MS = 60_000;

/** A real consumer on a real database, fed batches that a test writes record by record, on the test's own clock. */
export class Rig {
  clock = (Date.now() - 3_600_000) * 1000;
  redumps = [];

  static async start(url, options = {}) {
    const rig = new Rig();
    rig.database = new Database(url);
    await migrate(rig.database);
    const forever = 10 * 365 * 86_400_000;
    const timing = { dumpQuietMs: QUIET_MS, silenceMs: forever, staleExpiryMs: forever, redumpIntervalMs: 0 };
    rig.options = { ...DEFAULT_CONSUMER_OPTIONS, ...timing, ...options };
    await rig.#startConsumer();
    return rig;
  }

  async #startConsumer() {
    const { outlet, feed } = createInProcessCarrier();
    this.outlet = outlet;
    outlet.onRedumpRequest((id) => this.redumps.push(id));
    this.metrics = new Registry();
    const reporter = { log: pino({ level: process.env.RIBTRAIL_LOG_LEVEL ?? 'silent' }), metrics: this.metrics };
    this.consumer = await startConsumer(this.options, { reporter, database: this.database, feed });
  }

  tick(micros = 1000) {
    return (this.clock += micros);
  }

  deliver(batch) {
    this.outlet.openStream('').write(batch);
  }

  /** Resolves when all that was delivered is committed. */
  settled() {
    return this.outlet.stop();
  }

  async restart(options = {}) {
    await this.consumer.stop();
    Object.assign(this.options, options);
    await this.#startConsumer();
  }

  async query(text, values) {
    await this.settled();
    return this.database.query(text, values);
  }

  /** The rows as lines, which compare and print well. */
  async lines(text, values) {
    return (await this.query(text, values)).map((row) =>
      Object.values(row)
        .map((value) => value ?? '-')
        .join(' '),
    );
  }

  async metric(name, labels = {}) {
    await this.settled();
    const { values } = await this.metrics.getSingleMetric(`ribtrail_consumer_${name}`).get();
    const matches = (value) => Object.entries(labels).every(([label, wanted]) => value.labels[label] === wanted);
    return values.filter(matches).reduce((sum, { value }) => sum + value, 0);
  }

  /** Does the background work now, or waits for the consumer that is at it. */
  async finishUpkeep() {
    await this.settled();
    const pending = `select from ribtrail_store.prefix_delta union all select from ribtrail_store.verdict_recheck
      union all select from ribtrail_store.rib_table where ended_at is not null and not drained`;
    while ((await this.database.query(pending)).length > 0) {
      await drainStep(this.database);
      await updatePrefixIndex(this.database);
    }
  }

  connect(router, overrides = {}) {
    return new Speaker(this, router, overrides);
  }

  async stop() {
    await this.consumer.stop();
    await this.database.close();
  }
}

const FAMILIES = {
  'ipv4-unicast': familyOf(1, 1),
  'ipv6-unicast': familyOf(2, 1),
  'ipv4-vpn': familyOf(1, 128),
  'l2vpn-evpn': EVPN,
};

const u32 = (value) => [value >>> 24, (value >>> 16) & 255, (value >>> 8) & 255, value & 255];

/** Routes are `a.b.c.d/n` or `2001:db8:N::/48`, or `{ prefix, rd, pathId, label }` with RD `64500:rd`. */
function packRoute(route, withdrawn) {
  if (route.nlri) return packNlri(route);
  const { prefix, rd, pathId, label } = typeof route === 'string' ? { prefix: route } : route;
  const [address, length] = prefix.split('/');
  const octets = address.includes(':')
    ? address.split(':').flatMap((group) => u32(parseInt(group || '0', 16)).slice(2))
    : address.split('.').map(Number);
  const path = [...(rd === undefined ? [] : [...u32(64500), ...u32(rd)]), ...(pathId === undefined ? [] : u32(pathId))];
  const labels = label === undefined || withdrawn ? [] : u32((label << 4) | 1).slice(1);
  return [Number(length), ...octets.slice(0, Math.ceil(length / 8)), path.length, ...path, labels.length, ...labels];
}

/** An EVPN route is `{ nlri, pathId }`. */
function packNlri({ nlri, pathId }) {
  const wire = Buffer.from([...(pathId === undefined ? [] : u32(pathId)), ...nlri]);
  nlriField.locate(EVPN, 0, wire.length);
  nlriField.read(wire, pathId !== undefined);
  return [...nlriField.list.subarray(0, nlriField.length)];
}
const nlriField = new NlriField(false);

/** ORIGIN, an AS_PATH of one sequence, NEXT_HOP and MED (RFC 4271 §4.3). */
function packAttributes({ asPath = [64501], med = 0 }) {
  const path = asPath.length === 0 ? [] : [2, asPath.length, ...asPath.flatMap(u32)];
  return Buffer.from([0x40, 1, 1, 0, 0x40, 2, path.length, ...path, 0x40, 3, 4, 192, 0, 2, 1, 0x80, 4, 4, ...u32(med)]);
}

/** One BMP connection, as its collector would report it. `where` is `{ peer, rib, family }`, each with a default. */
export class Speaker {
  #peers = new Map();
  listenedMs = 0;

  constructor(rig, router, overrides) {
    this.rig = rig;
    this.id = randomUUID();
    this.writer = new BatchWriter({
      id: this.id,
      routerKey: `127.0.0.1 ${router}`,
      routerAddress: '127.0.0.1',
      routerPort: 50000,
      routerName: router,
      collector: 'rig',
      collectorProcess: COLLECTOR_PROCESS,
      openedAt: rig.tick(),
      ...overrides,
    });
    this.event({ kind: 'initiation', name: router, description: null, information: [] });
  }

  peerInfo(address = '192.0.2.1') {
    const info = { type: 0, distinguisher: '0'.repeat(16), address, as: 64501, bgpId: '192.0.2.1' };
    if (!this.#peers.has(address)) this.#peers.set(address, info);
    return this.#peers.get(address);
  }

  #target({ peer, rib = 'adj-in-pre', family = 'ipv4-unicast', routerTime = null }) {
    return { peer: this.peerInfo(peer), rib, family: FAMILIES[family], routerTime };
  }

  event(event) {
    this.writer.event(this.rig.tick(), event);
    return this;
  }

  /** EVPN routes go one at a time. */
  announce(routes, attributes = {}, where = {}) {
    const packed = Buffer.from(routes.flatMap((route) => packRoute(route, false)));
    this.writer.announce(
      { ...this.#target(where), time: this.rig.tick() },
      packAttributes(attributes),
      packed,
      undefined,
      routes[0]?.nlri,
    );
    return this;
  }

  withdraw(routes, where = {}) {
    const packed = Buffer.from(routes.flatMap((route) => packRoute(route, true)));
    this.writer.withdraw({ ...this.#target(where), time: this.rig.tick() }, packed);
    return this;
  }

  endOfRib(where = {}) {
    return this.event({ kind: 'end-of-rib', ...this.#target(where) });
  }

  undecodable(where = {}, sample = 'ff') {
    const fault = { reason: 'prefix-too-long', detail: 'prefix length 33', sample };
    return this.event({ kind: 'undecodable', ...this.#target(where), ...fault });
  }

  peerUp(peer) {
    const session = {
      localAddress: '192.0.2.254',
      localPort: 179,
      remotePort: 40000,
      sentOpen: null,
      receivedOpen: null,
    };
    const rest = { tableName: null, filtered: false, information: [] };
    return this.event({ kind: 'peer-up', peer: this.peerInfo(peer), routerTime: null, ...session, ...rest });
  }

  peerDown(peer) {
    const cause = { reasonCode: 3, errorCode: 6, errorSubcode: 2, reason: 'administrative shutdown' };
    return this.event({ kind: 'peer-down', peer: this.peerInfo(peer), routerTime: null, ...cause });
  }

  heartbeat(afterMs = 5000) {
    return this.event({ kind: 'heartbeat', listenedMs: (this.listenedMs += afterMs) });
  }

  /** Listens for the quiet time, and hears nothing. */
  fallQuiet() {
    return this.heartbeat().heartbeat(QUIET_MS);
  }

  close() {
    return this.event({ kind: 'close', reason: 'the router closed the connection' });
  }

  /** Delivers the open batch, which stays in `lastBatch`. */
  send() {
    this.lastBatch = this.writer.finish();
    this.rig.deliver(this.lastBatch);
    return this;
  }

  lose() {
    this.writer.finish();
    return this;
  }
}
