// The events of docs/feeds.md. Other programs depend on these names: add fields, but rename none.
import { familyName, PREFIX_FAMILIES } from '../../protocol/bgp/family.js';
import { decodeRoute } from '../../protocol/families/decode-route.js';
import { readAttributeSet, readBatchHeader, readBatchRecords } from '../batch/reader.js';
import type { BatchRecord, RoutesRecord } from '../batch/reader.js';
import type { FeedRecord } from './publisher.js';
import { addressOrNull, distinguisherText, isoMicros, routesOf } from './routes.js';

type Fields = Record<string, unknown>;

export function* jsonEvents(topic: string, batch: Buffer, first: boolean): Generator<FeedRecord> {
  const { connection, sequence } = readBatchHeader(batch);
  const origin = {
    router: connection.routerName || connection.routerAddress,
    router_address: connection.routerAddress,
    collector: connection.collector,
    connection: connection.id,
    batch: sequence,
  };
  let index = 0;
  function spell(event: Fields, context: Fields): FeedRecord {
    const value = Buffer.from(JSON.stringify({ type: event.type, ...origin, index: index++, ...context, ...event }));
    return { topic, key: connection.routerKey, value };
  }
  if (first) yield spell({ type: 'router-up' }, { time: isoMicros(connection.openedAt) });
  for (const record of readBatchRecords(batch)) {
    const context = contextOf(record);
    for (const event of 'routesStart' in record ? routeEvents(record) : otherEvents(record))
      yield spell(event, context);
  }
}

function contextOf(record: BatchRecord): Fields {
  const context: Fields = { time: isoMicros(record.time) };
  if ('routerTime' in record) context.router_time = record.routerTime === null ? null : isoMicros(record.routerTime);
  if ('peer' in record) {
    context.peer_address = record.peer?.address ?? null;
    context.peer_distinguisher = record.peer && distinguisherText(record.peer.distinguisher);
    context.peer_as = record.peer?.as ?? null;
  }
  if ('rib' in record) {
    context.rib = record.rib;
    context.family = record.family === null ? null : familyName(record.family);
  }
  return context;
}

function otherEvents(record: Exclude<BatchRecord, RoutesRecord>): Fields[] {
  switch (record.kind) {
    case 'peer-up':
      return [{ type: 'peer-up', local_address: record.localAddress, local_as: record.sentOpen?.as ?? null }];
    case 'peer-down': {
      const { reason, reasonCode, errorCode, errorSubcode } = record;
      return [
        { type: 'peer-down', reason, reason_code: reasonCode, error_code: errorCode, error_subcode: errorSubcode },
      ];
    }
    case 'end-of-rib':
      return [{ type: 'end-of-rib' }];
    case 'undecodable':
      return [{ type: 'incomplete', reason: record.detail }];
    case 'close':
      return [{ type: 'router-down', reason: record.reason }];
    default:
      return [];
  }
}

function* routeEvents(record: RoutesRecord): Generator<Fields> {
  const attributes = record.kind === 'announce' ? attributesOf(record) : undefined;
  for (const { address, length, rd, pathId, labels } of routesOf(record)) {
    const key = PREFIX_FAMILIES.has(record.family) ? { rd, prefix: `${address}/${length}` } : { key: address };
    yield { type: record.kind, ...key, path_id: pathId, ...(attributes && { labels, ...attributes }) };
  }
}

function attributesOf(record: RoutesRecord): Fields {
  const { nlri, block } = readAttributeSet(record);
  const { attributes, kind, fields } = decodeRoute(record.family, nlri, block);
  const list = (text: string | null): string[] => text?.split(' ') ?? [];
  return {
    next_hop: addressOrNull(attributes.nextHop),
    link_local_next_hop: addressOrNull(attributes.linkLocalNextHop),
    as_path: attributes.asPath,
    origin_as: attributes.originAs,
    origin: attributes.origin,
    med: attributes.med,
    local_pref: attributes.localPref,
    communities: list(attributes.communities),
    extended_communities: list(attributes.extendedCommunities),
    large_communities: list(attributes.largeCommunities),
    atomic_aggregate: attributes.atomicAggregate,
    aggregator: attributes.aggregator,
    originator_id: addressOrNull(attributes.originatorId),
    cluster_list: list(attributes.clusterList),
    otc: attributes.otc,
    aigp: attributes.aigp?.toString() ?? null,
    other_attributes: attributes.otherAttributes,
    malformed: attributes.malformed,
    ...(nlri && { nlri: nlri.toString('hex'), kind }),
    ...(fields && { fields }),
  };
}
