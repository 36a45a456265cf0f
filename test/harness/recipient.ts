import type { Delivery, LogPartition, Recipient } from '../../transport/carrier.js';

/** Stands where the consumer would, and keeps what a carrier delivers. */
export class RecordingRecipient implements Recipient {
  readonly deliveries: Delivery[] = [];
  /** Keyed by `LOG/PARTITION`. */
  readonly stored = new Map<string, number>();
  #refuses: (delivery: Delivery) => boolean = () => false;
  #waiters: (() => void)[] = [];

  get texts() {
    return this.deliveries.map(({ bytes }) => bytes.toString());
  }

  /** Answers "no more" to these deliveries until `makeRoom`. */
  refuse(which: (delivery: Delivery) => boolean = () => true) {
    this.#refuses = which;
  }

  makeRoom() {
    this.#refuses = () => false;
    for (const wake of this.#waiters.splice(0)) wake();
  }

  accept(delivery: Delivery) {
    this.deliveries.push(delivery);
    return !this.#refuses(delivery);
  }

  async room(refused: Delivery) {
    if (this.#refuses(refused)) await new Promise<void>((resolve) => this.#waiters.push(resolve));
  }

  async storedOffset({ log, partition }: LogPartition) {
    return this.stored.get(`${log}/${partition}`);
  }
}
