/** Two independent 32-bit hashes of a route's key. */
export class KeyHash {
  first = 0;
  second = 0;

  of(bytes: Uint8Array, start: number, end: number): this {
    let first = 0x811c9dc5 | 0;
    let second = 0x1b873593;
    for (let at = start; at < end; at++) {
      const byte = bytes[at] ?? 0;
      first = Math.imul(first ^ byte, 0x01000193);
      second = Math.imul(second + byte, 0x2c1b3c6d) ^ (second >>> 15);
    }
    this.first = spread(first);
    this.second = spread(second);
    return this;
  }

  /** A digest is random already. It has one octet in each character. */
  ofDigest(digest: string): this {
    this.first = this.second = 0;
    for (let at = 0; at < 4; at++) {
      this.first = (this.first << 8) | digest.charCodeAt(at);
      this.second = (this.second << 8) | digest.charCodeAt(4 + at);
    }
    return this;
  }
}

function spread(value: number): number {
  const mixed = Math.imul(value ^ (value >>> 16), 0x7feb352d);
  const again = Math.imul(mixed ^ (mixed >>> 15), 0x846ca68b);
  return again ^ (again >>> 16);
}

const threeBits = (source: number): number => (1 << source) | (1 << (source >>> 5)) | (1 << (source >>> 10));

const FIRST_LAYER_WORDS = 256;
const KEYS_PER_WORD = 1.5;

/**
 * A Bloom filter that grows by adding layers. A key that it has not seen is certainly new; about one new key in a
 * hundred passes for seen. A key's six bits lie in two adjacent words, so a layer costs one memory access.
 */
export class KeyFilter {
  #newest = new Int32Array(FIRST_LAYER_WORDS);
  #layers = [this.#newest];
  #room = FIRST_LAYER_WORDS * KEYS_PER_WORD;

  /** `whole`: it was there when the dump began, and so knows every key of it. */
  constructor(readonly whole: boolean) {}

  get bytes(): number {
    return this.#layers.reduce((sum, layer) => sum + layer.byteLength, 0);
  }

  mayHave({ first, second }: KeyHash): boolean {
    const low = threeBits(second);
    const high = threeBits(second >>> 15);
    for (const layer of this.#layers) {
      const at = (first << 1) & (layer.length - 1);
      if (((layer[at] ?? 0) & low) === low && ((layer[at + 1] ?? 0) & high) === high) return true;
    }
    return false;
  }

  /** True if the key is certainly new. */
  add(hash: KeyHash): boolean {
    if (this.mayHave(hash)) return false;
    if (this.#room-- <= 0) {
      this.#newest = new Int32Array(4 * this.#newest.length);
      this.#layers.push(this.#newest);
      this.#room = this.#newest.length * KEYS_PER_WORD;
    }
    const layer = this.#newest;
    const at = (hash.first << 1) & (layer.length - 1);
    layer[at] = (layer[at] ?? 0) | threeBits(hash.second);
    layer[at + 1] = (layer[at + 1] ?? 0) | threeBits(hash.second >>> 15);
    return true;
  }
}
