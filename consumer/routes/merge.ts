import type { Micros } from '../../common/time.js';
import { copyIn, copyWritten } from '../../database/binary-copy.js';
import { BinaryArray } from '../../database/binary-values.js';
import type { Client } from '../../database/database.js';
import { inShard } from '../../database/shards.js';
import { sqlFile } from '../../database/sql-files.js';
import { RouteCursor } from '../../protocol/bgp/route-list.js';
import { ChangeKind } from '../state/entities.js';
import type { Tally } from '../tally.js';
import { KeyHash } from './key-filter.js';
import { SeenRoutes, type PrefixDeltas } from './key-lists.js';
import { PrefixCounters, type RouteCounts } from './prefix-counters.js';
import { ChangeRows, RouteRows, type RouteValue } from './route-rows.js';
import { writeLabels, writePath, writePrefix, type Run } from './run.js';

type StoredRow = [
  position: number,
  address: string | null,
  attributeSetId: number,
  originAs: number | null,
  labels: Buffer | null,
  since: Micros,
  routerTime: Micros | null,
  firstLoad: boolean,
];

/** A route that this merge may change, perhaps several times. `run` and `offset` are its latest change. */
interface Touched {
  /** The `ctid` of the stored row, if there is one. */
  readonly address: string | null;
  value: RouteValue | null;
  run: Run;
  offset: number;
  changed: boolean;
  counts: RouteCounts | undefined;
}

/** No attribute set has this id, so the query finds that the route differs, and returns it. */
const ALWAYS_DIFFERS = -1;

const keyOf = ({ table, record }: Run, route: RouteCursor): string =>
  `${table.id} ${record.bytes.toString('latin1', route.keyStart, route.pathEnd)}`;

/**
 * Applies announcements and withdrawals of routes that may exist already. One query finds those that differ from what
 * is stored; the changes are then played in order in memory, so that each gets its history row with the value it
 * replaced, and only each route's last value is written. A dump's repeat costs one index probe. Churn is mostly the
 * same routes again and again, so outside a dump each route is fetched once.
 */
export class Merge {
  readonly #runs: Run[] = [];
  readonly #offsets: number[] = [];
  readonly #firstMentions: boolean[] = [];
  /** Of each mention outside a dump, the first mention of its route. */
  readonly #leaders: (number | undefined)[] = [];
  readonly #leadersByKey = new Map<string, number>();
  /** The mentions that the query asks about. */
  readonly #asked: number[] = [];
  readonly #tables = new BinaryArray('int4');
  readonly #prefixes = new BinaryArray('inet');
  readonly #paths = new BinaryArray('bytea');
  readonly #attributeSets = new BinaryArray('int8');
  readonly #labels = new BinaryArray('bytea');
  readonly #changes = new ChangeRows();
  readonly #counters = new PrefixCounters();
  readonly #seen = new SeenRoutes();

  constructor(
    private readonly shard: number,
    private readonly deltas: PrefixDeltas,
    private readonly tally: Tally,
  ) {}

  /** `firstMention`: the table's dump in progress has certainly not named this route before. */
  add(run: Run, route: RouteCursor, firstMention = false): void {
    const index = this.#runs.push(run) - 1;
    this.#offsets.push(route.keyStart);
    this.#firstMentions.push(firstMention);
    const leader = run.table.dump === null ? this.#leaderOf(keyOf(run, route), index) : undefined;
    this.#leaders.push(leader);
    if (leader !== undefined && leader !== index) return;

    this.#asked.push(index);
    this.#tables.int4(run.table.id);
    writePrefix(this.#prefixes, run, route);
    writePath(this.#paths, run, route);
    this.#attributeSets.int8(leader === undefined ? run.attributeSetId : ALWAYS_DIFFERS);
    writeLabels(this.#labels, run, route);
  }

  #leaderOf(key: string, index: number): number {
    const leader = this.#leadersByKey.get(key);
    if (leader === undefined) this.#leadersByKey.set(key, index);
    return leader ?? index;
  }

  async apply(client: Client): Promise<void> {
    const count = this.#asked.length;
    if (count === 0) return;
    const { rows } = await client.query<StoredRow>({
      text: this.#query('find-differing-routes'),
      values: [this.#tables, this.#prefixes, this.#paths, this.#attributeSets, this.#labels].map((array) =>
        array.finish(count),
      ),
      rowMode: 'array',
    });
    await this.#store(client, this.#play(new Map(rows.map((row) => [this.#asked[row[0] - 1], row]))));
    await copyWritten(client, this.#changes);
    await this.#counters.write(client);
    await this.#seen.write(client);
  }

  #play(differing: Map<number | undefined, StoredRow>): Touched[] {
    // By the leading mention, or in a dump by key.
    const touched = new Map<number | string, Touched>();
    // Spares the many repeats of a new dump a key string each.
    const touchedHashes = new Set<number>();
    const route = new RouteCursor();
    const hash = new KeyHash();
    this.#runs.forEach((run, index) => {
      const { bytes } = run.record;
      route.moveTo(bytes, this.#offsets[index] ?? 0);
      const stored = differing.get(index);
      let key: number | string | undefined = this.#leaders[index];
      if (key === undefined) {
        const shortKey = (hash.of(bytes, route.keyStart, route.pathEnd).first ^ run.table.id) >> 2;
        if (stored !== undefined) touchedHashes.add(shortKey);
        if (touchedHashes.has(shortKey)) key = keyOf(run, route);
      }
      let entry = key === undefined ? undefined : touched.get(key);
      if (entry === undefined && key !== undefined && stored !== undefined) {
        const value = storedValue(stored);
        entry = { address: stored[1], value, run, offset: route.keyStart, changed: false, counts: undefined };
        touched.set(key, entry);
      }
      if (entry === undefined || !this.#change(entry, run, route)) {
        this.#countUnchanged(run, route, this.#firstMentions[index] ?? false);
      }
    });
    return [...touched.values()].filter(({ changed }) => changed);
  }

  /** False if the route already is what the run says. */
  #change(entry: Touched, run: Run, route: RouteCursor): boolean {
    const { table, record, attributeSetId } = run;
    const previous = entry.value;
    let kind: ChangeKind = ChangeKind.withdraw;
    let value: RouteValue | null = null;
    if (attributeSetId !== null) {
      const labels =
        route.labelsEnd > route.labelsStart ? record.bytes.subarray(route.labelsStart, route.labelsEnd) : null;
      if (previous?.attributeSetId === attributeSetId && sameLabels(previous.labels, labels)) return false;
      kind = previous === null ? ChangeKind.announce : ChangeKind.update;
      const firstLoad = previous === null && table.dump === 'first';
      const { originAs, routerTime } = record;
      value = { attributeSetId, originAs, labels, since: run.time, routerTime, firstLoad };
    } else if (previous === null) {
      return false;
    }

    if (!value?.firstLoad) {
      this.#changes.add(run, route, kind, previous);
      entry.counts = this.#counters.add(run, route, kind, (value ?? previous)?.originAs ?? null, entry.counts);
    }
    if (previous?.originAs !== value?.originAs) {
      if (previous !== null) this.deltas.remove(run, route, previous.originAs);
      if (value !== null) this.deltas.add(run, route, value.originAs);
    }
    table.routes += Number(value !== null) - Number(previous !== null);
    this.tally.routeChanges(run, kind, 1);
    entry.changed = true;
    entry.value = value;
    entry.run = run;
    entry.offset = route.keyStart;
    return true;
  }

  #countUnchanged(run: Run, route: RouteCursor, firstMention: boolean): void {
    if (run.record.kind === 'withdraw') return this.tally.skip('withdrawal-of-unknown-route', 1);
    run.table.repeats++;
    this.tally.repeat(run);
    if (run.table.dump !== 'reconcile') return;
    this.#seen.add(run, route);
    // Churn changes routes. An old route that comes again unchanged, for the first time, is the dump, however slow.
    if (firstMention) run.connection.sawDumpTraffic = true;
  }

  async #store(client: Client, touched: Touched[]): Promise<void> {
    const deleted: string[] = [];
    const updated: string[] = [];
    const inserted: Touched[] = [];
    const attributeSets = new BinaryArray('int8');
    const labels = new BinaryArray('bytea');
    const sinces = new BinaryArray('timestamptz');
    const routerTimes = new BinaryArray('timestamptz');
    const firstLoads = new BinaryArray('bool');
    for (const entry of touched) {
      const { address, value } = entry;
      if (address === null) {
        if (value !== null) inserted.push(entry);
      } else if (value === null) {
        deleted.push(address);
      } else {
        updated.push(address);
        attributeSets.int8(value.attributeSetId);
        labels.bytes(value.labels);
        sinces.timestamp(value.since);
        routerTimes.timestamp(value.routerTime);
        firstLoads.bool(value.firstLoad);
      }
    }

    if (deleted.length > 0) await client.query(this.#query('delete-routes'), [deleted]);
    if (updated.length > 0) {
      const columns = [attributeSets, labels, sinces, routerTimes, firstLoads];
      await client.query(this.#query('update-routes'), [
        updated,
        ...columns.map((array) => array.finish(updated.length)),
      ]);
    }
    const rows = new RouteRows(this.shard);
    const route = new RouteCursor();
    await copyIn(client, rows, inserted, ({ run, offset, value }) => {
      route.moveTo(run.record.bytes, offset);
      rows.add(run, route, value?.firstLoad ?? false);
    });
  }

  #query(name: string): string {
    return inShard(sqlFile(`consumer/${name}`), this.shard);
  }
}

function storedValue(row: StoredRow): RouteValue | null {
  const [, address, attributeSetId, originAs, labels, since, routerTime, firstLoad] = row;
  return address === null ? null : { attributeSetId, originAs, labels, since, routerTime, firstLoad };
}

function sameLabels(a: Buffer | null, b: Buffer | null): boolean {
  return a === null || b === null ? a === b : a.equals(b);
}
