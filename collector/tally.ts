import type { Family } from '../protocol/bgp/family.js';
import type { MirroredItem } from '../protocol/bmp/peer-messages.js';
import type { DecodeFault } from '../protocol/decode-error.js';

export type SkipReason =
  | 'unknown-message-type'
  | 'malformed-message'
  | 'unfinished-message'
  | 'not-an-update'
  | 'empty-update'
  | 'unknown-tlv'
  | 'path-status'
  | 'other-family-end-of-rib';

/** Counts by key. Past a limit, new keys share the key null, so that no router can flood the metrics. */
// eslint-disable-next-line @typescript-eslint/no-unnecessary-type-parameters -- the rule overlooks the base class
export class Counts<Key> extends Map<Key | null, number> {
  add(key: Key, amount = 1): void {
    const count = this.get(key);
    if (count !== undefined || this.size < 64) this.set(key, (count ?? 0) + amount);
    else this.set(null, (this.get(null) ?? 0) + amount);
  }
}

/** What the translators have seen. These are plain numbers because a labelled metric is too slow to touch per message. */
export class Tally {
  bytes = 0;
  batches = 0;
  readonly messages = new Counts<string>();
  readonly announced = new Counts<Family>();
  readonly withdrawn = new Counts<Family>();
  /** MP_REACH_NLRI and MP_UNREACH_NLRI attributes of families that are not stored. */
  readonly otherFamilies = new Counts<Family>();
  readonly mirrored = new Counts<MirroredItem>();
  readonly undecodable = new Counts<DecodeFault>();
  readonly skipped = new Counts<SkipReason>();
}
