import { copyIn } from '../../database/binary-copy.js';
import type { Client } from '../../database/database.js';
import { RouteCursor } from '../../protocol/bgp/route-list.js';
import { ChangeKind } from '../state/entities.js';
import type { RouterState } from '../state/router-state.js';
import type { Tally } from '../tally.js';
import { resolveAttributeSets } from './attribute-sets.js';
import { KeyFilter, KeyHash } from './key-filter.js';
import { PrefixDeltas } from './key-lists.js';
import { Merge } from './merge.js';
import { RouteRows } from './route-rows.js';
import type { Run } from './run.js';

/**
 * Writes runs whose tables keep their dump state throughout. In a first load that this process has followed from the
 * start, a key that the table's filter has not seen is new and is copied straight in. That is always the first
 * mention of the key, so the merge of everything else can follow without changing any route's order.
 */
export async function writeRoutes(
  client: Client,
  state: RouterState,
  runs: readonly Run[],
  tally: Tally,
  onEncoded: () => void,
): Promise<void> {
  const newSets = await resolveAttributeSets(client, state, runs);

  const deltas = new PrefixDeltas();
  const merge = new Merge(state.shard, deltas, tally);
  const rows = new RouteRows(state.shard);
  const route = new RouteCursor();
  const hash = new KeyHash();
  const copyOrMerge = (run: Run): void => {
    if (run === runs.at(-1)) onEncoded();
    const { table, record } = run;
    const filter = dumpFilterOf(state, run);
    const knowsEveryRoute = table.dump === 'first' && filter?.whole === true;
    let copied = 0;
    for (let at = record.routesStart; at < record.routesEnd; at = route.labelsEnd) {
      route.moveTo(record.bytes, at);
      if (filter === undefined || record.kind === 'withdraw') {
        // Remembered too: the key's next announcement must follow this withdrawal through the merge.
        if (knowsEveryRoute) filter.add(hash.of(record.bytes, at, route.pathEnd));
        merge.add(run, route);
      } else if (!filter.add(hash.of(record.bytes, at, route.pathEnd))) {
        merge.add(run, route);
      } else if (knowsEveryRoute) {
        rows.add(run, route, true);
        deltas.add(run, route, record.originAs);
        copied++;
      } else {
        table.recentRoutes++;
        merge.add(run, route, filter.whole);
      }
    }
    table.routes += copied;
    table.recentRoutes += copied;
    tally.routeChanges(run, ChangeKind.announce, copied);
  };
  await copyIn(client, rows, runs, copyOrMerge, () => newSets.encodeAhead());
  await newSets.write(client);
  await merge.apply(client);
  await deltas.write(client);
}

function dumpFilterOf({ dumpFilters }: RouterState, { table }: Run): KeyFilter | undefined {
  if (table.dump === null) return undefined;
  let filter = dumpFilters.get(table);
  if (filter === undefined) dumpFilters.set(table, (filter = new KeyFilter(false)));
  return filter;
}
