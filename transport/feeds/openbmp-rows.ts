// The tab-separated rows of OpenBMP's topics `openbmp.parsed.*`.
import { nowMicros, type Micros } from '../../common/time.js';
import { decodeAttributes } from '../../protocol/bgp/decode-attributes.js';
import * as families from '../../protocol/bgp/family.js';
import type { PathAttributes } from '../../protocol/bgp/path-attributes.js';
import { LOC_RIB_PEER } from '../../protocol/bmp/peer-header.js';
import type { ConnectionInfo, EventOf, PeerInfo } from '../batch/events.js';
import { readAttributeSet, readBatchHeader, readBatchRecords } from '../batch/reader.js';
import type { BatchRecord, RoutesRecord } from '../batch/reader.js';
import { collectorHash, hashOf, parsedEnvelope } from './openbmp-envelope.js';
import type { FeedRecord } from './publisher.js';
import { addressOrNull, distinguisherText, isoMicros, routesOf } from './routes.js';

export const PARSED_TYPES = [
  'collector',
  'router',
  'peer',
  'bmp_stat',
  'base_attribute',
  'unicast_prefix',
  'l3vpn',
] as const;

type ParsedType = (typeof PARSED_TYPES)[number];
type Field = string | number | boolean | null | undefined;

interface Row {
  type: ParsedType;
  key: string;
  action: string;
  /** Those after the action and the sequence number. */
  fields: Field[];
}

const RECORD_CHARACTERS = 64 * 1024;
const ATTRIBUTE_FIELDS = 14;
const RD_INSTANCE_PEER = 1;
const YEAR_2000: Micros = 946_684_800_000_000;
const COMMUNITY_NAMES: Record<string, string | undefined> = {
  encapsulation: 'encap',
  'ospf-domain': 'ospf-did',
  'vrf-import': 'import',
  bandwidth: 'link-bw',
};

export const parsedTopic = (prefix: string, type: ParsedType): string => `${prefix}.parsed.${type}`;

const blanks = (count: number): Field[] => new Array<Field>(count).fill('');

/** A router's text must not make a column or a row. */
function spellField(field: Field): string {
  if (typeof field !== 'string') return field === null || field === undefined ? '' : String(Number(field));
  return field.replaceAll('\n', '\\n').replaceAll(/[\p{Cc}\u2028\u2029]/gu, ' ');
}

const spellRow = (fields: Field[]): string => `${fields.map(spellField).join('\t')}\n`;

function timeOf({ time, routerTime }: { time: Micros; routerTime?: Micros | null }): string {
  return isoMicros(routerTime && routerTime >= YEAR_2000 ? routerTime : time)
    .replace('T', ' ')
    .slice(0, -1);
}

export class ParsedCollector {
  readonly hash: string;
  /** Addresses, by connection. */
  readonly routers = new Map<string, string>();
  #sequence = 0;

  constructor(
    readonly prefix: string,
    private readonly name: string,
    private readonly publish: (record: FeedRecord) => void,
  ) {
    this.hash = collectorHash(name);
  }

  report(action: 'started' | 'change' | 'heartbeat' | 'stopped'): void {
    if (action === 'stopped') this.routers.clear();
    const routers = [...this.routers.values()];
    const fields = [
      this.name,
      this.hash,
      routers.join(', ').slice(0, 4096),
      routers.length,
      timeOf({ time: nowMicros() }),
    ];
    this.publish(this.record('collector', this.hash, [spellRow([action, this.#sequence++, ...fields])]));
  }

  record(type: ParsedType, key: string, rows: readonly string[]): FeedRecord {
    return { topic: parsedTopic(this.prefix, type), key, value: parsedEnvelope(this.hash, type, rows) };
  }
}

/** Turns one connection's batches into rows. */
export class ParsedRouter {
  readonly #sequences = new Map<ParsedType, number>();
  /** The hashes of the peers that have had a row since they were last down. */
  readonly #introduced = new Set<string>();
  #address = '';
  #name = '';

  constructor(
    private readonly collector: ParsedCollector,
    private readonly hash: string,
  ) {}

  /** Rows of one type and key share a Kafka record. */
  *records(batch: Buffer): Generator<FeedRecord> {
    const open = new Map<ParsedType, { key: string; rows: string[]; size: number }>();
    for (const { type, key, action, fields } of this.#rows(batch)) {
      let pack = open.get(type);
      if (pack?.key !== key || pack.size > RECORD_CHARACTERS) {
        if (pack !== undefined) yield this.collector.record(type, pack.key, pack.rows);
        open.set(type, (pack = { key, rows: [], size: 0 }));
      }
      const sequence = this.#sequences.get(type) ?? 0;
      this.#sequences.set(type, sequence + 1);
      const row = spellRow([action, sequence, ...fields]);
      pack.rows.push(row);
      pack.size += row.length;
    }
    for (const [type, { key, rows }] of open) yield this.collector.record(type, key, rows);
  }

  *#rows(batch: Buffer): Generator<Row> {
    const { connection } = readBatchHeader(batch);
    if (this.#address === '') {
      this.#address = connection.routerAddress;
      this.#name = connection.routerName ?? '';
      this.collector.routers.set(connection.id, this.#address);
      this.collector.report('change');
      yield this.#routerRow('first', { time: connection.openedAt }, ['', 0, '', '']);
    }
    for (const record of readBatchRecords(batch)) yield* this.#rowsOf(record, connection);
  }

  *#rowsOf(record: BatchRecord, connection: ConnectionInfo): Generator<Row> {
    if (record.kind === 'initiation') {
      this.#name = record.name ?? this.#name;
      yield this.#routerRow('init', record, [record.description, 0, '', record.information.join('\n')]);
    } else if (record.kind === 'close') {
      if (this.collector.routers.delete(connection.id)) this.collector.report('change');
      // OpenBMP's code for a connection that has closed.
      yield this.#routerRow('term', record, ['', 65_533, record.reason.slice(0, 255), '']);
    } else if ('routerTime' in record) {
      const { peer } = record;
      const key = hashOf(this.hash, peer.type, peer.distinguisher, peer.address);
      if (record.kind === 'peer-up') {
        yield this.#peerRow('up', key, record, [...sessionFields(record), ...blanks(4)], record);
      } else if (record.kind === 'peer-down') {
        const cause = [record.reasonCode, record.errorCode ?? 0, record.errorSubcode ?? 0, record.reason.slice(0, 255)];
        yield this.#peerRow('down', key, record, [...blanks(10), ...cause]);
      } else if (!this.#introduced.has(key)) {
        yield this.#peerRow('first', key, record, blanks(14));
      }
      if ('routesStart' in record) yield* this.#routeRows(record, key);
      if (record.kind !== 'statistics') return;
      const counters = blanks(9).map((_, type) => record.counters.find((one) => one.type === type)?.value ?? 0);
      const fields = [this.hash, this.#address, key, peer.address, peer.as, timeOf(record), ...counters];
      yield { type: 'bmp_stat', key, action: 'add', fields };
    }
  }

  /** `details` are the description, the termination's code and reason, and the Initiation's strings. */
  #routerRow(action: string, moment: { time: Micros }, details: Field[]): Row {
    const fields = [this.#name, this.hash, this.#address, ...details, '', timeOf(moment), ''];
    return { type: 'router', key: this.hash, action, fields };
  }

  #peerRow(
    action: string,
    key: string,
    record: { time: Micros; peer: PeerInfo },
    details: Field[],
    up?: EventOf<'peer-up'>,
  ): Row {
    const { type, bgpId, as, address, distinguisher } = record.peer;
    if (action === 'down') this.#introduced.delete(key);
    else this.#introduced.add(key);
    const names = [
      key,
      this.hash,
      '',
      bgpId,
      this.#address,
      timeOf(record),
      as,
      address,
      distinguisherText(distinguisher),
    ];
    const flags = [
      type === RD_INSTANCE_PEER,
      true,
      !address.includes(':'),
      type === LOC_RIB_PEER,
      up?.filtered ?? false,
    ];
    return { type: 'peer', key, action, fields: [...names, ...details, ...flags, up?.tableName] };
  }

  *#routeRows(record: RoutesRecord, key: string): Generator<Row> {
    const { family, rib, peer } = record;
    const safi = families.safiOf(family);
    if (!families.PREFIX_FAMILIES.has(family) || safi === families.SAFI_MULTICAST) return;
    const source = [key, peer.address, peer.as, timeOf(record)];
    const block = record.kind === 'announce' ? readAttributeSet(record).block : undefined;
    const decoded = block && decodeAttributes(block);
    const attributes = decoded ? attributeFields(decoded) : blanks(ATTRIBUTE_FIELDS);
    const attributeHash = block && hashOf(key, block.toString('hex'));
    if (decoded) {
      const fields = [attributeHash, this.hash, this.#address, ...source, ...attributes, decoded.largeCommunities];
      yield { type: 'base_attribute', key, action: 'add', fields };
    }
    const view = [!rib.endsWith('-post'), !rib.startsWith('adj-out')];
    const type = safi === families.SAFI_VPN ? 'l3vpn' : 'unicast_prefix';
    for (const { address, length, rd, rdType, pathId, labels } of routesOf(record)) {
      const hash = hashOf(key, rib, family, rdType, rd, address, length, pathId);
      const fields = [
        ...[hash, this.hash, this.#address, attributeHash, ...source, address, length, !address.includes(':')],
        ...[...attributes, pathId ?? 0, labels.join(','), ...view, ...(type === 'l3vpn' ? [rd, rdType] : [])],
        decoded?.largeCommunities,
      ];
      yield { type, key, action: decoded ? 'add' : 'del', fields };
    }
  }
}

function sessionFields({ sentOpen, receivedOpen, ...up }: EventOf<'peer-up'>): Field[] {
  return [
    up.remotePort,
    sentOpen?.as ?? 0,
    up.localAddress ?? '0.0.0.0',
    up.localPort,
    sentOpen?.bgpId ?? '0.0.0.0',
    up.information.join('\n'),
    sentOpen?.capabilities.join(', '),
    receivedOpen?.capabilities.join(', '),
    receivedOpen?.holdTime ?? 0,
    sentOpen?.holdTime ?? 0,
  ];
}

function attributeFields(attributes: PathAttributes): Field[] {
  // Each item follows a space. Sets keep their braces, and confederation segments are flattened.
  const items = attributes.asPath?.match(/\d+|[{}]/g) ?? [];
  const numbers = items.filter((item) => /\d/.test(item));
  return [
    attributes.origin,
    items.map((item) => ` ${item}`).join(''),
    numbers.length,
    numbers.at(-1) ?? 0,
    addressOrNull(attributes.nextHop),
    attributes.med ?? 0,
    attributes.localPref ?? 0,
    attributes.aggregator,
    attributes.communities,
    attributes.extendedCommunities?.replaceAll(/[\w-]+(?==)/g, (name) => COMMUNITY_NAMES[name] ?? name),
    attributes.clusterList,
    attributes.atomicAggregate,
    attributes.nextHop?.length !== 16,
    addressOrNull(attributes.originatorId),
  ];
}
