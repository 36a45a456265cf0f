import { copyBytes, u8 } from '../bytes.js';
import type { NlriField } from './nlri.js';
import { RouteCursor } from './route-list.js';

const cursor = new RouteCursor();
/** An open-addressed set of offsets into the announced list, each plus one. At most half full. */
const slots = new Uint32Array(1 << 17);

/** A route both withdrawn and announced in one UPDATE is only announced (RFC 4271 §4.3). */
export function dropAnnounced(withdrawn: NlriField, announced: NlriField): void {
  if (withdrawn.count === 0 || announced.count === 0 || withdrawn.family !== announced.family) return;
  const mask = (1 << (33 - Math.clz32(announced.count))) - 1;
  slots.fill(0, 0, mask + 1);
  for (let at = 0; at < announced.length; at = cursor.labelsEnd) {
    cursor.moveTo(announced.list, at);
    slots[slotOf(announced.list, announced.list, mask)] = at + 1;
  }
  let kept = 0;
  for (let at = 0; at < withdrawn.length; at = cursor.labelsEnd) {
    cursor.moveTo(withdrawn.list, at);
    if (slots[slotOf(withdrawn.list, announced.list, mask)] !== 0) withdrawn.count--;
    else kept = copyBytes(withdrawn.list, at, cursor.labelsEnd, withdrawn.list, kept);
  }
  withdrawn.length = kept;
}

/** The slot that holds the key under the cursor, or the empty one where it would go. */
function slotOf(list: Uint8Array, announced: Uint8Array, mask: number): number {
  const { keyStart, pathEnd } = cursor;
  let hash = 0;
  for (let at = keyStart; at < pathEnd; at++) hash = Math.imul(hash ^ u8(list, at), 0x9e_37_79_b1);
  for (let slot = (hash >>> 15) & mask; ; slot = (slot + 1) & mask) {
    const other = (slots[slot] ?? 0) - 1;
    if (other < 0) return slot;
    let at = keyStart;
    while (at < pathEnd && list[at] === announced[other + at - keyStart]) at++;
    if (at === pathEnd) return slot;
  }
}
