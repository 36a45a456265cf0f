import kafkajs from 'kafkajs';
import { decompress } from 'lz4js';
import { uncompress } from 'snappyjs';

/** Java's clients frame snappy as this mark, two version numbers, then blocks behind their lengths. librdkafka does not. */
const XERIAL_MARK = Buffer.from('\x82SNAPPY\0', 'latin1');
const XERIAL_HEADER_BYTES = 16;

export function unsnappy(packed: Buffer): Buffer {
  if (!packed.subarray(0, XERIAL_MARK.length).equals(XERIAL_MARK)) return uncompress(packed);
  const blocks = [];
  for (let at = XERIAL_HEADER_BYTES; at < packed.length;) {
    const end = at + 4 + packed.readUInt32BE(at);
    blocks.push(uncompress(packed.subarray(at + 4, end)));
    at = end;
  }
  return Buffer.concat(blocks);
}

/** Lets kafkajs read, not write, what other producers have compressed. It has only gzip of its own. */
export function registerCodecs(): void {
  const { CompressionCodecs, CompressionTypes } = kafkajs;
  CompressionCodecs[CompressionTypes.LZ4] = () => ({ decompress: (packed: Buffer) => Buffer.from(decompress(packed)) });
  CompressionCodecs[CompressionTypes.Snappy] = () => ({ decompress: unsnappy });
}
