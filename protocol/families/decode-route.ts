import { PREFIX_SID } from '../bgp/attribute-types.js';
import { complain, decodeAttributes, valueEnd, valueStart } from '../bgp/decode-attributes.js';
import type { Family } from '../bgp/family.js';
import type { PathAttributes } from '../bgp/path-attributes.js';
import type { Decoding, Fields, NlriKind } from './format.js';
import { NLRI_FORMATS } from './formats.js';
import { L3_SERVICE, readService } from './srv6.js';
import { Malformed } from './value-reader.js';

export interface DecodedRoute {
  readonly attributes: PathAttributes;
  /** Null for IP prefixes. */
  readonly kind: NlriKind | null;
  /** For IP prefixes at most `srv6`, their service. */
  readonly fields: Fields | null;
}

/** Reads a canonical block, with the NLRI if its family has no IP prefixes. What cannot be read flags the route. */
export function decodeRoute(family: Family, nlri: Buffer | null, block: Buffer): DecodedRoute {
  const attributes = decodeAttributes(block);
  if (nlri === null && attributes.otherAttributes === null) return { attributes, kind: null, fields: null };

  const route = startDecoding(family, block, attributes);
  if (nlri !== null) {
    route.attempt('the NLRI', () => NLRI_FORMATS.get(family)?.decode(nlri, route));
    return { attributes, kind: route.kind, fields: route.fields };
  }
  const prefixSid = route.attribute(PREFIX_SID);
  if (prefixSid) route.attempt('BGP Prefix-SID', () => (route.fields.srv6 = readService(prefixSid, L3_SERVICE)));
  return { attributes, kind: null, fields: route.fields.srv6 === undefined ? null : route.fields };
}

function startDecoding(family: Family, block: Buffer, attributes: PathAttributes): Decoding {
  return {
    family,
    kind: 'other',
    fields: {},
    attribute(type) {
      for (let at = 0; at < block.length; at = valueEnd(block, at)) {
        if (block[at + 1] === type) return block.subarray(valueStart(block, at), valueEnd(block, at));
      }
      return undefined;
    },
    consume(type) {
      const listed = attributes.otherAttributes?.split(' ') ?? [];
      const first = listed.findIndex((text) => text.startsWith(`${type}=`));
      attributes.otherAttributes = listed.filter((_, index) => index !== first).join(' ') || null;
    },
    attempt(what, read) {
      try {
        read();
        return true;
      } catch (error) {
        if (!(error instanceof Malformed)) throw error;
        complain(attributes, `${what} is malformed`);
        return false;
      }
    },
  };
}
