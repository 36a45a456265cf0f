import { expect, it } from 'vitest';
import { IPV4_UNICAST } from '../../protocol/bgp/family.js';
import { ChangeKind } from '../state/entities.js';
import { PrefixCounters } from './prefix-counters.js';

function count(changes) {
  const counters = new PrefixCounters();
  const rows = new Set();
  let latest;
  for (const [second, originAs, kind] of changes) {
    const run = { time: second * 1e6, record: { family: IPV4_UNICAST } };
    rows.add((latest = counters.add(run, { keyStart: 0 }, ChangeKind[kind], originAs, latest)));
  }
  return [...rows].map((row) => [row.minute / 60e6, row.originAs, row.announcements, row.updates, row.withdrawals]);
}

it("adds up a route's changes until the minute or the origin is another", () => {
  const changes = [
    [1, 64500, 'announce'],
    [2, 64500, 'update'],
    [59, 64501, 'update'],
    [60, 64501, 'withdraw'],
  ];
  expect(count(changes)).toEqual([
    [0, 64500, 1, 1, 0],
    [0, 64501, 0, 1, 0],
    [1, 64501, 0, 0, 1],
  ]);
});

it('starts a new row before a smallint would overflow', () => {
  expect(count(Array(40_000).fill([0, null, 'update'])).map((row) => row[3])).toEqual([32_767, 7233]);
});
