import { JSONParser } from '@streamparser/json';
import { z } from 'zod';
import { describeError } from '../../common/errors.js';
import { decodeTextStream } from '../../common/text.js';
import type { Prefix } from '../../protocol/address.js';
import type { Import } from '../import.js';
import { EXCHANGE_MEMBERS, FormatError, NETWORKS, type Sink } from '../targets.js';
import { prefixOrNone } from './lines.js';

const text = z.string().nullish();
const id = z.int32();
const asn = z.uint32();

/** Only these fields are kept, which is a small part of a dump. */
const OBJECTS = {
  org: z.object({ id, name: text, address1: text, city: text, state: text, zipcode: text, country: text }),
  net: z.object({ id, asn, org_id: id.nullish(), name: text, notes: text, policy_general: text }),
  ix: z.object({ id, name: z.string().min(1), country: text, city: text, region_continent: text }),
  ixpfx: z.object({ ixlan_id: id, prefix: z.string() }),
  poc: z.object({ net_id: id, role: text, email: text }),
  netixlan: z.object({
    asn,
    net_id: id,
    ix_id: id,
    ixlan_id: id,
    ipaddr4: text,
    ipaddr6: text,
    speed: id.nullish(),
    is_rs_peer: z.boolean().nullish(),
  }),
};

type Kind = keyof typeof OBJECTS;
type Tables = { [Name in Kind]: z.infer<(typeof OBJECTS)[Name]>[] };

/** One dump that holds each kind as `{"net": {"data": [...]}}`, or the API, which gives one kind at a time. */
export function peeringDbImport(source: string): Import {
  const tables: Tables = { org: [], net: [], ix: [], ixpfx: [], poc: [], netixlan: [] };
  const api = /^(https?:.*\/api)\/?$/i.exec(source)?.[1];
  return {
    locations: api === undefined ? [source] : Object.keys(OBJECTS).map((kind) => `${api}/${kind}`),
    targets: [NETWORKS, EXCHANGE_MEMBERS],
    read: (chunks, sink, location) => collect(chunks, sink, tables, api && location.slice(api.length + 1)),
    finish: (sink) => addRows(tables, sink),
  };
}

async function collect(chunks: AsyncIterable<Buffer>, sink: Sink, tables: Tables, onlyKind?: string): Promise<void> {
  // Objects of every kind are asked for, since the parser lets go only of what it has handed over.
  const parser = new JSONParser({ paths: [onlyKind ? '$.data.*' : '$.*.data.*'], keepStack: false, separator: '' });
  parser.onValue = ({ value, stack }) => {
    const kind = onlyKind ?? String(stack[1]?.key);
    if (!Object.hasOwn(OBJECTS, kind)) return;
    const status = (value as { status?: unknown } | null)?.status;
    if (status === 'deleted' || status === 'pending') return;
    const { data, error } = OBJECTS[kind as Kind].safeParse(value);
    if (error) sink.skip(`an object of ${kind} without a valid ${String(error.issues[0]?.path[0] ?? 'form')}`);
    else (tables[kind as Kind] as unknown[]).push(data);
  };
  function attempt(step: () => void): void {
    try {
      step();
    } catch (error) {
      throw new FormatError(`is cut short or no JSON (${describeError(error).slice(0, 100)}). Give a whole dump`);
    }
  }
  for await (const piece of decodeTextStream(chunks)) attempt(() => parser.write(piece));
  attempt(() => parser.end());
}

async function addRows(tables: Tables, sink: Sink): Promise<void> {
  const byId = <Item extends { id: number }>(items: Item[]): Map<number | null | undefined, Item> =>
    new Map(items.map((item) => [item.id, item]));
  const organizations = byId(tables.org);
  const networks = byId(tables.net);
  const exchanges = byId(tables.ix);
  const emails = new Map(
    tables.poc.filter(({ email }) => email).map((poc) => [`${poc.net_id} ${poc.role ?? ''}`, poc.email]),
  );
  const lans = new Map<string, Prefix | undefined>();
  for (const { ixlan_id, prefix } of tables.ixpfx)
    lans.set(`${ixlan_id} ${prefix.includes(':') ? 6 : 4}`, prefixOrNone(prefix));

  for (const network of tables.net) {
    const owner = organizations.get(network.org_id);
    sink.add(NETWORKS, {
      asn: network.asn,
      source: 'peeringdb',
      name: network.name,
      remarks: network.notes,
      organization_id: network.org_id?.toString(),
      organization: owner?.name,
      address: owner?.address1,
      city: owner?.city,
      region: owner?.state,
      postal_code: owner?.zipcode,
      country: owner?.country,
    });
    await sink.drain();
  }
  for (const port of tables.netixlan) {
    const exchange = exchanges.get(port.ix_id);
    const network = networks.get(port.net_id);
    if (exchange === undefined) {
      sink.skip(`a member of exchange ${port.ix_id}, which is not listed`);
      continue;
    }
    sink.add(EXCHANGE_MEMBERS, {
      exchange_id: exchange.id,
      exchange: exchange.name,
      exchange_country: exchange.country,
      exchange_city: exchange.city,
      exchange_region: exchange.region_continent,
      ipv4_prefix: lans.get(`${port.ixlan_id} 4`),
      ipv6_prefix: lans.get(`${port.ixlan_id} 6`),
      asn: port.asn,
      name: network?.name,
      ipv4_address: port.ipaddr4 && prefixOrNone(port.ipaddr4),
      ipv6_address: port.ipaddr6 && prefixOrNone(port.ipaddr6),
      route_server_peer: port.is_rs_peer ?? false,
      speed_mbps: port.speed,
      policy: network?.policy_general,
      policy_email: emails.get(`${port.net_id} Policy`),
      noc_email: emails.get(`${port.net_id} NOC`),
    });
    await sink.drain();
  }
}
