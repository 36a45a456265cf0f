export interface Contents {
  rows: number;
  checksum: string;
}

const NEWLINE = 0x0a;
const SEED = 0x811c9dc5 | 0;

/**
 * Counts and sums rows in COPY's text format. Their order does not matter, since a restored table need not return
 * them in the same one. It finds accidents, not forgery: a cryptographic hash per row would slow a backup severalfold.
 */
export class Checksum {
  #rows = 0;
  #row: [number, number] = [SEED, SEED];
  #sum: [number, number] = [0, 0];

  /** A chunk may end anywhere in a row. */
  add(chunk: Buffer): void {
    let [low, high] = this.#row;
    let [lowSum, highSum] = this.#sum;
    for (let at = 0; at < chunk.length; at++) {
      const byte = chunk[at] ?? 0;
      low = Math.imul(low ^ byte, 0x01000193);
      high = Math.imul(high ^ byte, 0x5bd1e995);
      high ^= high >>> 15;
      if (byte !== NEWLINE) continue;
      lowSum = (lowSum + (low ^ (low >>> 16))) | 0;
      highSum = (highSum + high) | 0;
      low = high = SEED;
      this.#rows++;
    }
    this.#row = [low, high];
    this.#sum = [lowSum, highSum];
  }

  get contents(): Contents {
    const checksum = this.#sum.map((half) => (half >>> 0).toString(16).padStart(8, '0')).join('');
    return { rows: this.#rows, checksum };
  }
}

export async function contentsOf(chunks: AsyncIterable<Buffer> | Iterable<Buffer>): Promise<Contents> {
  const checksum = new Checksum();
  for await (const chunk of chunks) checksum.add(chunk);
  return checksum.contents;
}

export function sameContents(one: Contents, other: Contents): boolean {
  return one.rows === other.rows && one.checksum === other.checksum;
}
