import type { CollectorOptions } from '../../collector/options.js';
import { OperatorError } from '../../common/errors.js';
import type { Lifecycle } from '../../common/lifecycle.js';
import type { Settings } from '../../common/settings/table.js';
import type { Outlet } from '../../transport/carrier.js';
import type { KafkaOptions } from '../../transport/kafka/options.js';
import { kafkaOptions } from './options.js';

type FeedSettings = Pick<Settings, 'data' | 'kafka' | 'feeds'>;

/** Starts the feeds that are on, and returns the outlet for the collector: with none, the same one. */
export async function startFeeds(
  settings: FeedSettings,
  collector: CollectorOptions & { name: string },
  outlet: Outlet,
  lifecycle: Lifecycle,
): Promise<Outlet> {
  const { json, openbmpRaw, openbmpParsed, openbmpInput, openbmpPrefix } = settings.feeds;
  const publishes = json || openbmpRaw || openbmpParsed;
  if (!publishes && !openbmpInput) return outlet;
  const kafka = feedKafka(settings);
  let outlets = { direct: outlet, relayed: outlet };
  if (publishes) {
    const { startOutputFeeds } = await import('../../transport/feeds/outputs.js');
    const options = { ...settings.feeds, kafka, collector: collector.name };
    outlets = lifecycle.add('feeds', await startOutputFeeds(options, outlet, lifecycle, lifecycle.signal));
  }
  if (openbmpInput) {
    const { startOpenBmpInput } = await import('../../collector/openbmp/input.js');
    const options = { kafka, prefix: openbmpPrefix, folder: settings.data.dir, collector };
    lifecycle.add('OpenBMP input', await startOpenBmpInput(options, outlets.relayed, lifecycle));
  }
  return outlets.direct;
}

function feedKafka({ kafka, feeds }: FeedSettings): KafkaOptions {
  const options = kafkaOptions({ ...kafka, brokers: feeds.brokers ?? kafka.brokers });
  if (options === undefined) throw new OperatorError('Feeds need Kafka. Set RIBTRAIL_FEEDS_BROKERS or KAFKA_BROKERS.');
  // One cluster's password is not for another.
  const foreign = kafka.brokers !== undefined && !options.brokers.every((broker) => kafka.brokers?.includes(broker));
  return foreign ? { ...options, tls: undefined, sasl: undefined } : options;
}
