// Families that are delimited and told apart, and otherwise kept as bytes.
import { formatRd } from '../address.js';
import { u16, u8 } from '../bytes.js';
import type { NlriFormat } from './format.js';
import { leadingBits, ValueReader } from './value-reader.js';

/** The layout of RFC 4760 §5. */
export const lengthInBits: NlriFormat = {
  end: (bytes, at) => at + 1 + ((u8(bytes, at) + 7) >> 3),
  key: (nlri) => leadingBits(nlri, 8 + u8(nlri, 0)),
  decode: () => undefined,
};

/** RFC 6514 §4. All types but Leaf A-D start with an RD. */
export const multicastVpn: NlriFormat = {
  end: (bytes, at) => at + 2 + u8(bytes, at + 1),
  key: (nlri) => (u8(nlri, 0) === 0 ? null : nlri),
  decode(nlri, { fields }) {
    const type = (fields.route_type = u8(nlri, 0));
    if (type <= 7 && type !== 4) fields.rd = new ValueReader(nlri.subarray(2)).rd();
  },
};

/** RD, VE ID and block offset (RFC 4761 §3.2.2), or RD and address (RFC 6074 §3.2.2). Block size and labels follow. */
const VPLS_KEY_END = 14;

export const vpls: NlriFormat = {
  end: (bytes, at) => at + 2 + u16(bytes, at),
  key(nlri) {
    if (nlri.length < VPLS_KEY_END) return null;
    return nlri.length === VPLS_KEY_END ? nlri : nlri.subarray(2, VPLS_KEY_END);
  },
  decode(nlri, { fields }) {
    fields.rd = formatRd(nlri.subarray(2, 10));
  },
};

const MUP_RD = 4;
const MUP_PREFIX_LENGTH = 12;
const TYPE_1_SESSION = 3;

/** draft-mpmz-bess-mup-safi §3.1: architecture, u16 type, length. A type 1 session is known by RD and prefix. */
export const mobileUserPlane: NlriFormat = {
  end: (bytes, at) => at + MUP_RD + u8(bytes, at + 3),
  key(nlri) {
    if (u8(nlri, 0) === 0 || nlri.length < MUP_PREFIX_LENGTH) return null;
    if (u16(nlri, 1) !== TYPE_1_SESSION) return nlri;
    const end = lengthInBits.end(nlri, MUP_PREFIX_LENGTH);
    return end > nlri.length ? null : Buffer.concat([nlri.subarray(0, 3), nlri.subarray(MUP_RD, end)]);
  },
  decode(nlri, { fields }) {
    fields.route_type = u16(nlri, 1);
    fields.rd = formatRd(nlri.subarray(MUP_RD, MUP_PREFIX_LENGTH));
  },
};
