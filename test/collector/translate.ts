import { RecordClock } from '../../collector/clock.js';
import { COLLECTOR_DEFAULTS } from '../../collector/options.js';
import { Tally } from '../../collector/tally.js';
import { Translator } from '../../collector/translator.js';
import { decodeAttributes } from '../../protocol/bgp/decode-attributes.js';
import { addressBytes, familyName, PREFIX_FAMILIES } from '../../protocol/bgp/family.js';
import { RouteCursor } from '../../protocol/bgp/route-list.js';
import { formatAddress } from '../../protocol/address.js';
import { ipv4Text } from '../../protocol/bytes.js';
import { decodeRoute } from '../../protocol/families/decode-route.js';
import { readAttributeSet, readBatchHeader, readBatchRecords } from '../../transport/batch/reader.js';

/** Runs a whole stream through a translator and reads its batches back, as a consumer would. */
export function translate(stream, { chunkBytes = 65_536, ...settings } = {}) {
  const batches = [];
  const warnings = [];
  const tally = new Tally();
  const translator = new Translator(
    { address: '192.0.2.1', port: 40_000 },
    { ...COLLECTOR_DEFAULTS, ...settings },
    {
      clock: new RecordClock(),
      tally,
      open: () => (batch) => batches.push(batch),
      warn: (...line) => warnings.push(line),
    },
  );
  const bytes = Array.isArray(stream) ? Buffer.concat(stream) : stream;
  let ending;
  for (let at = 0; at < bytes.length && !ending; at += chunkBytes)
    ending = translator.push(bytes.subarray(at, at + chunkBytes));
  translator.close(ending?.reason ?? 'end of stream');
  const [connection] = batches.map((batch) => readBatchHeader(batch).connection);
  return { batches, connection, records: batches.flatMap(readBatchRecords), tally, warnings, ending };
}

/** `type:administrator:number` (RFC 4364 §4.2). */
export function distinguisherText(bytes) {
  const type = bytes.readUInt16BE(0);
  if (type === 0) return `0:${bytes.readUInt16BE(2)}:${bytes.readUInt32BE(4)}`;
  return `${type}:${type === 1 ? ipv4Text(bytes, 2) : bytes.readUInt32BE(2)}:${bytes.readUInt16BE(6)}`;
}

/** One object for each IP route of the records. */
export function routesOf(records) {
  return records
    .filter((record) => 'routesStart' in record && PREFIX_FAMILIES.has(record.family))
    .flatMap((record) => {
      const { bytes, kind, rib } = record;
      const { block, pathStatus, pathStatusReason } = kind === 'announce' ? readAttributeSet(record) : {};
      const attributes = block && decodeAttributes(block);
      const nextHop = attributes?.nextHop ? formatAddress(attributes.nextHop) : null;
      const cursor = new RouteCursor();
      const routes = [];
      for (let at = record.routesStart; at < record.routesEnd; at = cursor.labelsEnd) {
        cursor.moveTo(bytes, at);
        const address = Buffer.alloc(addressBytes(record.family));
        bytes.copy(address, 0, cursor.prefixStart, cursor.pathStart - 1);
        const path = bytes.subarray(cursor.pathStart, cursor.pathEnd);
        const labels = [];
        for (let label = cursor.labelsStart; label < cursor.labelsEnd; label += 3)
          labels.push(bytes.readUIntBE(label, 3) >> 4);
        routes.push({
          kind,
          rib,
          family: familyName(record.family),
          prefix: `${formatAddress(address)}/${cursor.prefixLength}`,
          rd: path.length >= 8 ? distinguisherText(path) : null,
          pathId: path.length % 8 === 4 ? path.readUInt32BE(path.length - 4) : null,
          labels,
          nextHop,
          attributes,
          block,
          pathStatus,
          pathStatusReason,
        });
      }
      return routes;
    });
}

/** One object for each route of the records that is no IP prefix. `key` is what identifies it in its table. */
export function otherRoutesOf(records) {
  return records
    .filter((record) => 'routesStart' in record && !PREFIX_FAMILIES.has(record.family))
    .flatMap((record) => {
      const { nlri, block, pathStatus } = record.kind === 'announce' ? readAttributeSet(record) : {};
      const { kind, fields, attributes } = nlri ? decodeRoute(record.family, nlri, block) : {};
      const value = { kind, nlri, pathStatus, attributes, fields: fields && JSON.parse(JSON.stringify(fields)) };
      const cursor = new RouteCursor();
      const routes = [];
      for (let at = record.routesStart; at < record.routesEnd; at = cursor.labelsEnd) {
        cursor.moveTo(record.bytes, at);
        const pathId = cursor.pathEnd > cursor.pathStart ? record.bytes.readUInt32BE(cursor.pathStart) : null;
        routes.push({ change: record.kind, key: record.bytes.toString('hex', at, cursor.pathEnd), pathId, ...value });
      }
      return routes;
    });
}
