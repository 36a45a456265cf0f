import { describe, expect, it } from 'vitest';
import { PartitionLedger } from './ledger.js';

function withThreeDeliveries() {
  const ledger = new PartitionLedger('log', 0, 10);
  return { ledger, deliveries: [10, 11, 12].map((offset) => ledger.deliver(offset, Buffer.alloc(0))) };
}

describe('PartitionLedger', () => {
  it.each([
    { settled: [], committed: [0], offset: 11 },
    { settled: [], committed: [1, 2], offset: 10 },
    { settled: [1], committed: [0], offset: 12 },
    { settled: [0, 2], committed: [1], offset: 13 },
  ])('resumes at $offset with $settled settled and $committed committed', ({ settled, committed, offset }) => {
    const { ledger, deliveries } = withThreeDeliveries();
    for (const index of settled) ledger.settle(deliveries[index]);
    expect(ledger.resumeOffset(new Set(committed.map((index) => deliveries[index])))).toBe(offset);
  });

  it('is settled until the latest moment whose end it has passed', () => {
    const { ledger, deliveries } = withThreeDeliveries();
    ledger.sight(11, 1000);
    ledger.sight(13, 2000);
    ledger.sight(13, 3000);
    ledger.sight(14, 4000);
    expect(ledger.settledUntil()).toBeUndefined();
    const times = deliveries.map((delivery) => {
      ledger.settle(delivery);
      return ledger.settledUntil();
    });
    expect(times).toEqual([1000, 1000, 3000]);
    expect(ledger.lag).toBe(1);
  });
});
