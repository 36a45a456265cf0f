import type { Logger } from 'pino';
import { describeError, errorCode } from '../common/errors.js';
import type { WatchedPrefix } from '../common/settings/watch-list.js';
import type { Client, Database } from '../database/database.js';
import { sqlFile } from '../database/sql-files.js';
import { MAX_FINDINGS, readFindings, type Reading } from './findings.js';
import { loadRules, type RuleSources } from './rule-files.js';
import type { Rule } from './rule.js';

/** How often the scheduler asks which rules are due. */
export const TICK_SECONDS = 5;
const QUERY_CANCELED = '57014';

export interface EngineOptions extends RuleSources {
  readonly watch: readonly WatchedPrefix[];
}

export interface Round {
  ran: number;
  failed: number;
}

/** Runs rules and moves their alerts on. All its state is in the database. A rule must not run twice at once. */
export class Engine {
  #stored = '';
  readonly #lastErrors = new Map<string, string | undefined>();

  constructor(
    private readonly options: EngineOptions,
    private readonly database: Database,
    private readonly log: Logger,
  ) {}

  async runDue(chosen: (rule: Rule) => boolean, signal?: AbortSignal): Promise<Round> {
    const rules = await this.#load();
    const due = await this.database.query<{ name: string }>(
      'select name from ribtrail_store.alert_rule where due_at <= now()',
    );
    const round = { ran: 0, failed: 0 };
    // What holds others back goes first, and the report on broken rules last.
    const turn = (rule: Rule): number => Number(rule.name === 'rule-broken') - Number(rule.holdsBack);
    for (const rule of rules.sort((a, b) => turn(a) - turn(b))) {
      if (!rule.enabled || !chosen(rule) || !due.some(({ name }) => name === rule.name)) continue;
      signal?.throwIfAborted();
      const error = await this.#run(rule, signal);
      this.#report(rule.name, error);
      round.ran++;
      if (error !== undefined) round.failed++;
    }
    return round;
  }

  async #load(): Promise<Rule[]> {
    const { rules, broken, whole } = loadRules(this.options);
    const values = [JSON.stringify(rules), JSON.stringify(broken), whole];
    // Each minute anyway, in case a process with other settings has stored its own.
    const version = [...values, Math.floor(Date.now() / 60_000)].join();
    if (version !== this.#stored) {
      await this.database.transaction(async (client) => {
        await takeTurn(client);
        await client.query(sqlFile('alerts/store-watch-list'), [JSON.stringify(this.options.watch)]);
        await client.query(sqlFile('alerts/store-rules'), values);
      });
      this.#stored = version;
    }
    for (const { name, error } of broken) this.#report(name, error);
    return rules;
  }

  /** Returns what is wrong with the rule, if anything. */
  async #run(rule: Rule, signal: AbortSignal | undefined): Promise<string | undefined> {
    const began = performance.now();
    const record = (client: Client, error: string | undefined, reading?: Reading): Promise<unknown> =>
      client.query(sqlFile('alerts/record-run'), [
        rule.name,
        reading?.moment,
        (performance.now() - began) / 1000,
        error,
        JSON.stringify(reading?.routers ?? []),
        // A little early, or the tick that it is meant for would just miss it.
        rule.everyMs / 1000 - TICK_SECONDS / 2,
      ]);
    try {
      const reading = await readFindings(this.database, rule);
      const error = reading.whole ? undefined : `it returns over ${MAX_FINDINGS} rows; group them or narrow it`;
      await this.database.transaction(async (client) => {
        await takeTurn(client);
        await client.query(sqlFile('alerts/advance-alerts'), [
          rule.name,
          JSON.stringify(reading.findings),
          reading.moment,
          rule.severity,
          rule.forMs / 1000,
          rule.keepFiringMs / 1000,
          reading.whole,
        ]);
        await record(client, error, reading);
      });
      return error;
    } catch (cause) {
      signal?.throwIfAborted();
      const error =
        errorCode(cause) === QUERY_CANCELED
          ? `it took longer than its time_limit of ${rule.timeLimitMs / 1000} s`
          : describeError(cause);
      await this.database.withClient((client) => record(client, error));
      return error;
    }
  }

  #report(name: string, error: string | undefined): void {
    if (error !== undefined && error !== this.#lastErrors.get(name)) {
      this.log.error(`The alert rule ${name} is not working: ${error}`);
    }
    this.#lastErrors.set(name, error);
  }
}

/** Whoever changes many alerts takes this lock, so that no two of them deadlock. */
export async function takeTurn(client: Client): Promise<void> {
  await client.query("set local jit = off; select pg_advisory_xact_lock(hashtext('ribtrail alerts'))");
}

/** Has every rule run at its job's next turn. */
export async function makeRulesDue(database: Database): Promise<void> {
  await database.transaction(async (client) => {
    await takeTurn(client);
    await client.query('update ribtrail_store.alert_rule set due_at = clock_timestamp()');
  });
}
