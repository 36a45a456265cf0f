import { describe, expect, it } from 'vitest';
import { hashPartition, Partitioner } from './partitioner.js';

const routers = Array.from({ length: 400 }, (_, number) => `192.0.2.1 edge-${number}`);

describe('the choice of partition', () => {
  it('uses every partition', () => {
    expect(new Set(routers.map((router) => hashPartition(router, 16))).size).toBe(16);
  });

  it('moves routers only to added partitions', () => {
    const moved = routers.filter((router) => hashPartition(router, 16) !== hashPartition(router, 20));
    expect(new Set(moved.map((router) => hashPartition(router, 20)))).toEqual(new Set([16, 17, 18, 19]));
  });

  it('keeps a known router in place, unless its partition is gone', () => {
    const partitioner = new Partitioner();
    const choices = (partitions) => routers.map((router) => partitioner.choose(router, partitions));
    const first = choices(4);
    expect(choices(16)).toEqual(first);
    expect(Math.max(...choices(2))).toBe(1);
  });
});
