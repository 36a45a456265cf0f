import { FormatError, RecordSplitter, type RecordFormat } from '../file-records.js';

export type PacketHandler = (linkType: number, frame: Buffer) => void;

/** Microsecond and nanosecond files differ only in their timestamps, which are not needed. */
const PCAP_MAGICS = [0xa1b2c3d4, 0xa1b23c4d];
const SECTION_HEADER = 0x0a0d0d0a;
const BYTE_ORDER_MAGIC = 0x1a2b3c4d;

export function captureFormat(head: Buffer): 'pcap' | 'pcapng' | undefined {
  if (head.length < 4) return undefined;
  if (head.readUInt32BE(0) === SECTION_HEADER) return 'pcapng';
  return PCAP_MAGICS.includes(head.readUInt32BE(0)) || PCAP_MAGICS.includes(head.readUInt32LE(0)) ? 'pcap' : undefined;
}

/** Both formats are written in the byte order of the machine that captured. */
class Endian {
  little = false;

  uint(bytes: Buffer, at: number, octets: 2 | 4 = 4): number {
    if (at + octets > bytes.length) throw new FormatError('a block is too short for its type');
    return this.little ? bytes.readUIntLE(at, octets) : bytes.readUIntBE(at, octets);
  }
}

const FILE_HEADER_BYTES = 24;
const PACKET_HEADER_BYTES = 16;

function pcap(onPacket: PacketHandler): RecordFormat {
  const order = new Endian();
  let linkType: number | undefined;
  return {
    headerBytes: () => PACKET_HEADER_BYTES,
    lengthOf: (bytes, at) =>
      linkType === undefined ? FILE_HEADER_BYTES : PACKET_HEADER_BYTES + order.uint(bytes, at + 8),
    onRecord(record) {
      if (linkType !== undefined) {
        onPacket(linkType, record.subarray(PACKET_HEADER_BYTES));
        return;
      }
      order.little = PCAP_MAGICS.includes(record.readUInt32LE(0));
      linkType = order.uint(record, 20) & 0xffff; // The upper bits describe the frame check sequence.
    },
  };
}

const INTERFACE_DESCRIPTION = 1;
const OBSOLETE_PACKET = 2;
const SIMPLE_PACKET = 3;
const ENHANCED_PACKET = 6;

function pcapng(onPacket: PacketHandler): RecordFormat {
  const order = new Endian();
  let interfaces: { linkType: number; snapLength: number }[] = [];
  const deliver = (id: number, block: Buffer, start: number, length: number): void => {
    const linkType = interfaces[id]?.linkType;
    if (linkType === undefined) throw new FormatError(`a packet is from interface ${id}, which is not described`);
    if (start + length > block.length - 4) throw new FormatError('a packet runs past the end of its block');
    onPacket(linkType, block.subarray(start, start + length));
  };
  return {
    headerBytes: () => 12,
    lengthOf(bytes, at) {
      if (bytes.readUInt32BE(at) === SECTION_HEADER) order.little = bytes.readUInt32LE(at + 8) === BYTE_ORDER_MAGIC;
      return order.uint(bytes, at + 4);
    },
    onRecord(block) {
      if (order.uint(block, block.length - 4) !== block.length) throw new FormatError("a block's two lengths differ");
      const type = order.uint(block, 0);
      if (type === SECTION_HEADER) {
        interfaces = [];
      } else if (type === INTERFACE_DESCRIPTION) {
        interfaces.push({ linkType: order.uint(block, 8, 2), snapLength: order.uint(block, 12) || Infinity });
      } else if (type === ENHANCED_PACKET || type === OBSOLETE_PACKET) {
        deliver(order.uint(block, 8, type === ENHANCED_PACKET ? 4 : 2), block, 28, order.uint(block, 20));
      } else if (type === SIMPLE_PACKET) {
        deliver(0, block, 12, Math.min(order.uint(block, 8), interfaces[0]?.snapLength ?? 0));
      }
    },
  };
}

export function splitCapture(format: 'pcap' | 'pcapng', onPacket: PacketHandler): RecordSplitter {
  return new RecordSplitter(format === 'pcap' ? pcap(onPacket) : pcapng(onPacket));
}
