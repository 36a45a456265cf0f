import { formatAddress } from '../address.js';
import { addressBytes, SAFI_FLOWSPEC_VPN, safiOf } from '../bgp/family.js';
import { u16, u8 } from '../bytes.js';
import { extendedCommunitiesOf, routeTargetOf } from './extended-communities.js';
import type { NlriFormat } from './format.js';
import { demand, ValueReader } from './value-reader.js';

interface Component {
  /** Its word in a rule, and its column. */
  readonly word: string;
  readonly field: string;
  /** For a bit mask, from the lowest bit up. */
  readonly bits?: readonly string[];
}

const TCP_FLAGS = ['fin', 'syn', 'rst', 'psh', 'ack', 'urg', 'ece', 'cwr'];
const FRAGMENT_FLAGS = ['dont-fragment', 'is-fragment', 'first-fragment', 'last-fragment'];

/** By type, from 1 (RFC 8955 §4.2.2, RFC 8956 §3). */
const COMPONENTS: readonly Component[] = [
  { word: 'destination', field: 'destination' },
  { word: 'source', field: 'source' },
  { word: 'protocol', field: 'protocols' },
  { word: 'port', field: 'ports' },
  { word: 'destination-port', field: 'destination_ports' },
  { word: 'source-port', field: 'source_ports' },
  { word: 'icmp-type', field: 'icmp_types' },
  { word: 'icmp-code', field: 'icmp_codes' },
  { word: 'tcp-flags', field: 'tcp_flags', bits: TCP_FLAGS },
  { word: 'packet-length', field: 'packet_lengths' },
  { word: 'dscp', field: 'dscp' },
  { word: 'fragment', field: 'fragment', bits: FRAGMENT_FLAGS },
  { word: 'flow-label', field: 'flow_labels' },
];

// The operator octet (RFC 8955 §4.2.1).
const END_OF_LIST = 0x80;
const AND = 0x40;
const NOT = 0x02;
const MATCH_ALL = 0x01;
const COMPARISONS = ['false', '=', '>', '>=', '<', '<=', '!=', 'true'];

/** A length from 240 on takes two octets (RFC 8955 §4.1). */
const lengthOctets = (bytes: Uint8Array, at: number): number => (u8(bytes, at) >= 0xf0 ? 2 : 1);
const valueOf = (nlri: Buffer): Buffer => nlri.subarray(lengthOctets(nlri, 0));

export const flowspec: NlriFormat = {
  end: (bytes, at) => (lengthOctets(bytes, at) === 2 ? at + 2 + (u16(bytes, at) & 0xfff) : at + 1 + u8(bytes, at)),
  key: (nlri) => (valueOf(nlri).length > 0 ? valueOf(nlri) : null),

  decode(nlri, route) {
    const { family, fields } = route;
    const reader = new ValueReader(valueOf(nlri));
    route.kind = 'flowspec';
    fields.actions = extendedCommunitiesOf(route).flatMap((community) => actionsOf(community));
    if (safiOf(family) === SAFI_FLOWSPEC_VPN) fields.rd = reader.rd();

    // Part of a rule would match more than the rule does, so it is shown whole or not at all.
    const matches = new Map<Component, string>();
    while (reader.left > 0) {
      const type = reader.uint(1);
      const component = COMPONENTS[type - 1];
      demand(component !== undefined && !matches.has(component));
      matches.set(component, type <= 2 ? readPrefix(reader, addressBytes(family)) : readTerms(reader, component));
    }
    fields.rule = Array.from(matches, ([{ word }, match]) => `${word} ${match}`).join(' ');
    for (const [{ field }, match] of matches) if (!/\/\d+-/.test(match)) fields[field] = match;
  },
};

/** An IPv6 pattern may skip leading bits. It then reads `address/offset-length` and is no prefix (RFC 8956 §3.1). */
function readPrefix(reader: ValueReader, octets: number): string {
  const length = reader.uint(1);
  const offset = octets === 16 ? reader.uint(1) : 0;
  if (offset === 0) return reader.prefix(length, octets);
  demand(offset < length && length <= 128);
  const pattern = reader.bytes((length - offset + 7) >> 3);
  const bits = BigInt(`0x${pattern.toString('hex')}`) >> BigInt(8 * pattern.length - (length - offset));
  const address = Buffer.from((bits << BigInt(128 - length)).toString(16).padStart(32, '0'), 'hex');
  return `${formatAddress(address)}/${offset}-${length}`;
}

/** `>=137&<=139,=8080`: `&` is and, which binds tighter than the comma's or. */
function readTerms(reader: ValueReader, { bits }: Component): string {
  let text = '';
  for (let operator = 0; (operator & END_OF_LIST) === 0;) {
    operator = reader.uint(1);
    const value = BigInt(`0x${reader.bytes(1 << ((operator >> 4) & 3)).toString('hex')}`);
    if (text !== '') text += operator & AND ? '&' : ',';
    text += bits === undefined ? comparison(operator, value) : bitTest(operator, value, bits);
  }
  return text;
}

function comparison(operator: number, value: bigint): string {
  const sign = COMPARISONS[operator & 7] ?? '';
  return sign === 'true' || sign === 'false' ? sign : `${sign}${value.toString()}`;
}

/** `syn+ack` is any of these bits, `=syn+ack` all of them, and `!` negates. */
function bitTest(operator: number, value: bigint, names: readonly string[]): string {
  const set = names.filter((_, bit) => (value >> BigInt(bit)) & 1n);
  const unnamed = (value >> BigInt(names.length)) << BigInt(names.length);
  if (unnamed > 0n || value === 0n) set.push(`0x${unnamed.toString(16)}`);
  return `${operator & NOT ? '!' : ''}${operator & MATCH_ALL ? '=' : ''}${set.join('+')}`;
}

/** RFC 8955 §7. */
function actionsOf(community: Buffer): string[] {
  const last = u8(community, 7);
  switch (u16(community, 0)) {
    case 0x8006:
    case 0x800c: {
      // A negative rate counts as zero (§7.1).
      const rate = Number(community.readFloatBE(4).toPrecision(7));
      return [rate <= 0 ? 'discard' : `rate-${u8(community, 1) === 6 ? 'bytes' : 'packets'}=${rate}`];
    }
    case 0x8007:
      // The "terminal" bit, when set, lets later rules apply too.
      return [...(last & 2 ? ['sample'] : []), ...(last & 1 ? ['continue'] : [])];
    case 0x8008:
    case 0x8108:
    case 0x8208:
      return [`redirect=${routeTargetOf(Buffer.of(u8(community, 0) & 3, 2, ...community.subarray(2))) ?? ''}`];
    case 0x8009:
      return [`mark=${last & 0x3f}`];
    case 0x0800: // draft-simpson-idr-flowspec-redirect, which routers still send
      return [last & 1 ? 'copy-to-next-hop' : 'redirect-to-next-hop'];
    case 0x010c: // draft-ietf-idr-flowspec-redirect-ip
      return [`${last & 1 ? 'copy' : 'redirect'}-to=${formatAddress(community.subarray(2, 6))}`];
    default:
      return [];
  }
}
