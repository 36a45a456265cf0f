import type { Board } from '../dashboard.js';
import { graph, metricGraph, stat, table } from '../panels.js';
import { LIMIT } from '../sql.js';

const by = (label: string): string => (label ? `sum by (${label})` : 'sum');
const rate = (metric: string, label = ''): string => `${by(label)}(rate(ribtrail_${metric}[$__rate_interval]))`;
const increase = (metric: string, label = ''): string => `${by(label)}(increase(ribtrail_${metric}[5m]))`;
const quantile = (share: number, metric: string): string =>
  `histogram_quantile(${share}, ${rate(`${metric}_bucket`, 'le')})`;
const storage = (column: string): string => `select ${column} from ribtrail.storage`;

export const pipeline: Board = {
  name: 'pipeline',
  title: 'Pipeline health',
  description: 'ribtrail itself, hop by hop: collector, Kafka, consumer, database and jobs.',
  tiles: [
    metricGraph('Processes that answer', { '{{role}}': 'sum by (role)(up{job="ribtrail"})' }, { stacked: true }),
    metricGraph('BMP connections', {
      open: 'sum(ribtrail_collector_connections)',
      'paused by full output': 'sum(ribtrail_collector_paused_connections)',
    }),
    metricGraph('BMP messages a second', { '{{type}}': rate('collector_messages_total', 'type') }),
    metricGraph(
      'Traffic',
      { 'from routers': rate('collector_received_bytes_total'), 'to Kafka': rate('kafka_sent_bytes_total') },
      { unit: 'Bps' },
    ),
    metricGraph('Batches waiting in Kafka', { batches: 'sum(ribtrail_kafka_lag_batches)' }),
    metricGraph(
      'From receipt to commit',
      { median: quantile(0.5, 'consumer_delay_seconds'), '99th percentile': quantile(0.99, 'consumer_delay_seconds') },
      { unit: 's' },
    ),
    metricGraph('Routes written a second', { '{{change}}': rate('consumer_route_changes_total', 'change') }),
    metricGraph('Losses in five minutes', {
      gaps: increase('consumer_gaps_total'),
      'batches set aside': increase('consumer_set_aside_batches_total'),
      'undecodable: {{reason}}': increase('collector_undecodable_total', 'reason'),
      'refused: {{reason}}': increase('collector_connections_refused_total', 'reason'),
    }),
    metricGraph('Retries in five minutes', {
      database: increase('consumer_retries_total'),
      'Kafka: {{activity}}': increase('kafka_retries_total', 'activity'),
    }),
    metricGraph(
      'Cores in use',
      { '{{role}}': 'sum by (role)(rate(process_cpu_seconds_total{job="ribtrail"}[$__rate_interval]))' },
      { width: 12 },
    ),
    metricGraph(
      'Memory',
      { '{{role}}': 'sum by (role)(process_resident_memory_bytes{job="ribtrail"})' },
      { width: 12, unit: 'bytes' },
    ),
    stat('Database', storage('database_bytes'), { width: 5, unit: 'bytes' }),
    stat('Bytes a route', storage('bytes_per_route'), { width: 4 }),
    stat('Growth a day', storage('growth_bytes_per_day'), { width: 5, unit: 'bytes' }),
    stat('Compression ratio', storage('compression_ratio'), { width: 4, unit: 'none' }),
    stat('History since', 'select extract(epoch from ribtrail.history_start()) * 1000', {
      width: 6,
      unit: 'dateTimeAsIso',
    }),
    graph(
      'Database size',
      `select time, database_bytes as database, budget_bytes as budget
       from ribtrail.storage_samples where $__timeFilter(time) order by 1`,
      { width: 8, height: 9, unit: 'bytes', description: 'One point an hour.' },
    ),
    table(
      'Jobs',
      `select name, last_success, next_run, duration_seconds, running, overdue, failures, coalesce(error, result) as outcome
       from ribtrail.jobs order by failures = 0, name`,
      { width: 16 },
    ),
    table(
      'Refused connections',
      `select time, host(address) as address, reason, collector
       from ribtrail.refused_connections order by time desc limit ${LIMIT}`,
      { width: 12, height: 7 },
    ),
    table(
      'Batches set aside',
      `select time, router, reason, router_id from ribtrail.set_aside_batches order by time desc limit ${LIMIT}`,
      { width: 12, height: 7 },
    ),
    table(
      'Undecodable messages',
      `select last_seen, router, host(peer_address) as peer, reason, count, detail, router_id
       from ribtrail.undecodable_messages order by last_seen desc limit ${LIMIT}`,
      { height: 7 },
    ),
  ],
};
