import { u8 } from '../bytes.js';
import { routeTargetOf } from './extended-communities.js';
import type { NlriFormat } from './format.js';
import { lengthInBits } from './raw.js';
import { ValueReader } from './value-reader.js';

const AS_BITS = 32;
const WHOLE_BITS = 96;

/** Route-target constraint: a prefix of origin AS and route target, or the empty one for all targets (RFC 4684 §4). */
export const rtc: NlriFormat = {
  ...lengthInBits,

  key(nlri) {
    const bits = u8(nlri, 0);
    return bits === 0 || (bits >= AS_BITS && bits <= WHOLE_BITS) ? lengthInBits.key(nlri) : null;
  },

  decode(nlri, route) {
    const { fields } = route;
    const reader = new ValueReader(Buffer.from(lengthInBits.key(nlri) ?? []));
    const bits = reader.uint(1);
    route.kind = 'rtc';
    fields.prefix_length = bits;
    if (bits > 0) fields.asn = reader.uint(4);
    if (bits <= AS_BITS) return;
    const target = reader.bytes();
    const hex = `0x${target.toString('hex')}`;
    fields.route_target = bits === WHOLE_BITS ? (routeTargetOf(target) ?? hex) : `${hex}/${bits - AS_BITS}`;
  },
};
