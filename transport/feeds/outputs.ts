import type { Component, Reporter } from '../../common/component.js';
import type { Settings } from '../../common/settings/table.js';
import type { Outlet, OutletStream } from '../carrier.js';
import type { KafkaOptions } from '../kafka/options.js';
import { jsonEvents } from './json-events.js';
import { collectorHash, rawEnvelope, rawTopic, routerHash } from './openbmp-envelope.js';
import { PARSED_TYPES, ParsedCollector, ParsedRouter, parsedTopic } from './openbmp-rows.js';
import { Publisher } from './publisher.js';

export interface OutputOptions extends Pick<
  Settings['feeds'],
  'json' | 'openbmpRaw' | 'openbmpParsed' | 'openbmpPrefix'
> {
  readonly kafka: KafkaOptions;
  readonly collector: string;
}

/** Stop it after those that write to its outlets. */
export interface OutputFeeds extends Component {
  /** For routers that are connected here. */
  readonly direct: Outlet;
  /** For routers that are read from OpenBMP's topics, and so must not be written to them. */
  readonly relayed: Outlet;
}

const COLLECTOR_HEARTBEAT_MS = 300_000;

/** Wraps an outlet so that all that it takes is published too, and a full feed holds a router back as it does. */
export async function startOutputFeeds(
  options: OutputOptions,
  outlet: Outlet,
  reporter: Reporter,
  signal: AbortSignal,
): Promise<OutputFeeds> {
  const { json, openbmpRaw, openbmpParsed, openbmpPrefix: prefix, kafka } = options;
  const eventTopic = `${kafka.topicPrefix}.events`;
  const topics = [
    ...(json ? [eventTopic] : []),
    ...(openbmpRaw ? [rawTopic(prefix)] : []),
    ...(openbmpParsed ? PARSED_TYPES.map((type) => parsedTopic(prefix, type)) : []),
  ];
  const publisher = new Publisher(kafka, topics, reporter);
  await publisher.connect(signal).catch(async (error: unknown) => {
    await publisher.stop();
    throw error;
  });

  const hash = collectorHash(options.collector);
  const ownLane = publisher.laneOf(hash);
  const collector = openbmpParsed
    ? new ParsedCollector(prefix, options.collector, (record) => ownLane.push(0, [record]))
    : undefined;
  collector?.report('started');
  const timer = collector && setInterval(() => collector.report('heartbeat'), COLLECTOR_HEARTBEAT_MS);

  function openStream(routerKey: string, direct: boolean): OutletStream {
    const stream = outlet.openStream(routerKey);
    const lane = publisher.laneOf(routerKey);
    const key = routerHash(hash, routerKey);
    const parsed = direct && collector ? new ParsedRouter(collector, key) : undefined;
    let first = true;
    const tapped: OutletStream = {
      write(batch) {
        let room = stream.write(batch);
        if (json) room = lane.push(batch.length, jsonEvents(eventTopic, batch, first)) && room;
        if (parsed) room = lane.push(batch.length, parsed.records(batch)) && room;
        first = false;
        return room;
      },
      async drained() {
        await Promise.all([stream.drained(), lane.room()]);
      },
    };
    if (direct && openbmpRaw) {
      const topic = rawTopic(prefix);
      tapped.mirror = (message, { routerAddress }) => {
        const value = rawEnvelope({ collector: hash, router: key, address: routerAddress, message });
        return lane.push(value.length, [{ topic, key, value }]);
      };
    }
    return tapped;
  }

  const wrap = (direct: boolean): Outlet => ({
    openStream: (routerKey) => openStream(routerKey, direct),
    onRedumpRequest: (handler) => outlet.onRedumpRequest(handler),
    problem: () => outlet.problem(),
    stop: () => outlet.stop(),
  });
  return {
    direct: wrap(true),
    relayed: wrap(false),
    problem: () => publisher.problem(),
    stop() {
      clearInterval(timer);
      collector?.report('stopped');
      return publisher.stop();
    },
  };
}
