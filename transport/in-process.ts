import type { Delivery, Feed, Outlet, OutletStream, Recipient } from './carrier.js';

/** Hands batches from a collector to the consumer of the same process. It keeps no log: the recipient's queue is all. */
export function createInProcessCarrier(): { outlet: Outlet; feed: Feed } {
  /** When each was written, oldest first. */
  const unsettled = new Map<Delivery, number>();
  const redumpHandlers: ((connectionId: string) => void)[] = [];
  const settlementWaiters: (() => void)[] = [];
  /** Written before the feed started. Each stream is refused at its first batch, which bounds this. */
  const early: Delivery[] = [];
  let recipient: Recipient | undefined;
  let halted = false;
  let stopped = false;
  let announceStart: () => void;
  const started = new Promise<void>((resolve) => (announceStart = resolve));
  let announceStop: () => void;
  const ended = new Promise<void>((resolve) => (announceStop = resolve));

  function openStream(): OutletStream {
    let refused: Delivery | undefined;
    return {
      write(bytes) {
        const delivery = { bytes, position: null };
        unsettled.set(delivery, Date.now());
        if (recipient === undefined) early.push(delivery);
        else if (!halted && recipient.accept(delivery)) return true;
        refused = delivery;
        return false;
      },
      async drained() {
        const delivery = refused;
        if (delivery === undefined) return;
        await started;
        await (halted ? ended : recipient?.room(delivery));
        if (refused === delivery) refused = undefined;
      },
    };
  }

  function wakeIfSettled(): void {
    if (unsettled.size === 0 || stopped) for (const wake of settlementWaiters.splice(0)) wake();
  }

  const outlet: Outlet = {
    openStream,
    onRedumpRequest: (handler) => void redumpHandlers.push(handler),
    problem: () => (halted ? 'the consumer has stopped taking batches' : undefined),
    stop: () =>
      new Promise((resolve) => {
        settlementWaiters.push(resolve);
        wakeIfSettled();
      }),
  };

  const feed: Feed = {
    start(newRecipient) {
      recipient = newRecipient;
      for (const delivery of early.splice(0)) recipient.accept(delivery);
      announceStart();
      return Promise.resolve();
    },
    halt() {
      halted = true;
      return Promise.resolve();
    },
    resumePositions: () => [],
    settle(deliveries) {
      for (const delivery of deliveries) unsettled.delete(delivery);
      wakeIfSettled();
    },
    // This carrier's own deliveries have no partition, so null stands for them.
    settledUntil: (partition) => (partition === null ? unsettled.values().next().value : undefined) ?? Date.now(),
    requestRedump(connectionId) {
      for (const handler of redumpHandlers) handler(connectionId);
      return Promise.resolve();
    },
    problem: () => undefined,
    stop() {
      halted = stopped = true;
      announceStart();
      announceStop();
      wakeIfSettled();
      return Promise.resolve();
    },
  };

  return { outlet, feed };
}
