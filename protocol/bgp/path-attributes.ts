/**
 * What a canonical attribute block says, in the spelling that the database shows. Absent is null.
 *
 * A canonical block is an UPDATE's path attributes made independent of the session and of the routes' packing, so that
 * equal attributes are equal bytes: ordered by type, the extended-length flag set only where needed, AS numbers four
 * octets wide with AS4_PATH and AS4_AGGREGATOR merged in, no MP_UNREACH_NLRI, and either NEXT_HOP (for routes in the
 * UPDATE's own NLRI field) or an MP_REACH_NLRI cut down to next hop length and next hop (as in RFC 6396 §4.3.4).
 */
export interface PathAttributes {
  origin: 'igp' | 'egp' | 'incomplete' | null;
  /** Space separated; `{1 2}` is a set, `(1 2)` a confederation sequence, `[1 2]` a confederation set. May be empty. */
  asPath: string | null;
  /** The last AS of a path that ends in an AS_SEQUENCE (RFC 6811 §2). */
  originAs: number | null;
  /** 4 or 16 octets, as sent. */
  nextHop: Uint8Array | null;
  linkLocalNextHop: Uint8Array | null;
  med: number | null;
  localPref: number | null;
  atomicAggregate: boolean;
  /** `64500 192.0.2.1` */
  aggregator: string | null;
  /** The lists are space separated, in wire order. `64500:1 65535:65281` */
  communities: string | null;
  /** `rt=64500:1 soo=192.0.2.1:7` */
  extendedCommunities: string | null;
  /** `64500:1:2` */
  largeCommunities: string | null;
  originatorId: Uint8Array | null;
  clusterList: string | null;
  /** Only to Customer (RFC 9234). */
  otc: number | null;
  aigp: bigint | null;
  /** Type code and hex value of each attribute that has no field here, or is malformed: `40=0100 99=ab` */
  otherAttributes: string | null;
  /** What is wrong with the attributes, in words. */
  malformed: string | null;
}
