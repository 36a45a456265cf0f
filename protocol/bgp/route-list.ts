/**
 * Routes packed so that they can be read without a session's negotiated state, and without an object per route.
 *
 *   u8 prefix length in bits, then just enough octets, padding bits clear
 *   u8 path length (0, 4, 8 or 12), then the RD if the family has one, then the path ID if ADD-PATH is in use
 *   u8 labels length, then three octets per label as on the wire; 0 in a withdrawal
 *
 * Prefix and path are a route's key within its table. They are adjacent, so equal keys are equal byte ranges.
 * In a family without IP prefixes, the prefix is the 128 bits of `keyDigest`, and there is neither RD nor label.
 */
export class RouteCursor {
  keyStart = 0;
  prefixLength = 0;
  prefixStart = 0;
  pathStart = 0;
  /** Also the end of the key. */
  pathEnd = 0;
  labelsStart = 0;
  /** Also where the next route starts. */
  labelsEnd = 0;

  /** Points the fields at the route that starts at `offset`. */
  moveTo(bytes: Uint8Array, offset: number): void {
    this.keyStart = offset;
    this.prefixLength = bytes[offset] ?? 0;
    this.prefixStart = offset + 1;
    this.pathStart = this.prefixStart + ((this.prefixLength + 7) >> 3) + 1;
    this.pathEnd = this.pathStart + (bytes[this.pathStart - 1] ?? 0);
    this.labelsStart = this.pathEnd + 1;
    this.labelsEnd = this.labelsStart + (bytes[this.pathEnd] ?? 0);
  }
}
