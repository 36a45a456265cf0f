import { u16, u24, u8 } from '../bytes.js';
import { DecodeError } from '../decode-error.js';
import { isStored } from '../families/formats.js';
import { AttributeIndex, CanonicalBlock } from './canonical-block.js';
import { valueEnd, valueStart } from './decode-attributes.js';
import { IPV4_UNICAST, type Family } from './family.js';
import { BGP_HEADER_BYTES } from './message.js';
import { NlriField } from './nlri.js';
import { dropAnnounced } from './overlap.js';
import { readRoutes, type TableEncoding } from './path-ids.js';

/** A route that is no IP prefix is passed on and stored with attributes of its own. One UPDATE must not fill memory so. */
const MAX_COPIED_ATTRIBUTE_BYTES = 8 << 20;

/** One view of one peer, as far as decoding needs it. */
export interface SessionEncoding {
  table(family: Family): TableEncoding;
}

/**
 * Decodes UPDATEs into route lists and canonical blocks (RFC 4271 §4.3, RFC 4760). The results lie in buffers that the
 * next `decode` overwrites, so nothing is allocated per message. A field of a family that is not stored is located only.
 */
export class UpdateDecoder {
  readonly withdrawn = new NlriField(true);
  readonly unreach = new NlriField(true);
  readonly reach = new NlriField(false);
  readonly announced = new NlriField(false);
  /** The attributes of `reach` and of `announced`, which differ in their next hop. */
  readonly reachBlock = new CanonicalBlock();
  readonly announcedBlock = new CanonicalBlock();
  /** The family whose End-of-RIB marker this is (RFC 4724 §2). */
  endOfRib: Family | null = null;
  /** After a DecodeError: the only family that the UPDATE can have been about, if that is certain. */
  soleFamily: Family | null = null;

  /** In wire order. */
  readonly fields = [this.withdrawn, this.unreach, this.reach, this.announced] as const;
  readonly #attributes = new AttributeIndex();

  /** `bytes[start, end)` is a whole BGP message. After a DecodeError none of its routes may be used. */
  decode(bytes: Buffer, start: number, end: number, session: SessionEncoding, narrowAsFlag: boolean): void {
    this.soleFamily = null;
    this.#locateFields(bytes, start + BGP_HEADER_BYTES, end);
    this.soleFamily = this.#findSoleFamily();
    for (const field of this.fields) {
      if (field.end > field.start && isStored(field.family)) {
        readRoutes(field, bytes, session.table(field.family));
      }
    }
    const { withdrawn, unreach, reach, announced } = this;
    if (reach.count + announced.count === 0) return;

    const attributes = this.#attributes;
    attributes.widenAsNumbers(bytes, narrowAsFlag, session.table(reach.count > 0 ? reach.family : IPV4_UNICAST));
    if (reach.count > 0) attributes.write(bytes, true, this.reachBlock);
    if (reach.nlris !== null && reach.count * this.reachBlock.length > MAX_COPIED_ATTRIBUTE_BYTES) {
      throw new DecodeError(
        'too-many-routes',
        `${reach.count} routes share ${this.reachBlock.length} bytes of attributes`,
      );
    }
    if (announced.count > 0) attributes.write(bytes, false, this.announcedBlock);
    if (withdrawn.count + unreach.count === 0) return;
    dropAnnounced(withdrawn, announced);
    dropAnnounced(withdrawn, reach);
    dropAnnounced(unreach, announced);
    dropAnnounced(unreach, reach);
  }

  #locateFields(bytes: Buffer, body: number, end: number): void {
    if (body + 4 > end) throw new DecodeError('truncated', 'the UPDATE ends before its two length fields');
    const withdrawnEnd = body + 2 + u16(bytes, body);
    if (withdrawnEnd + 2 > end)
      throw new DecodeError('bad-length', 'the withdrawn routes run past the end of the UPDATE');
    const attributesEnd = withdrawnEnd + 2 + u16(bytes, withdrawnEnd);
    if (attributesEnd > end) throw new DecodeError('bad-length', 'the attributes run past the end of the UPDATE');
    this.withdrawn.locate(IPV4_UNICAST, body + 2, withdrawnEnd);
    this.announced.locate(IPV4_UNICAST, attributesEnd, end);

    const attributes = this.#attributes;
    attributes.scan(bytes, withdrawnEnd + 2, attributesEnd);
    locateMultiprotocol(this.unreach, bytes, attributes.unreach);
    locateMultiprotocol(this.reach, bytes, attributes.reach);

    const bare = withdrawnEnd === body + 2 && attributesEnd === end;
    const onlyEmptyUnreach =
      attributes.count === 1 && attributes.unreach >= 0 && this.unreach.start === this.unreach.end;
    this.endOfRib = bare && (attributes.count === 0 || onlyEmptyUnreach) ? this.unreach.family : null;
  }

  #findSoleFamily(): Family | null {
    let sole: Family | null = null;
    for (const { family, start, end } of this.fields) {
      if (end === start) continue;
      if (sole !== null && sole !== family) return null;
      sole = family;
    }
    return sole;
  }
}

/** u16 AFI, u8 SAFI, then for MP_REACH_NLRI a next hop with its length and a reserved octet, then the routes. */
function locateMultiprotocol(field: NlriField, bytes: Buffer, attribute: number): void {
  if (attribute < 0) {
    field.locate(IPV4_UNICAST, 0, 0);
    return;
  }
  const start = valueStart(bytes, attribute);
  const end = valueEnd(bytes, attribute);
  const family = u24(bytes, start);
  const routes = field.withdrawal || !isStored(family) ? start + 3 : start + 5 + u8(bytes, start + 3);
  if (routes > end) {
    throw new DecodeError(
      'truncated',
      `${field.withdrawal ? 'MP_UNREACH_NLRI' : 'MP_REACH_NLRI'} ends before its routes`,
    );
  }
  field.locate(family, routes, end);
}
