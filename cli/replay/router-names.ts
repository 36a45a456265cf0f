import { COMMON_HEADER_BYTES } from '../../protocol/bmp/framing.js';
import { routerText, u16 } from '../../protocol/bytes.js';
import { bmpMessage, tlv } from '../../protocol/encode/bmp.js';

const INITIATION = 4;
const SYS_NAME = 2;

function readInitiation(message: Buffer): { name: string; others: Buffer[] } {
  const found = { name: '', others: [] as Buffer[] };
  for (let at = COMMON_HEADER_BYTES; at + 4 <= message.length;) {
    const end = Math.min(at + 4 + u16(message, at + 2), message.length);
    if (u16(message, at) === SYS_NAME) found.name = routerText(message, at + 4, end);
    else found.others.push(message.subarray(at, end));
    at = end;
  }
  return found;
}

/** The sysName that a stream starts with; empty if none. */
export const sysNameOf = (first: Buffer): string => (first[5] === INITIATION ? readInitiation(first).name : '');

/** What to send in place of a stream's first message so that the router is called `name`. */
export function withSysName(first: Buffer, name: string): Buffer[] {
  if (sysNameOf(first) === name) return [first];
  const replaces = first[5] === INITIATION;
  const named = bmpMessage(INITIATION, ...(replaces ? readInitiation(first).others : []), tlv(SYS_NAME, name));
  first.copy(named, 0, 0, 1); // the stream's BMP version
  return replaces ? [named] : [named, first];
}

/** Everything replayed comes from one address, so only names keep routers apart at the collector. */
export class RouterNames {
  readonly #owners = new Map<string, string>();

  /** `wanted`, unless another owner has it; then with `label` added. */
  claim(wanted: string, owner: string, label = owner): string {
    const taken = (this.#owners.get(wanted) ?? owner) !== owner;
    if (taken) return this.claim(wanted === '' ? label : `${wanted}@${label}`, owner, label);
    this.#owners.set(wanted, owner);
    return wanted;
  }
}
