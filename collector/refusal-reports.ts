import { isIP } from 'node:net';
import type { Component } from '../common/component.js';
import { printable } from '../common/text.js';
import { writeRefusalReport } from '../transport/batch/refusals.js';
import type { Outlet } from '../transport/carrier.js';
import type { Collector, Refusal } from './collector.js';

const INTERVAL_MS = 2000;

/** Sends new refusals to the consumer, for the console. A flood of connections makes one small record each interval. */
export function startRefusalReports(name: string, collector: Collector, outlet: Outlet): Component {
  const reported = new WeakSet<Refusal>();
  let waitingForRoom = false;

  const timer = setInterval(() => {
    const fresh = collector.refusals().filter((refusal) => !reported.has(refusal));
    if (fresh.length === 0 || waitingForRoom) return;
    for (const refusal of fresh) reported.add(refusal);
    const refusals = fresh
      .map(({ time, address, reason }) => ({
        time: time.toISOString(),
        address: address.replace(/%.*/, ''),
        reason: printable(reason),
      }))
      .filter(({ address }) => isIP(address) !== 0);
    const stream = outlet.openStream(`refusals of ${name}`);
    if (stream.write(writeRefusalReport({ collector: name, refusals }))) return;
    waitingForRoom = true;
    void stream.drained().then(() => (waitingForRoom = false));
  }, INTERVAL_MS);

  return { problem: () => undefined, stop: () => Promise.resolve(clearInterval(timer)) };
}
