import { useLayoutEffect, useState } from 'preact/hooks';

/** A value outside the component tree. Components that `use` it are drawn again when it is set. */
export class Store<Value> {
  readonly #listeners = new Set<() => void>();

  constructor(public value: Value) {}

  set(value: Value): void {
    this.value = value;
    for (const listener of this.#listeners) listener();
  }

  use(): Value {
    const [, redraw] = useState({});
    useLayoutEffect(() => {
      const listener = (): void => redraw({});
      this.#listeners.add(listener);
      return () => this.#listeners.delete(listener);
    }, []);
    return this.value;
  }
}
