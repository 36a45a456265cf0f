import { createHash } from 'node:crypto';

const REMEMBERED_ROUTERS = 10_000;

/** Rendezvous hashing: when partitions are added, a router stays where it is or moves to a new one. */
export function hashPartition(routerKey: string, partitions: number): number {
  const scores = Array.from({ length: partitions }, (_, partition) =>
    createHash('sha256').update(`${partition} ${routerKey}`).digest().readUIntBE(0, 6),
  );
  return scores.indexOf(Math.max(...scores));
}

/** Keeps a router on its first partition, so that a new connection queues behind the old one's last batches. */
export class Partitioner {
  /** Least recently connected first. */
  readonly #chosen = new Map<string, number>();

  choose(routerKey: string, partitions: number): number {
    const known = this.#chosen.get(routerKey);
    const partition = known !== undefined && known < partitions ? known : hashPartition(routerKey, partitions);
    this.#chosen.delete(routerKey);
    this.#chosen.set(routerKey, partition);
    for (const oldest of this.#chosen.keys()) {
      if (this.#chosen.size <= REMEMBERED_ROUTERS) break;
      this.#chosen.delete(oldest);
    }
    return partition;
  }
}
