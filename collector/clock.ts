import { nowMicros, type Micros } from '../common/time.js';

/** The wall clock, never repeating and never going back. One serves all connections, so a router's stay in order. */
export class RecordClock {
  #last = 0;

  constructor(private readonly now: () => Micros = nowMicros) {}

  next(): Micros {
    this.#last = Math.max(this.now(), this.#last + 1);
    return this.#last;
  }
}
