/** Points `[share, value]` of a cumulative distribution, from share 0 to share 1. */
export type Quantiles = readonly (readonly [number, number])[];

/** Repeatable pseudo-random numbers: a counter run through a 32-bit mixing function. */
export class Random {
  #state = 0;

  /** The same seeds give the same numbers. */
  constructor(...seeds: number[]) {
    for (const seed of seeds) this.#state = (this.#bits() ^ seed) | 0;
  }

  #bits(): number {
    let bits = (this.#state = (this.#state + 0x9e3779b9) | 0);
    bits = Math.imul(bits ^ (bits >>> 16), 0x85ebca6b);
    bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
    return (bits ^ (bits >>> 16)) >>> 0;
  }

  fraction(): number {
    return this.#bits() / 2 ** 32;
  }

  chance(share: number): boolean {
    return this.fraction() < share;
  }

  below(limit: number): number {
    return Math.floor(this.fraction() * limit);
  }

  pick<T>(items: readonly T[]): T {
    const item = items[this.below(items.length)];
    if (item === undefined) throw new RangeError('there is nothing to pick from');
    return item;
  }

  /** One of the keys, each as often as its weight says. */
  weighted(weights: Readonly<Record<number, number>>): number {
    let left = this.fraction() * Object.values(weights).reduce((sum, weight) => sum + weight);
    for (const key in weights) if ((left -= weights[key] ?? 0) < 0) return Number(key);
    throw new RangeError('the weights add up to nothing');
  }

  /** A whole number, interpolated geometrically between the points, as suits a long tail. */
  quantile(points: Quantiles): number {
    const share = this.fraction();
    const next = points.findIndex(([upTo]) => upTo > share);
    const [fromShare, from] = points[next - 1] ?? [0, 1];
    const [toShare, to] = points[next] ?? [1, from];
    return Math.floor(from * (to / from) ** ((share - fromShare) / (toShare - fromShare)));
  }
}
