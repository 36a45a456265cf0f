import { Counter, Gauge, type Registry } from 'prom-client';
import { familyName, type Family } from '../protocol/bgp/family.js';
import { Counts, Tally } from './tally.js';

const PREFIX = 'ribtrail_collector_';

export class CollectorTally extends Tally {
  opened = 0;
  pauses = 0;
  readonly closed = new Counts<string>();
  readonly refused = new Counts<string>();
}

export interface ConnectionCounts {
  readonly open: number;
  readonly paused: number;
}

/** Every metric reads its value when scraped. Returns a function that removes them again. */
export function registerMetrics(
  registry: Registry,
  tally: CollectorTally,
  connections: () => ConnectionCounts,
): () => void {
  const names: string[] = [];
  const describe = (name: string, help: string): { name: string; help: string; registers: Registry[] } => {
    names.push(PREFIX + name);
    return { name: PREFIX + name, help, registers: [registry] };
  };
  const gauge = (name: string, help: string, read: () => number): Gauge =>
    new Gauge({
      ...describe(name, help),
      collect() {
        this.set(read());
      },
    });
  const total = (name: string, help: string, read: () => number): Counter =>
    new Counter({
      ...describe(name, help),
      collect() {
        this.reset();
        this.inc(read());
      },
    });
  const totalBy = (
    label: string,
    name: string,
    help: string,
    counts: ReadonlyMap<string | Family | null, number>,
  ): Counter =>
    new Counter({
      ...describe(name, help),
      labelNames: [label],
      collect() {
        this.reset();
        for (const [key, count] of counts)
          this.inc({ [label]: typeof key === 'number' ? familyName(key) : (key ?? 'other') }, count);
      },
    });

  gauge('connections', 'Open connections that have sent valid BMP.', () => connections().open);
  gauge('paused_connections', 'Connections not being read because the output is full.', () => connections().paused);
  total('connections_opened_total', 'Connections that sent a first valid BMP message.', () => tally.opened);
  total('pauses_total', 'Times that full output paused a connection.', () => tally.pauses);
  total('received_bytes_total', 'Bytes read, after TLS and PROXY headers.', () => tally.bytes);
  total('batches_total', 'Batches handed to the transport.', () => tally.batches);
  totalBy('reason', 'connections_closed_total', 'BMP connections that ended.', tally.closed);
  totalBy('reason', 'connections_refused_total', 'Connections that ended before any valid BMP message.', tally.refused);
  totalBy('type', 'messages_total', 'BMP messages received.', tally.messages);
  totalBy('family', 'announced_routes_total', 'Announcements passed on.', tally.announced);
  totalBy('family', 'withdrawn_routes_total', 'Withdrawals passed on.', tally.withdrawn);
  totalBy('family', 'other_family_updates_total', 'Route lists of families that are not stored.', tally.otherFamilies);
  totalBy('kind', 'mirrored_total', 'Items in Route Mirroring messages, which are not stored.', tally.mirrored);
  totalBy('reason', 'undecodable_total', 'Messages whose routes could not be delimited.', tally.undecodable);
  totalBy('reason', 'skipped_total', 'Messages and parts of messages that were left out.', tally.skipped);
  return () => {
    for (const name of names) registry.removeSingleMetric(name);
  };
}
