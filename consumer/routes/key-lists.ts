import { BinaryArray } from '../../database/binary-values.js';
import { copyIn, CopyRows } from '../../database/binary-copy.js';
import type { Client } from '../../database/database.js';
import { PREFIX_FAMILIES } from '../../protocol/bgp/family.js';
import type { RouteCursor } from '../../protocol/bgp/route-list.js';
import { writePath, writePrefix, type Run } from './run.js';

/** A table's prefixes, each with one more value, which go into one row as two arrays. */
class KeyList {
  readonly prefixes = new BinaryArray('inet');
  size = 0;

  constructor(readonly values: BinaryArray) {}

  writeArrays(rows: CopyRows): void {
    rows.bytes(this.prefixes.finish(this.size));
    rows.bytes(this.values.finish(this.size));
  }
}

function append(lists: Map<number, KeyList>, type: 'int8' | 'bytea', run: Run, route: RouteCursor): BinaryArray {
  let list = lists.get(run.table.id);
  if (list === undefined) lists.set(run.table.id, (list = new KeyList(new BinaryArray(type))));
  writePrefix(list.prefixes, run, route);
  list.size++;
  return list.values;
}

/** As `ribtrail_store.lane_of`. */
export const laneOf = (prefixLength: number): 0 | 1 => (prefixLength === 24 || prefixLength === 48 ? 1 : 0);

type ListsByLane = readonly [Map<number, KeyList>, Map<number, KeyList>];

/** Changes to the index of prefixes and origins, which is brought up to date off the write path. */
export class PrefixDeltas {
  readonly #added: ListsByLane = [new Map(), new Map()];
  readonly #removed: ListsByLane = [new Map(), new Map()];

  add(run: Run, route: RouteCursor, originAs: number | null): void {
    this.#note(this.#added, run, route, originAs);
  }

  remove(run: Run, route: RouteCursor, originAs: number | null): void {
    this.#note(this.#removed, run, route, originAs);
  }

  #note(lanes: ListsByLane, run: Run, route: RouteCursor, originAs: number | null): void {
    if (!PREFIX_FAMILIES.has(run.record.family)) return;
    append(lanes[laneOf(route.prefixLength)], 'int8', run, route).int8(originAs ?? -1);
  }

  write(client: Client): Promise<void> {
    const rows = new CopyRows('ribtrail_store.prefix_delta', ['table_id', 'sign', 'size', 'prefixes', 'origins']);
    const deltas = [
      ...this.#added.flatMap((lists) => Array.from(lists, ([tableId, list]) => ({ tableId, list, sign: 1 }))),
      ...this.#removed.flatMap((lists) => Array.from(lists, ([tableId, list]) => ({ tableId, list, sign: -1 }))),
    ];
    return copyIn(client, rows, deltas, ({ tableId, list, sign }) => {
      rows.row();
      rows.int4(tableId);
      rows.int2(sign);
      rows.int4(list.size);
      list.writeArrays(rows);
    });
  }
}

/** The routes that a reconciling dump repeats unchanged, which the sweep at its end must spare. */
export class SeenRoutes {
  readonly #lists = new Map<number, KeyList>();

  add(run: Run, route: RouteCursor): void {
    writePath(append(this.#lists, 'bytea', run, route), run, route);
  }

  write(client: Client): Promise<void> {
    const rows = new CopyRows('ribtrail_store.seen_routes', ['table_id', 'prefixes', 'paths']);
    return copyIn(client, rows, this.#lists, ([tableId, list]) => {
      rows.row();
      rows.int4(tableId);
      list.writeArrays(rows);
    });
  }
}
