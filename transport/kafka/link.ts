import { Counter } from 'prom-client';
import type { Reporter } from '../../common/component.js';
import { OperatorError } from '../../common/errors.js';
import { KafkaClient } from './client.js';
import { explainFault } from './faults.js';
import type { KafkaOptions } from './options.js';
import { pause, unlessAborted } from './timing.js';
import { ensureTopics } from './topics.js';

/** Elections and new topics fail a request or two. That is worth no log line. */
const QUIET_MS = 2000;
const REMINDER_MS = 300_000;
const FIRST_RETRY_MS = 50;
const LONGEST_RETRY_MS = 2000;
const RETRIES_METRIC = 'ribtrail_kafka_retries_total';

export interface LinkOptions {
  /** Ends the wait for a broker that is late. */
  readonly signal?: AbortSignal | undefined;
  /** How long Kafka may fail before that is a problem, and how long `stop` waits for it. Default 15 s. */
  readonly patienceMs?: number | undefined;
  /** Runs before any work on a new client. By default it creates the pipeline's own topics. */
  readonly prepare?: (client: KafkaClient) => Promise<void>;
}

export interface Attempts {
  /** Labels the retry counter. */
  readonly activity: 'connect' | 'send' | 'fetch' | 'group' | 'control';
  readonly signal: AbortSignal;
  /** While this is true, a fault that waiting cannot mend is thrown as an `OperatorError`. */
  readonly starting?: () => boolean;
}

interface Lease {
  readonly client: KafkaClient;
  readonly ready: Promise<void>;
  users: number;
}

/** A lasting connection to Kafka: it replaces failed clients, retries, and reports each outage once. */
export class KafkaLink {
  readonly patienceMs: number;
  readonly #retries: Counter<'activity'>;
  readonly #prepare: (client: KafkaClient) => Promise<void>;
  readonly #leases = new Set<Lease>();
  readonly #failures = new Map<object, { since: number; text: string }>();
  #current: Lease | undefined;
  #reportedAt: number | undefined;

  constructor(
    readonly options: KafkaOptions,
    readonly reporter: Reporter,
    { patienceMs = 15_000, prepare }: LinkOptions,
  ) {
    this.#prepare = prepare ?? ((client) => ensureTopics(client, options, reporter.log));
    this.patienceMs = patienceMs;
    this.#retries =
      (reporter.metrics.getSingleMetric(RETRIES_METRIC) as Counter<'activity'> | undefined) ??
      new Counter({
        name: RETRIES_METRIC,
        help: 'Failed attempts to use Kafka.',
        labelNames: ['activity'],
        registers: [reporter.metrics],
      });
  }

  /**
   * Repeats the work until it returns, or gives undefined at the signal. The topics exist when it is called.
   * Work that goes on for long calls `working` whenever Kafka has answered it.
   */
  async persist<Value>(
    { activity, signal, starting }: Attempts,
    work: (client: KafkaClient, working: () => void) => Promise<Value>,
  ): Promise<Value | undefined> {
    const task = {};
    let delay = FIRST_RETRY_MS;
    const working = (): void => {
      delay = FIRST_RETRY_MS;
      this.#failures.delete(task);
      this.#reportRecovery();
    };
    try {
      while (!signal.aborted) {
        try {
          const value = await this.#attempt(signal, (client) => work(client, working));
          if (value) working();
          return value?.result;
        } catch (error) {
          const { text, permanent } = explainFault(error, this.options);
          if (permanent && starting?.()) throw new OperatorError(text, { cause: error });
          this.#retries.inc({ activity });
          this.#reportFailure(task, text);
        }
        await pause(delay, signal);
        delay = Math.min(2 * delay, LONGEST_RETRY_MS);
      }
      return undefined;
    } finally {
      this.#failures.delete(task);
    }
  }

  problem(): string | undefined {
    return [...this.#failures.values()].find(({ since }) => Date.now() - since >= this.patienceMs)?.text;
  }

  /** Call it after aborting all that persists. */
  close(): void {
    for (const { client } of this.#leases) client.close();
  }

  async #attempt<Value>(
    signal: AbortSignal,
    work: (client: KafkaClient) => Promise<Value>,
  ): Promise<{ result: Value } | undefined> {
    const lease = (this.#current ??= this.#openLease());
    lease.users++;
    try {
      const attempt = lease.ready.then(async () => (signal.aborted ? undefined : { result: await work(lease.client) }));
      return await unlessAborted(signal, attempt);
    } catch (error) {
      if (this.#current === lease) this.#current = undefined;
      throw error;
    } finally {
      // Others may be using it well: one partition's trouble must not fail their requests.
      if (--lease.users === 0 && this.#current !== lease) {
        lease.client.close();
        this.#leases.delete(lease);
      }
    }
  }

  #openLease(): Lease {
    const client = new KafkaClient(this.options);
    const lease = { client, ready: this.#prepare(client), users: 0 };
    this.#leases.add(lease);
    return lease;
  }

  #reportFailure(task: object, text: string): void {
    const now = Date.now();
    const since = this.#failures.get(task)?.since ?? now;
    this.#failures.set(task, { since, text });
    if (now - since < Math.min(QUIET_MS, this.patienceMs)) return;
    if (this.#reportedAt !== undefined && now - this.#reportedAt < REMINDER_MS) return;
    this.#reportedAt = now;
    this.reporter.log.warn(`${text} Trying again until it works.`);
  }

  #reportRecovery(): void {
    if (this.#failures.size > 0 || this.#reportedAt === undefined) return;
    this.#reportedAt = undefined;
    this.reporter.log.info('Kafka works again.');
  }
}
