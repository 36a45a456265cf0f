import { hash } from 'node:crypto';

export const KEY_BYTES = 16;

/**
 * What stands for a key of any length: 0xff, then 120 bits of its SHA-256. It takes the place of a prefix in route
 * lists and tables, where the first octet puts it among the IPv6 multicast addresses, away from what is routed.
 */
export function keyDigest(key: Uint8Array): Buffer {
  return hash('sha256', key, 'buffer').subarray(0, KEY_BYTES).fill(0xff, 0, 1);
}
