import type { Prefix } from '../../protocol/address.js';

export const numberOf = (address: Uint8Array): bigint => BigInt(`0x${Buffer.from(address).toString('hex')}`);

export const addressOf = (number: bigint, bits: number): Buffer =>
  Buffer.from(number.toString(16).padStart(bits / 4, '0'), 'hex');

/** The fewest prefixes that cover exactly the addresses from `first` to `last`. */
export function* blocksOfRange(first: bigint, last: bigint, bits: number): Generator<Prefix> {
  const log2 = (number: bigint): number => number.toString(2).length - 1;
  for (let at = first; at <= last;) {
    const hostBits = Math.min(at === 0n ? bits : log2(at & -at), log2(last - at + 1n));
    yield { address: addressOf(at, bits), length: bits - hostBits };
    at += 1n << BigInt(hostBits);
  }
}
