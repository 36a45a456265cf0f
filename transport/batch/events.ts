import { z } from 'zod';
import { RIBS } from '../../protocol/bmp/rib.js';

// Everything in a batch except routes is rare, and travels as JSON of these shapes.

const address = z.union([z.ipv4(), z.ipv6()]);
const hex = z.string().regex(/^(?:[0-9a-f]{2})*$/);
const uint = (bits: number): z.ZodNumber =>
  z
    .number()
    .int()
    .min(0)
    .max(2 ** bits - 1);
const micros = z.number().int().min(0);

export const connectionSchema = z.object({
  id: z.uuid(),
  /** Equal for all connections of one router. Chooses the partition. */
  routerKey: z.string().min(1),
  routerAddress: address,
  routerPort: uint(16),
  /** The sysName that is part of the router's identity, if there was one. */
  routerName: z.string().nullable(),
  collector: z.string(),
  /** Unlike the name, it changes when the collector starts again. */
  collectorProcess: z.uuid(),
  openedAt: micros,
});
export type ConnectionInfo = z.infer<typeof connectionSchema>;

export const peerSchema = z.object({
  type: uint(8),
  /** Eight octets. */
  distinguisher: hex.length(16),
  /** `0.0.0.0` for a Loc-RIB peer. */
  address,
  as: uint(32),
  bgpId: z.ipv4(),
});
export type PeerInfo = z.infer<typeof peerSchema>;

const aboutPeer = { peer: peerSchema, routerTime: micros.nullable() };

const openSchema = z.object({
  as: uint(32),
  bgpId: z.ipv4(),
  holdTime: uint(16),
  /** In words, one per capability. */
  capabilities: z.array(z.string()),
  /** RFC 9234 §4.1: `provider`, `rs`, `rs-client`, `customer` or `peer`. */
  role: z.string().nullable(),
});

export const eventSchema = z.discriminatedUnion('kind', [
  z.object({
    kind: z.literal('initiation'),
    name: z.string().nullable(),
    description: z.string().nullable(),
    information: z.array(z.string()),
  }),
  z.object({
    kind: z.literal('peer-up'),
    ...aboutPeer,
    localAddress: address.nullable(),
    localPort: uint(16),
    remotePort: uint(16),
    /** Null where the OPEN could not be read. Capabilities are those of all Peer Ups since the last Peer Down. */
    sentOpen: openSchema.nullable(),
    receivedOpen: openSchema.nullable(),
    tableName: z.string().nullable(),
    /** The F flag of a Loc-RIB peer (RFC 9069 §4.2). */
    filtered: z.boolean(),
    information: z.array(z.string()),
  }),
  z.object({
    kind: z.literal('peer-down'),
    ...aboutPeer,
    /** RFC 7854 §4.9. */
    reasonCode: uint(8),
    errorCode: uint(8).nullable(),
    errorSubcode: uint(8).nullable(),
    /** The whole story in words, with the NOTIFICATION and any shutdown text. */
    reason: z.string(),
  }),
  z.object({
    kind: z.literal('statistics'),
    ...aboutPeer,
    counters: z.array(
      z.object({
        type: uint(16),
        /** Null for a type that is not known. */
        name: z.string().nullable(),
        family: uint(24).nullable(),
        /** Decimal, since gauges have 64 bits. Null where the bytes are no number; then `raw` has them. */
        value: z.string().regex(/^\d+$/).nullable(),
        raw: hex.nullable(),
      }),
    ),
  }),
  z.object({ kind: z.literal('end-of-rib'), ...aboutPeer, rib: z.enum(RIBS), family: uint(24) }),
  z.object({
    kind: z.literal('undecodable'),
    /** Peer, view and family are null where they could not be told; all that they might be are then in doubt. */
    peer: peerSchema.nullable(),
    rib: z.enum(RIBS).nullable(),
    family: uint(24).nullable(),
    /** A stable code, such as `prefix-too-long`. */
    reason: z.string(),
    detail: z.string(),
    /** The BMP message, or null once enough samples of this reason were sent. */
    sample: hex.nullable(),
  }),
  z.object({
    kind: z.literal('heartbeat'),
    /** How long the collector has been reading this connection in all, leaving out time spent paused or frozen. */
    listenedMs: z.number().int().min(0),
  }),
  /** The last record of a connection. The reason includes that of a Termination message. */
  z.object({ kind: z.literal('close'), reason: z.string() }),
]);
export type BatchEvent = z.infer<typeof eventSchema>;
export type EventOf<Kind extends BatchEvent['kind']> = Extract<BatchEvent, { kind: Kind }>;
