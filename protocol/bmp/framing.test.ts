import { describe, expect, it } from 'vitest';
import { hex, join } from '../encode/index.js';
import { BmpFramer } from './framing.js';

const MESSAGES = [
  hex('03 00000006 04'),
  hex('04 0000000b 05 0001000100'),
  join(hex('03 00000030 64'), Buffer.alloc(42, 3)),
  hex('03 00000006 04'),
];
const STREAM = join(...MESSAGES);

function feed(chunks, framer = new BmpFramer(), seen = []) {
  for (const chunk of chunks)
    framer.push(chunk, (bytes, start, end) => seen.push([framer.offset, bytes.subarray(start, end)]));
  return seen;
}

describe('BmpFramer', () => {
  const expected = [0, 6, 17, 65].map((offset, index) => [offset, MESSAGES[index]]);

  it('gives the same messages and offsets at every pair of split points', () => {
    for (let first = 0; first <= STREAM.length; first++) {
      for (let second = first; second <= STREAM.length; second++) {
        expect(feed([STREAM.subarray(0, first), STREAM.subarray(first, second), STREAM.subarray(second)])).toEqual(
          expected,
        );
      }
    }
  });

  it('takes a long message one byte at a time', () => {
    const message = join(hex('03 00001006 00'), Buffer.alloc(4096, 7));
    expect(feed([...message].map((byte) => Buffer.of(byte)))).toEqual([[0, message]]);
  });

  it('tells how much of a message it holds', () => {
    const framer = new BmpFramer();
    feed([STREAM.subarray(0, 10)], framer);
    expect([framer.offset, framer.pendingBytes]).toEqual([6, 4]);
  });

  it.each([
    ['bad-version', '47'],
    ['bad-version', '01 00000006 04'],
    ['bad-length', '03 00000005 04'],
    ['message-too-long', '03 00000031 00'],
  ])('throws %s for %s after the messages before it, wherever the stream is split', (code, header) => {
    const stream = join(STREAM, hex(header));
    for (let split = 0; split <= stream.length; split++) {
      const seen = [];
      const read = () => feed([stream.subarray(0, split), stream.subarray(split)], new BmpFramer(48), seen);
      expect(read).toThrow(expect.objectContaining({ code, offset: STREAM.length }));
      expect(seen).toEqual(expected);
    }
  });
});
