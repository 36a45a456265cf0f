import { startCollector } from '../../collector/collector.js';
import { startRefusalReports } from '../../collector/refusal-reports.js';
import type { Lifecycle } from '../../common/lifecycle.js';
import type { Settings } from '../../common/settings/table.js';
import { connectKafkaOutlet } from '../../transport/kafka/index.js';
import { routerTargets, serveHttp } from './announce.js';
import { startFeeds } from './feeds.js';
import { collectorOptions, requireKafka } from './options.js';

export async function startRole(
  settings: Pick<Settings, 'data' | 'bmp' | 'kafka' | 'feeds' | 'http'>,
  lifecycle: Lifecycle,
): Promise<void> {
  const options = collectorOptions(settings.bmp);
  const kafka = requireKafka(settings.kafka, 'collector');
  const http = await serveHttp(settings.http.listen, lifecycle);
  const outlet = lifecycle.add('outlet', await connectKafkaOutlet(kafka, lifecycle, { signal: lifecycle.signal }));
  const fed = await startFeeds(settings, options, outlet, lifecycle);
  const collector = lifecycle.add('collector', await startCollector(options, { reporter: lifecycle, outlet: fed }));
  lifecycle.add('refusal reports', startRefusalReports(options.name, collector, outlet));
  const { address } = collector;
  const targets = routerTargets(address).join(' or ');
  lifecycle.log.info(`The collector is running. Point routers at ${targets}; health is at http://${http}/healthz`);
}
