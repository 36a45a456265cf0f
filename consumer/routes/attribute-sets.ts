import { copyIn, CopyRows } from '../../database/binary-copy.js';
import { BinaryArray } from '../../database/binary-values.js';
import { onlyRow, type Client } from '../../database/database.js';
import { sqlFile } from '../../database/sql-files.js';
import { decodeRoute } from '../../protocol/families/decode-route.js';
import { readAttributeSet } from '../../transport/batch/reader.js';
import type { RouterState } from '../state/router-state.js';
import { KeyHash } from './key-filter.js';
import type { Run } from './run.js';

/** The increment of the sequence `attribute_set_block`. */
const ID_BLOCK = 16384;
const ORIGIN_CODES = { igp: 'i', egp: 'e', incomplete: '?' };

const COLUMNS = `id digest peer_id origin atomic_aggregate origin_as med local_pref otc aigp path_status
  path_status_reason next_hop link_local_next_hop originator_id as_path aggregator communities extended_communities
  large_communities cluster_list other_attributes malformed wire nlri_kind nlri details`.split(/\s+/);

/** Sets that have an id and are still to be stored. Reading them is our work, and can be done while the server is busy. */
export class NewAttributeSets {
  readonly #rows = new CopyRows('ribtrail_store.attribute_set', COLUMNS);
  readonly #unencoded: IterableIterator<Run>;

  constructor(runs: readonly Run[]) {
    this.#unencoded = runs.values();
  }

  encodeAhead(): void {
    for (const run of this.#unencoded) writeAttributeSet(this.#rows, run);
  }

  write(client: Client): Promise<void> {
    return copyIn(client, this.#rows, this.#unencoded, (run) => writeAttributeSet(this.#rows, run));
  }
}

/**
 * Gives each announcement the id of its attribute set, and returns the sets that are new. Ids are never remembered
 * beyond the transaction, so whoever holds the router's lock may free any set that nothing refers to.
 */
export async function resolveAttributeSets(
  client: Client,
  state: RouterState,
  runs: readonly Run[],
): Promise<NewAttributeSets> {
  const firstUses: Run[] = [];
  const laterUses: { run: Run; first: Run }[] = [];
  const byPeer = new Map<number, Map<string, Run>>();
  for (const run of runs) {
    if (run.record.kind === 'withdraw') continue;
    let byDigest = byPeer.get(run.table.peerId);
    if (byDigest === undefined) byPeer.set(run.table.peerId, (byDigest = new Map<string, Run>()));
    const first = byDigest.get(run.record.digest);
    if (first === undefined) {
      byDigest.set(run.record.digest, run);
      firstUses.push(run);
    } else {
      laterUses.push({ run, first });
    }
  }

  const hash = new KeyHash();
  const mayBeStored = ({ table, record }: Run): boolean =>
    state.attributeFilters.get(table.peerId)?.add(hash.ofDigest(record.digest)) !== true;
  await findStored(client, firstUses.filter(mayBeStored));
  const unknown = firstUses.filter(({ attributeSetId }) => attributeSetId === null);
  await assignIds(client, state, unknown);
  for (const { run, first } of laterUses) run.attributeSetId = first.attributeSetId;
  return new NewAttributeSets(unknown);
}

async function findStored(client: Client, runs: readonly Run[]): Promise<void> {
  if (runs.length === 0) return;
  const peers = new BinaryArray('int4');
  const digests = new BinaryArray('uuid');
  for (const { table, record } of runs) {
    peers.int4(table.peerId);
    digests.digest(record.digest, table.peerId);
  }
  const { rows } = await client.query<[position: number, id: number]>({
    text: sqlFile('consumer/find-attribute-sets'),
    values: [peers.finish(runs.length), digests.finish(runs.length)],
    rowMode: 'array',
  });
  for (const [position, id] of rows) {
    const run = runs[position - 1];
    if (run !== undefined) run.attributeSetId = id;
  }
}

async function assignIds(client: Client, { attributeIds }: RouterState, runs: readonly Run[]): Promise<void> {
  for (const run of runs) {
    if (attributeIds.next === attributeIds.end) {
      const { rows } = await client.query<{ first: number }>(
        "select nextval('ribtrail_store.attribute_set_block')::float8 as first",
      );
      attributeIds.next = onlyRow(rows).first;
      attributeIds.end = attributeIds.next + ID_BLOCK;
    }
    run.attributeSetId = attributeIds.next++;
  }
}

function writeAttributeSet(rows: CopyRows, { attributeSetId, table, record }: Run): void {
  const { pathStatus, pathStatusReason, nlri, block } = readAttributeSet(record);
  const { attributes, kind, fields } = decodeRoute(record.family, nlri, block);
  rows.row();
  rows.int8(attributeSetId);
  rows.digest(record.digest, table.peerId);
  rows.int4(table.peerId);
  if (attributes.origin === null) rows.null();
  else rows.octets(ORIGIN_CODES[attributes.origin], 1);
  rows.bool(attributes.atomicAggregate);
  rows.int8(record.originAs);
  rows.int8(attributes.med);
  rows.int8(attributes.localPref);
  rows.int8(attributes.otc);
  rows.numeric(attributes.aigp);
  rows.int8(pathStatus);
  rows.int4(pathStatusReason);
  rows.address(attributes.nextHop);
  rows.address(attributes.linkLocalNextHop);
  rows.address(attributes.originatorId);
  rows.text(attributes.asPath);
  rows.text(attributes.aggregator);
  rows.text(attributes.communities);
  rows.text(attributes.extendedCommunities);
  rows.text(attributes.largeCommunities);
  rows.text(attributes.clusterList);
  rows.text(attributes.otherAttributes);
  rows.text(attributes.malformed);
  rows.bytes(block);
  rows.text(kind);
  rows.bytes(nlri);
  rows.jsonb(fields);
}
