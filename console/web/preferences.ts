import { Store } from './store.js';

/** One of a few choices, which the browser remembers if it may. The first is the default. */
class Preference<Choice extends string> extends Store<Choice> {
  constructor(
    private readonly key: string,
    private readonly choices: readonly [Choice, ...Choice[]],
  ) {
    super(choices.find((choice) => choice === withStorage((storage) => storage.getItem(key))) ?? choices[0]);
    document.documentElement.dataset[key] = this.value;
  }

  readonly cycle = (): void => {
    const next = this.choices[this.choices.indexOf(this.value) + 1] ?? this.choices[0];
    withStorage((storage) => storage.setItem(this.key, next));
    document.documentElement.dataset[this.key] = next;
    this.set(next);
  };
}

function withStorage<Result>(use: (storage: Storage) => Result): Result | undefined {
  try {
    return use(localStorage);
  } catch {
    return undefined;
  }
}

export const theme = new Preference('theme', ['auto', 'light', 'dark']);
export const zone = new Preference('zone', ['utc', 'local']);
