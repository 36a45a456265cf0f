import { u16 } from '../bytes.js';
import { findText, informationOf, readTlvs, type Decoded } from './tlv.js';

// Messages about the router itself. Each function takes what follows the common header.

export interface Initiation {
  readonly name: string | null;
  readonly description: string | null;
  readonly information: string[];
}

const SYS_DESCR = 1;
const SYS_NAME = 2;
/** The size of sysName in MIB-II. */
const MAX_NAME_BYTES = 255;

/** RFC 7854 §4.3. Null if there are bytes and not even one TLV. */
export function decodeInitiation(body: Buffer): Decoded<Initiation> | null {
  const { value: tlvs, whole } = readTlvs(body);
  if (!whole && tlvs.length === 0) return null;
  const value = {
    name: findText(tlvs, SYS_NAME, MAX_NAME_BYTES),
    description: findText(tlvs, SYS_DESCR),
    information: informationOf(tlvs, [SYS_NAME, SYS_DESCR]),
  };
  return { value, whole };
}

const REASON = 1;
const TERMINATION_REASONS = [
  'administratively closed',
  'unspecified reason',
  'out of resources',
  'redundant connection',
  'permanently administratively closed',
];

/** RFC 7854 §4.5, in words. */
export function decodeTermination(body: Buffer): string {
  const tlvs = readTlvs(body).value;
  const reasons = tlvs
    .filter(({ type, value }) => type === REASON && value.length === 2)
    .map(({ value }) => TERMINATION_REASONS[u16(value, 0)] ?? `reason ${u16(value, 0)}`);
  return [reasons[0] ?? 'no reason given', ...informationOf(tlvs, [REASON])].join(': ');
}
