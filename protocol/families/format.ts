import type { Family } from '../bgp/family.js';

export type Json = string | number | boolean | readonly Json[] | { readonly [name: string]: Json | undefined };

/** Decoded values, named and spelled like the columns of their view. What is absent is left out. */
export type Fields = Record<string, Json | undefined>;

/** Which view shows a route. */
export type NlriKind = 'ls-node' | 'ls-link' | 'ls-prefix' | 'evpn' | 'flowspec' | 'rtc' | 'other';

/** One route while it is decoded. What has been filled in stays if the rest turns out to be malformed. */
export interface Decoding {
  readonly family: Family;
  kind: NlriKind;
  readonly fields: Fields;
  /** The value of the first path attribute of this type. */
  attribute(type: number): Buffer | undefined;
  /** Says that the fields show this attribute, so that it need not be listed in hex. */
  consume(type: number): void;
  /** Runs `read`, and flags the route if that finds `what` malformed. Returns whether all was well. */
  attempt(what: string, read: () => void): boolean;
}

/** How the routes of a family that holds no plain IP prefixes are delimited, told apart and read. */
export interface NlriFormat {
  /** Where the NLRI at `at` ends, by its own account. */
  end(bytes: Uint8Array, at: number): number;
  /** The part that identifies the route, or null if that cannot be told. A withdrawal need match only this. */
  key(nlri: Buffer): Uint8Array | null;
  /** May throw `Malformed`. */
  decode(nlri: Buffer, route: Decoding): void;
}
