import type { Micros } from '../../common/time.js';
import { CopyRows } from '../../database/binary-copy.js';
import { shardName } from '../../database/shards.js';
import type { RouteCursor } from '../../protocol/bgp/route-list.js';
import type { ChangeKind } from '../state/entities.js';
import { writeLabels, writePath, writePrefix, type Run } from './run.js';

/** What a route says, and since when. */
export interface RouteValue {
  readonly attributeSetId: number;
  readonly originAs: number | null;
  readonly labels: Buffer | null;
  readonly since: Micros;
  readonly routerTime: Micros | null;
  readonly firstLoad: boolean;
}

export class RouteRows extends CopyRows {
  constructor(shard: number) {
    const columns = ['attribute_set_id', 'since', 'router_time', 'table_id', 'first_load', 'prefix', 'path', 'labels'];
    super(shardName(shard), columns);
  }

  /** The route as this run announces it. */
  add(run: Run, route: RouteCursor, firstLoad: boolean): void {
    this.row();
    this.int8(run.attributeSetId);
    this.timestamp(run.time);
    this.timestamp(run.record.routerTime);
    this.int4(run.table.id);
    this.bool(firstLoad);
    writePrefix(this, run, route);
    writePath(this, run, route);
    writeLabels(this, run, route);
  }
}

const CHANGE_COLUMNS = `time router_time attribute_set_id table_id kind prefix path labels previous_attribute_set_id
  previous_since previous_router_time previous_first_load previous_labels`.split(/\s+/);

export class ChangeRows extends CopyRows {
  constructor() {
    super('ribtrail_store.route_change', CHANGE_COLUMNS);
  }

  add(run: Run, route: RouteCursor, kind: ChangeKind, previous: RouteValue | null): void {
    this.row();
    this.timestamp(run.time);
    this.timestamp(run.record.routerTime);
    this.int8(run.attributeSetId);
    this.int4(run.table.id);
    this.int2(kind);
    writePrefix(this, run, route);
    writePath(this, run, route);
    writeLabels(this, run, route);
    this.int8(previous?.attributeSetId ?? null);
    this.timestamp(previous?.since ?? null);
    this.timestamp(previous?.routerTime ?? null);
    this.bool(previous?.firstLoad ?? false);
    this.bytes(previous?.labels ?? null);
  }
}
