import { createServer, type Socket } from 'node:net';
import type { Component, Reporter } from '../common/component.js';
import type { Outlet } from '../transport/carrier.js';
import { AddressList, plainAddress } from '../common/address-list.js';
import { RecordClock } from './clock.js';
import { Connection, NOT_ALLOWED, type ConnectionContext } from './connection.js';
import { tlsOptionsOf } from './handshake.js';
import { listen, type ListenAddress } from './listen.js';
import { CollectorTally, registerMetrics } from './metrics.js';
import { withDefaults, type CollectorOptions } from './options.js';
import { ThrottledLog } from './throttled-log.js';
import type { Ending, Source } from './translator.js';

export type { CollectorOptions } from './options.js';

/** A connection that ended before any valid BMP message, and so made no router. */
export interface Refusal {
  readonly time: Date;
  readonly address: string;
  readonly reason: string;
}

export interface Collector extends Component {
  readonly address: ListenAddress;
  /** The most recent, newest first, with one entry for each address and reason. */
  refusals(): Refusal[];
}

const MAX_REFUSALS = 50;

/** Accepts BMP and writes each connection's batches to the outlet. Stop it before the outlet. */
export async function startCollector(
  options: CollectorOptions,
  { reporter, outlet }: { reporter: Reporter; outlet: Outlet },
): Promise<Collector> {
  const settings = withDefaults(options);
  const connections = new Set<Connection>();
  const tally = new CollectorTally();
  const log = new ThrottledLog(reporter.log);
  let refusals: Refusal[] = [];

  function onRefused({ address }: Source, { code, reason }: Ending): void {
    tally.refused.add(code);
    const others = refusals.filter((refusal) => refusal.address !== address || refusal.reason !== reason);
    refusals = [{ time: new Date(), address, reason }, ...others].slice(0, MAX_REFUSALS);
    // Health checks connect and leave all day. They are counted and listed, and not logged.
    if (code === 'closed' || code === 'stopped') return;
    log.write(
      'warn',
      `refused ${code}`,
      { address },
      `Refused a connection from ${address}: ${reason}`.replace(/\p{Cc}/gu, '\ufffd'),
    );
  }

  const context: ConnectionContext = {
    settings,
    allowed: new AddressList(settings.allow, 'the BMP allow-list'),
    proxies: new AddressList(settings.proxyProtocol, 'the list of trusted proxies'),
    tls: settings.tls && tlsOptionsOf(settings.tls),
    outlet,
    clock: new RecordClock(),
    tally,
    log,
    onRefused,
    onGone: (connection) => connections.delete(connection),
  };

  function reasonToRefuse(address: string): Ending | undefined {
    if (address === '') return { code: 'closed', reason: 'closed before it was accepted' };
    if (!context.allowed.has(address) && !context.proxies.has(address)) return NOT_ALLOWED;
    if (connections.size < settings.maxConnections) return undefined;
    return {
      code: 'too-many-connections',
      reason: `the limit of ${settings.maxConnections} connections is reached; raise it or add a collector`,
    };
  }

  function accept(socket: Socket): void {
    const source = { address: plainAddress(socket.remoteAddress ?? ''), port: socket.remotePort ?? 0 };
    const refusal = reasonToRefuse(source.address);
    if (refusal !== undefined) {
      socket.destroy();
      onRefused(source, refusal);
      return;
    }
    const connection = new Connection(socket, source, context);
    connections.add(connection);
    connection.start();
  }

  const server = createServer(accept);
  const address = await listen(server, settings.listen);
  server.on('error', (error) => log.write('error', 'accept', {}, `Cannot accept a BMP connection: ${error.message}`));

  const unregisterMetrics = registerMetrics(reporter.metrics, tally, () => {
    const open = [...connections].filter(({ info, ended }) => info !== undefined && !ended);
    return { open: open.length, paused: open.filter(({ pausedAt }) => pausedAt !== undefined).length };
  });

  outlet.onRedumpRequest((id) => {
    const connection = [...connections].find(({ info }) => info?.id === id);
    connection?.end({ code: 'redump', reason: 'closed at the request of a consumer, so that the router dumps again' });
  });

  return {
    address,
    refusals: () => [...refusals],
    problem() {
      const now = performance.now();
      const waits = [...connections]
        .map(({ pausedAt }) => now - (pausedAt ?? now))
        .filter((ms) => ms > settings.stallMs);
      if (waits.length === 0) return undefined;
      const seconds = Math.round(Math.max(...waits) / 1000);
      return `output has stalled for ${seconds} s, holding back ${waits.length} BMP connection(s); check Kafka or the database`;
    },
    async stop() {
      const closed = new Promise((resolve) => server.close(resolve));
      for (const connection of connections) connection.end({ code: 'stopped', reason: 'the collector stopped' });
      await closed;
      unregisterMetrics();
    },
  };
}
