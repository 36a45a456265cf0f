import { formatAddress } from '../address.js';
import { demand, ValueReader } from './value-reader.js';

/** TLVs of the Prefix-SID attribute (RFC 9252 §2). */
export const L3_SERVICE = 5;
export const L2_SERVICE = 6;

const SID_INFORMATION = 1;
const SID_STRUCTURE = 1;
const LABEL_FIELD_BITS = 24;

/** A service SID as the attribute has it. `length` bits at `offset` travel in each route's label field (§4). */
export type Service = Readonly<{
  /** 32 hex digits. */
  sid: string;
  behavior: string;
  length: number;
  offset: number;
}>;

/** RFC 8986 §10.2, and RFC 9800 for compressed SIDs. */
const SERVICE_BEHAVIORS = ['DX6', 'DX4', 'DT6', 'DT4', 'DT46', 'DX2', 'DX2V', 'DT2U', 'DT2M'];
const BEHAVIORS = new Map<number, string>([
  [1, 'End'],
  [5, 'End.X'],
  [0xffff, 'Opaque'],
  ...SERVICE_BEHAVIORS.map((name, index) => [16 + index, `End.${name}`] as const),
  ...SERVICE_BEHAVIORS.map((name, index) => [60 + index, `End.${name} with NEXT-CSID`] as const),
]);

export const behaviorName = (code: number): string => BEHAVIORS.get(code) ?? String(code);

/** The first SID of the first TLV of this type, which is the one that counts (§3.1, §7). */
export function readService(prefixSid: Buffer, type: typeof L2_SERVICE | typeof L3_SERVICE): Service | undefined {
  const service = firstTlv(new ValueReader(prefixSid), type);
  service?.bytes(1);
  const information = service && firstTlv(service, SID_INFORMATION);
  if (information === undefined) return undefined;
  information.bytes(1);
  const sid = information.bytes(16).toString('hex');
  information.bytes(1); // flags
  const behavior = behaviorName(information.uint(2));
  information.bytes(1);
  const structure = firstTlv(information, SID_STRUCTURE);
  structure?.bytes(4); // lengths of block, node, function and argument
  const length = structure?.uint(1) ?? 0;
  const offset = structure?.uint(1) ?? 0;
  demand(length <= LABEL_FIELD_BITS && offset + length <= 128);
  return { sid, behavior, length, offset };
}

/** The whole SID. `ribtrail_store.service_sid` does the same for IP prefixes, whose labels differ within a set. */
export function transposedSid({ sid, length, offset }: Service, labelField: number): string {
  const shift = BigInt(128 - offset - length);
  const mask = ((1n << BigInt(length)) - 1n) << shift;
  const whole = (BigInt(`0x${sid}`) & ~mask) | (BigInt(labelField >> (LABEL_FIELD_BITS - length)) << shift);
  return formatAddress(Buffer.from(whole.toString(16).padStart(32, '0'), 'hex'));
}

function firstTlv(reader: ValueReader, wanted: number): ValueReader | undefined {
  const found = reader.each(() => reader.tlv(1)).find(({ type }) => type === wanted);
  return found && new ValueReader(found.value);
}
