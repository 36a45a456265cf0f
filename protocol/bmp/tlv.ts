import { routerText, u16 } from '../bytes.js';

export interface Tlv {
  readonly type: number;
  readonly value: Buffer;
}

/** What was read of a message, and whether that was all of it. */
export interface Decoded<Value> {
  readonly value: Value;
  readonly whole: boolean;
}

export const MAX_TLVS = 1024;
export const MAX_TEXT_BYTES = 2048;
export const MAX_TEXTS = 16;

/** Reads u16 type, u16 length and value (RFC 7854 §4.4), up to the first that is cut short. */
export function readTlvs(bytes: Buffer, limit = MAX_TLVS): Decoded<Tlv[]> {
  const tlvs: Tlv[] = [];
  let at = 0;
  while (at < bytes.length && tlvs.length < limit) {
    const end = at + 4 + u16(bytes, at + 2);
    if (end > bytes.length) break;
    tlvs.push({ type: u16(bytes, at), value: bytes.subarray(at + 4, end) });
    at = end;
  }
  return { value: tlvs, whole: at === bytes.length };
}

export function tlvText({ value }: Tlv, maxBytes = MAX_TEXT_BYTES): string {
  return routerText(value.subarray(0, maxBytes));
}

/** The text of the first TLV of this type that is not blank. */
export function findText(tlvs: Tlv[], type: number, maxBytes?: number): string | null {
  const texts = tlvs.filter((tlv) => tlv.type === type).map((tlv) => tlvText(tlv, maxBytes));
  return texts.find((text) => text.trim() !== '') ?? null;
}

const STRING = 0;
const ADMIN_LABEL = 4;

/** Free text and admin labels (RFC 8671 §6.3.1) as they are; any other as `type=hex`, except those read elsewhere. */
export function informationOf(tlvs: Tlv[], except: number[]): string[] {
  return tlvs
    .filter(({ type }) => !except.includes(type))
    .slice(0, MAX_TEXTS)
    .map((tlv) =>
      tlv.type === STRING || tlv.type === ADMIN_LABEL
        ? tlvText(tlv)
        : `${tlv.type}=${tlv.value.toString('hex', 0, MAX_TEXT_BYTES / 2)}`,
    );
}
