// Small MRT and capture files, written field by field from RFC 6396, RFC 8050 and the pcap and pcapng drafts.
import { parseAddress } from '../../protocol/address.js';
import { EMPTY, hex, join, u16, u32, u8 } from '../../protocol/encode/bytes.js';

export const SECONDS = 1_700_000_000;

export function mrtRecord(type, subtype, ...parts) {
  const body = join(...parts);
  return join(u32(SECONDS), u16(type), u16(subtype), u32(body.length), body);
}

export function bgp4mp(subtype, payload, { address = '192.0.2.1', asn = 64501, micros = undefined } = {}) {
  const as = [0, 1, 6, 8, 10].includes(subtype) ? u16 : u32;
  const peer = parseAddress(address);
  const header = join(as(asn), as(64500), u16(0), u16(peer.length === 4 ? 1 : 2), peer, Buffer.alloc(peer.length));
  return micros === undefined
    ? mrtRecord(16, subtype, header, payload)
    : mrtRecord(17, subtype, u32(micros), header, payload);
}

export const stateChange = (from, to, peer = {}) => bgp4mp(5, join(u16(from), u16(to)), peer);

export function peerIndex(...addresses) {
  const entries = addresses.map((text, index) =>
    join(u8(text.includes(':') ? 3 : 2), u32(index + 1), parseAddress(text), u32(64501 + index)),
  );
  return mrtRecord(13, 1, u32(0), u16(0), u16(entries.length), ...entries);
}

/** ORIGIN IGP and AS_PATH 64501 4200000000. */
export const PATH = hex('400101 00  40020a 0202 0000fbf5 fa56ea00');
export const NEXT_HOP = hex('400304 c0000201');

/** `head` is the prefix, after AFI and SAFI in a generic record. */
export function ribRecord(subtype, head, ...entries) {
  const encoded = entries.map(({ peer = 0, pathId, attributes = join(PATH, NEXT_HOP) }) =>
    join(u16(peer), u32(SECONDS - 60), pathId === undefined ? EMPTY : u32(pathId), u16(attributes.length), attributes),
  );
  return mrtRecord(13, subtype, u32(0), hex(head), u16(entries.length), ...encoded);
}

export const SYN = 2;
export const FIN = 1;

export function ipPacket(sequence, payload, { flags = 0x10, source = '192.0.2.1', port = 40_000 } = {}) {
  const tcp = join(
    u16(port),
    u16(11_019),
    u32(sequence >>> 0),
    u32(0),
    u8(0x50),
    u8(flags),
    hex('ffff 0000 0000'),
    payload,
  );
  return source.includes(':')
    ? join(hex('60000000'), u16(tcp.length), hex('06 40'), parseAddress(source), parseAddress('2001:db8::99'), tcp)
    : join(hex('4500'), u16(20 + tcp.length), hex('0000 4000 40 06 0000'), parseAddress(source), hex('c0000263'), tcp);
}

/** Packets that carry `stream` in pieces of `size` bytes. */
export function ipPackets(stream, size, { first = 1000, ...options } = {}) {
  return Array.from({ length: Math.ceil(stream.length / size) }, (_, index) =>
    ipPacket(first + index * size, stream.subarray(index * size, (index + 1) * size), options),
  );
}

const RAW_IP = 101;
const ordered = (little, bytes) => (little ? Buffer.from(bytes).reverse() : bytes);

export function pcapFile(frames, { linkType = RAW_IP, little = true, magic = 0xa1b2c3d4, snapLength = 65_535 } = {}) {
  const [short, long] = [u16, u32].map((encode) => (value) => ordered(little, encode(value)));
  const packets = frames.map((frame) => {
    const kept = frame.subarray(0, snapLength);
    return join(long(SECONDS), long(0), long(kept.length), long(frame.length), kept);
  });
  return join(long(magic), short(2), short(4), long(0), long(0), long(snapLength), long(linkType), ...packets);
}

export function pcapngFile(frames, { little = true, simple = false } = {}) {
  const [short, long] = [u16, u32].map((encode) => (value) => ordered(little, encode(value)));
  const block = (type, ...parts) => {
    const body = join(...parts);
    const padded = join(body, Buffer.alloc(-body.length & 3));
    return join(long(type), long(padded.length + 12), padded, long(padded.length + 12));
  };
  return join(
    block(0x0a0d0d0a, long(0x1a2b3c4d), short(1), short(0), hex('ffffffffffffffff')),
    block(1, short(RAW_IP), short(0), long(0)),
    block(4, long(0)), // name resolution, to be passed over
    ...frames.map((frame) =>
      simple
        ? block(3, long(frame.length), frame)
        : block(6, long(0), long(0), long(0), long(frame.length), long(frame.length), frame),
    ),
  );
}

/** `edits` are pairs of a position and the octet to put there. */
export function mutate(bytes, edits, length = bytes.length) {
  const copy = Buffer.from(bytes);
  for (const [at, octet] of edits) copy[at % copy.length] = octet;
  return copy.subarray(0, length);
}
