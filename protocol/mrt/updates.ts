import * as attribute from '../bgp/attribute-types.js';
import { AFI_IPV4, afiOf, familyOf, IPV4_UNICAST, PREFIX_FAMILIES, type Family } from '../bgp/family.js';
import { encodeAttribute } from '../encode/attributes.js';
import { BGP_HEADER_BYTES } from '../encode/bgp.js';
import { EMPTY } from '../encode/bytes.js';
import { mpReach, rawUpdate } from '../encode/update.js';
import { FieldReader, FormatError } from '../file-records.js';

/** Visits each attribute with its type and the bounds of the whole attribute and of its value. */
function walkAttributes(block: Buffer, visit: (type: number, start: number, value: number, end: number) => void): void {
  for (let start = 0; start < block.length;) {
    const lengthBytes = block.readUInt8(start) & attribute.FLAG_EXTENDED_LENGTH ? 2 : 1;
    const value = start + 2 + lengthBytes;
    const end = value > block.length ? Infinity : value + block.readUIntBE(start + 2, lengthBytes);
    if (end > block.length) throw new FormatError('a path attribute runs past the end of the attributes');
    visit(block.readUInt8(start + 1), start, value, end);
    start = end;
  }
}

/** RFC 6396 §4.3.4 cuts MP_REACH_NLRI down to its next hop, but Quagga and older dumps keep it whole. */
function nextHopOf(value: Buffer): Buffer {
  const reader = new FieldReader(value);
  if (value[0] !== value.length - 1) reader.bytes(3);
  return reader.bytes(reader.uint(1));
}

const MAX_UPDATE_BYTES = 0xffff;

/** The UPDATE that announces one entry of a RIB dump. */
export function updateForEntry(family: Family, route: Buffer, block: Buffer): Buffer {
  const kept: Buffer[] = [];
  const found: { nextHop?: Buffer; classicNextHop?: Buffer } = {};
  let from = 0;
  walkAttributes(block, (type, start, value, end) => {
    if (type === attribute.NEXT_HOP) found.classicNextHop = block.subarray(value, end);
    if (type !== attribute.MP_REACH_NLRI && type !== attribute.MP_UNREACH_NLRI) return;
    // Routes left in these attributes belong to other entries.
    if (type === attribute.MP_REACH_NLRI) found.nextHop = nextHopOf(block.subarray(value, end));
    kept.push(block.subarray(from, start));
    from = end;
  });
  kept.push(block.subarray(from));

  // Multicast entries of IPv4 may have NEXT_HOP alone.
  const fallback = afiOf(family) === AFI_IPV4 && found.classicNextHop?.length === 4 ? found.classicNextHop : EMPTY;
  const { nextHop = fallback } = found;
  const classic = family === IPV4_UNICAST && (nextHop.length === 0 || (found.classicNextHop && nextHop.length === 4));
  if (!classic) {
    const value = mpReach(family, nextHop, route);
    kept.push(encodeAttribute({ type: attribute.MP_REACH_NLRI, flags: attribute.FLAG_OPTIONAL, value }));
  }
  const attributes = from === 0 && classic ? block : Buffer.concat(kept);
  const announced = classic ? route : EMPTY;
  if (BGP_HEADER_BYTES + 4 + attributes.length + announced.length > MAX_UPDATE_BYTES) {
    throw new FormatError('an entry is too long for an UPDATE');
  }
  return rawUpdate(EMPTY, attributes, announced);
}

export interface RouteField {
  readonly family: Family;
  readonly withdrawn: boolean;
  /** 0 in a family whose routes are not prefixes. */
  readonly routes: number;
}

function countRoutes(field: Buffer, addPath: boolean): number {
  let count = 0;
  for (let at = addPath ? 4 : 0; at < field.length; count++) {
    at += 1 + ((field.readUInt8(at) + 7) >> 3) + (addPath ? 4 : 0);
  }
  return count;
}

/** The fields of an UPDATE that hold routes. Of a malformed one, those before the fault: judging it is the collector's job. */
export function routeFields(update: Buffer, addPath: boolean): RouteField[] {
  const fields: RouteField[] = [];
  const note = (family: Family, withdrawn: boolean, field: Buffer): void => {
    if (field.length === 0) return;
    fields.push({ family, withdrawn, routes: PREFIX_FAMILIES.has(family) ? countRoutes(field, addPath) : 0 });
  };
  try {
    const reader = new FieldReader(update.subarray(BGP_HEADER_BYTES, update.readUInt16BE(16)));
    note(IPV4_UNICAST, true, reader.bytes(reader.uint(2)));
    const block = reader.bytes(reader.uint(2));
    note(IPV4_UNICAST, false, reader.rest());
    walkAttributes(block, (type, _start, value, end) => {
      if (type !== attribute.MP_REACH_NLRI && type !== attribute.MP_UNREACH_NLRI) return;
      const multiprotocol = new FieldReader(block.subarray(value, end));
      const family = familyOf(multiprotocol.uint(2), multiprotocol.uint(1));
      if (type === attribute.MP_REACH_NLRI) multiprotocol.bytes(multiprotocol.uint(1) + 1);
      note(family, type === attribute.MP_UNREACH_NLRI, multiprotocol.rest());
    });
  } catch (error) {
    if (!(error instanceof FormatError)) throw error;
  }
  return fields;
}
