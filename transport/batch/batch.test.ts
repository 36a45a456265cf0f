import { crc32 } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { hex } from '../../protocol/encode/index.js';
import { CHECKSUM_OFFSET, VERSION_OFFSET } from './format.js';
import { BatchFormatError, readAttributeSet, readBatchHeader, readBatchRecords } from './reader.js';
import { BatchWriter } from './writer.js';

const connection = {
  id: '3f0c1a52-7c1e-4b7a-9d55-0a4f6c2e8b11',
  routerKey: '192.0.2.1/édge',
  routerAddress: '192.0.2.1',
  routerPort: 40_000,
  routerName: 'édge',
  collector: 'one',
  collectorProcess: '5f0c1f0e-3b7a-4c52-9d1e-7a2b8c4d6e10',
  openedAt: 1,
};
const peer = {
  type: 0,
  distinguisher: '0000000000000000',
  address: '::ffff:192.0.2.9',
  as: 4_200_000_000,
  bgpId: '192.0.2.9',
};
const target = { time: 1_797_000_000_000_001, routerTime: null, peer, rib: 'loc-rib', family: 0x101 };
const ROUTES = hex('18 c00002 00 00  00 04 00000001 00');

function sampleBatch(writer = new BatchWriter(connection)) {
  writer.event(5, { kind: 'heartbeat', listenedMs: 7 });
  writer.announce(target, hex('40 01 01 00'), ROUTES, hex('00000002 0003'));
  writer.withdraw({ ...target, routerTime: 9, rib: 'adj-in-pre', family: 0x280 }, ROUTES.subarray(0, 6));
  return writer.finish();
}

function resealed(batch) {
  batch.writeUInt32BE(crc32(batch.subarray(VERSION_OFFSET)), CHECKSUM_OFFSET);
  return batch;
}

const read = (batch) => [readBatchHeader(batch), readBatchRecords(batch)];
const fault = (code) => expect.objectContaining({ code });

describe('a batch', () => {
  it('reads back as written', () => {
    const [header, records] = read(sampleBatch());
    expect(header).toEqual({ connection, sequence: 1 });
    expect(records).toMatchObject([
      { kind: 'heartbeat', time: 5, listenedMs: 7 },
      { kind: 'announce', ...target, count: 2 },
      { kind: 'withdraw', peer, routerTime: 9, rib: 'adj-in-pre', family: 0x280, count: 1 },
    ]);
    expect(readAttributeSet(records[1])).toEqual({
      pathStatus: 2,
      pathStatusReason: 3,
      nlri: null,
      block: hex('40 01 01 00'),
    });
    expect(records[1].bytes.subarray(records[1].routesStart, records[1].routesEnd)).toEqual(ROUTES);
  });

  it('stands alone, and is not touched by the next', () => {
    const writer = new BatchWriter(connection);
    const first = sampleBatch(writer);
    const copy = Buffer.from(first);
    expect(writer.length).toBe(0);
    expect(read(sampleBatch(writer))).toMatchObject([{ sequence: 2 }, [{}, { peer }, { peer }]]);
    expect(first).toEqual(copy);
  });

  it('yields only text that PostgreSQL can store', () => {
    const writer = new BatchWriter(connection);
    writer.event(1, { kind: 'close', reason: 'a\0b\ud800c😀' });
    expect(readBatchRecords(writer.finish())[0].reason).toBe('a\ufffdb\ufffdc😀');
  });

  it('asks for an upgrade if it is newer', () => {
    expect(() => readBatchHeader(resealed(sampleBatch().fill(2, VERSION_OFFSET, VERSION_OFFSET + 1)))).toThrow(
      fault('newer-version'),
    );
  });

  it.each([
    ['a prefix too long for its family', '21 c000020100 00 00'],
    ['a route cut short', '18 c00002 04 0000'],
    ['a path that is neither RD nor path ID', '00 03 010203 00'],
    ['part of a label', '00 00 02 0102'],
  ])('is malformed with %s', (_, routes) => {
    const writer = new BatchWriter(connection);
    writer.announce(target, hex(''), hex(routes));
    expect(() => read(writer.finish())).toThrow(fault('malformed'));
  });

  it('carries the NLRI of a route that is no IP prefix, and is malformed without a whole one', () => {
    const withNlri = (nlri) => {
      const writer = new BatchWriter(connection);
      const route = hex(`80 ${'ff'.repeat(16)} 00 00`);
      writer.announce({ ...target, family: 0x184 }, hex('40 01 01 00'), route, hex('00000002'), nlri);
      return writer.finish();
    };
    const nlri = hex('20 0000fbf4');
    const [record] = readBatchRecords(withNlri(nlri));
    expect(readAttributeSet(record)).toMatchObject({ pathStatus: 2, nlri, block: hex('40 01 01 00') });
    for (const broken of [undefined, nlri.subarray(0, 4), hex('10 0000')]) {
      expect(() => read(withNlri(broken))).toThrow(fault('malformed'));
    }
  });

  it('is refused with any octet changed or any end cut off', () => {
    const batch = sampleBatch();
    for (let at = 0; at < batch.length; at++) {
      expect(() => readBatchHeader(Buffer.from(batch).fill(batch[at] ^ 1, at, at + 1))).toThrow(
        fault(at < 4 ? 'foreign' : 'damaged'),
      );
      expect(() => readBatchHeader(batch.subarray(0, at))).toThrow(BatchFormatError);
    }
  });

  it('throws nothing but a BatchFormatError for damage under a good checksum', () => {
    const batch = sampleBatch();
    const errors = new Set();
    for (let at = VERSION_OFFSET + 1; at < batch.length; at++) {
      const changed = [0, 1, 2, 5, 0x7f, 0xff].map((octet) => Buffer.from(batch).fill(octet, at, at + 1));
      for (const damaged of [...changed, Buffer.from(batch.subarray(0, at))]) {
        try {
          for (const record of read(resealed(damaged))[1]) if (record.kind === 'announce') readAttributeSet(record);
        } catch (error) {
          errors.add(error.name);
        }
      }
    }
    expect([...errors]).toEqual(['BatchFormatError']);
  });
});
