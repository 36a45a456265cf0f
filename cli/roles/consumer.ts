import { claimDataFolder } from '../../common/instance.js';
import type { Lifecycle } from '../../common/lifecycle.js';
import type { Settings } from '../../common/settings/table.js';
import { startConsumer } from '../../consumer/consumer.js';
import { createKafkaFeed } from '../../transport/kafka/index.js';
import { serveHttp } from './announce.js';
import { consumerOptions, requireKafka } from './options.js';
import { openStore } from './storage.js';

export async function startRole(
  settings: Pick<Settings, 'data' | 'database' | 'kafka' | 'consumer' | 'http'>,
  lifecycle: Lifecycle,
): Promise<void> {
  const kafka = requireKafka(settings.kafka, 'consumer');
  // Consumers of one DATABASE_URL may share a working folder.
  const claim = settings.database.url === undefined ? await claimDataFolder(settings.data.dir) : undefined;
  lifecycle.add('claim on the data folder', { stop: () => claim?.release() });
  const http = await serveHttp(settings.http.listen, lifecycle);
  const { database, storage } = await openStore(settings, lifecycle);
  claim?.publish({ databaseUrl: database.url, http });
  const feed = createKafkaFeed(kafka, lifecycle, { signal: lifecycle.signal });
  const options = consumerOptions(settings, null);
  lifecycle.add('consumer', await startConsumer(options, { reporter: lifecycle, database, feed }));
  lifecycle.log.info(`The consumer is running, on ${storage.kind} storage. Health is at http://${http}/healthz`);
}
