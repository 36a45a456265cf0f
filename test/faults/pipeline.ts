import { setTimeout as sleep } from 'node:timers/promises';
import { expect, onTestFinished } from 'vitest';
import { Random } from '../../cli/demo/random.js';
import { query } from '../harness/database.js';
import { kafkaEnvironment, startRibtrail } from '../harness/ribtrail.js';
import { SEED, SimulatedRouter } from './router.js';
import { expectHistory, expectHistoryWithHole, expectRoutes } from './verdict.js';

/** The product's limits, shortened so that a case can outlast them. */
const TIMING = {
  RIBTRAIL_BMP_HEARTBEAT: '1s',
  RIBTRAIL_BMP_STALL_LIMIT: '5s',
  RIBTRAIL_CONSUMER_SILENCE_LIMIT: '8s',
  RIBTRAIL_CONSUMER_STALL_LIMIT: '5s',
  RIBTRAIL_CONSUMER_REDUMP_INTERVAL: '5s',
};

/** Real processes under load from simulated routers. Without `kafka`, one process is both collector and consumer. */
export class Pipeline {
  routers = [];
  #random = new Random(SEED);

  static async start({ url, kafka, env, collectorEnv, routers = [{}, {}, {}] }) {
    const pipeline = Object.assign(new Pipeline(), { url, kafka, topic: `${kafka?.topicPrefix}.batches` });
    pipeline.env = { ...TIMING, ...(kafka && kafkaEnvironment(kafka)), DATABASE_URL: url, ...env };
    [pipeline.collector, pipeline.consumer] = await Promise.all(
      kafka
        ? [pipeline.add('collector', collectorEnv), pipeline.add('consumer')]
        : Array(2).fill(pipeline.add('start', collectorEnv)),
    );
    for (const options of routers) pipeline.addRouter(options);
    if (routers.length > 0) await pipeline.flowing();
    return pipeline;
  }

  async add(role, env) {
    return Object.assign(await startRibtrail(role, { ...this.env, ...env }), { role });
  }

  /** Starts an ended process again, on the same ports. */
  again({ role, env }) {
    return this.add(role, env);
  }

  addRouter(options, collector = this.collector) {
    const number = this.routers.length;
    const router = new SimulatedRouter(`edge-${number}`, number, collector.bmpPort, options);
    onTestFinished(() => router.stop());
    this.routers.push(router);
    return router;
  }

  /** The first column of each row. */
  async column(text, values) {
    return (await query(this.url, text, values)).map((row) => Object.values(row)[0]);
  }

  statesAt(time) {
    return this.column('select distinct table_state from ribtrail.routes_at($1)', [time]);
  }

  /** Waits until a change that each router makes from now on is stored. */
  async flowing() {
    const made = this.routers.map(({ values }) => values.size);
    const behind = async () => {
      const rows = await query(this.url, 'select router, max(med)::int as med from ribtrail.routes group by 1');
      const newest = new Map(rows.map(({ router, med }) => [router, med]));
      return this.routers.filter(({ name }, index) => !(newest.get(name) > made[index])).map(({ name }) => name);
    };
    await expect.poll(behind, { message: 'routers whose changes do not arrive', interval: 200 }).toEqual([]);
  }

  /** Lets the load run up to a moment that the seed chooses. */
  randomMoment() {
    return sleep(this.#random.below(700));
  }

  /** Waits until all that was sent is stored, does something, and takes up the churn again. */
  async atRest(act) {
    for (const router of this.routers) await expectRoutes(this.url, router);
    await act();
    for (const router of this.routers) router.churning = true;
  }

  /** Routes and history are the model's, and no table was ever `incomplete`. `cut`: collectors died with work in hand. */
  async expectExact({ connections = 1, cut = false } = {}) {
    await this.#expectRoutes();
    for (const router of this.routers) {
      await expectHistory(this.url, router, { cut });
      if (!cut) expect(router.connections, `connections of ${router.name}`).toHaveLength(connections);
    }
    expect(await this.#everIncomplete()).toEqual([]);
  }

  /** Every router was shown as `incomplete`, was made to dump again, and is right now. */
  async expectHealed() {
    await this.#expectRoutes();
    for (const router of this.routers) {
      await expectHistoryWithHole(this.url, router);
      expect(router.connections.length).toBeGreaterThan(1);
    }
    expect(await this.#everIncomplete()).toEqual(this.routers.map(({ name }) => name).sort());
  }

  async #expectRoutes() {
    await this.flowing();
    await Promise.all(this.routers.map((router) => expectRoutes(this.url, router)));
  }

  #everIncomplete() {
    return this.column(`select distinct router from ribtrail.table_states where state = 'incomplete' order by 1`);
  }
}

export async function partitionsOf(consumer) {
  return (await (await consumer.get('/metrics')).text()).match(/^ribtrail_kafka_lag_batches\{/gm)?.length ?? 0;
}

export async function isHealthy(ribtrail) {
  return (await ribtrail.get('/healthz')).ok;
}
