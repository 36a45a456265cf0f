import { startCollector } from '../../collector/collector.js';
import { startRefusalReports } from '../../collector/refusal-reports.js';
import { formatEndpoint, localEndpoint, type Endpoint } from '../../common/endpoint.js';
import { OperatorError } from '../../common/errors.js';
import { claimDataFolder, type DataFolderClaim } from '../../common/instance.js';
import type { Lifecycle } from '../../common/lifecycle.js';
import type { Settings } from '../../common/settings/table.js';
import { createConsole, type ConsoleSources } from '../../console/console.js';
import { startConsumer } from '../../consumer/consumer.js';
import { createInProcessCarrier } from '../../transport/in-process.js';
import type { Feed, Outlet } from '../../transport/carrier.js';
import type { KafkaOptions } from '../../transport/kafka/options.js';
import { routerTargets, serveHttp } from './announce.js';
import { startFeeds } from './feeds.js';
import { collectorOptions, consumerOptions, kafkaOptions } from './options.js';
import { startJobs } from './scheduler.js';
import { openStore, readersOf, type Store } from './storage.js';
import { serveWhois } from './whois.js';

export interface Running extends Store {
  /** Where this host reaches the BMP port. */
  bmp: Endpoint;
  /** `HOST:PORT` of the console. */
  http: string;
}

/**
 * Starts every role in this process and prints where to point routers. Run it inside `runUntilStopped`, which then
 * stops the collector, its outlet, the scheduler, the consumer and the database, in that order.
 */
export async function startAll(settings: Settings, lifecycle: Lifecycle): Promise<Running> {
  const reporter = lifecycle;
  const bmpOptions = collectorOptions(settings.bmp);
  const kafka = kafkaOptions(settings.kafka);
  if (settings.consumer.silenceLimit < 2 * settings.bmp.heartbeat) {
    throw new OperatorError(
      'Quiet routers would read as stale. Set RIBTRAIL_CONSUMER_SILENCE_LIMIT to at least twice RIBTRAIL_BMP_HEARTBEAT.',
    );
  }
  const sources: ConsoleSources = {};
  const pages = createConsole(settings.http, reporter, sources);

  const claim = await claimFolder(settings, lifecycle);
  const http = await serveHttp(settings.http.listen, lifecycle, pages);
  const store = await openStore(settings, lifecycle);
  sources.store = readersOf(store, lifecycle);
  await serveWhois(settings.whois, store.database.url, lifecycle);

  const { feed, connectOutlet } = await carrierFor(kafka, lifecycle);
  const options = consumerOptions(settings, kafka === undefined ? bmpOptions.name : null);
  lifecycle.add('consumer', await startConsumer(options, { reporter, database: store.database, feed }));
  await startJobs(settings, store, lifecycle);
  const outlet = lifecycle.add('outlet', await connectOutlet());
  const fed = await startFeeds(settings, bmpOptions, outlet, lifecycle);
  const collector = lifecycle.add('collector', await startCollector(bmpOptions, { reporter, outlet: fed }));
  lifecycle.add('refusal reports', startRefusalReports(bmpOptions.name, collector, outlet));
  const { address } = collector;

  sources.routerTargets = routerTargets(address);
  const bmp = localEndpoint(address);
  claim?.publish({ databaseUrl: store.database.url, bmp: formatEndpoint(bmp), http });
  const place = settings.database.url === undefined ? `embedded PostgreSQL in ${settings.data.dir}` : 'DATABASE_URL';
  process.stdout.write(`
ribtrail is running. Ctrl-C stops it.

  Point routers (BMP) at  ${sources.routerTargets.join(' or ')}
  Accepted from           ${settings.bmp.allow.join(', ')}
  Open                    http://${http}/
  Database                ${place}, ${store.storage.kind} storage
  Transport               ${kafka === undefined ? 'in this process' : `Kafka at ${kafka.brokers.join(', ')}`}

`);
  return { ...store, bmp, http };
}

/** Beside DATABASE_URL the folder only helps tools to find this process, so a read-only host does without it. */
async function claimFolder({ data, database }: Settings, lifecycle: Lifecycle): Promise<DataFolderClaim | undefined> {
  try {
    const claim = await claimDataFolder(data.dir);
    lifecycle.add('claim on the data folder', { stop: () => claim.release() });
    return claim;
  } catch (error) {
    const unwritable = error instanceof OperatorError && error.cause !== undefined;
    if (!unwritable || database.url === undefined) throw error;
    lifecycle.log.info(`Running without the data folder ${data.dir}, which cannot be written; tools need DATABASE_URL`);
    return undefined;
  }
}

async function carrierFor(
  kafka: KafkaOptions | undefined,
  lifecycle: Lifecycle,
): Promise<{ feed: Feed; connectOutlet: () => Promise<Outlet> }> {
  if (kafka === undefined) {
    const { feed, outlet } = createInProcessCarrier();
    return { feed, connectOutlet: () => Promise.resolve(outlet) };
  }
  const { connectKafkaOutlet, createKafkaFeed } = await import('../../transport/kafka/index.js');
  const link = { signal: lifecycle.signal };
  return {
    feed: createKafkaFeed(kafka, lifecycle, link),
    connectOutlet: () => connectKafkaOutlet(kafka, lifecycle, link),
  };
}
