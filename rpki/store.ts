/** Writes the difference between the stored VRPs and ASPAs and the wanted ones. */
import { setImmediate as breathe } from 'node:timers/promises';
import { copyIn, CopyRows } from '../database/binary-copy.js';
import { BinaryArray, type BinaryValues } from '../database/binary-values.js';
import { onlyRow, type Client } from '../database/database.js';
import { sqlFile } from '../database/sql-files.js';
import { ADDRESS_AT, asnOf, type Aspas, type VrpKey, type Vrps } from './vrp.js';

export interface Wanted {
  /** It is used up. */
  readonly vrps: Vrps;
  readonly aspas: Aspas;
  /** If given, the stored VRPs that are neither here nor in `vrps` stay. */
  readonly withdrawn?: ReadonlySet<VrpKey> | undefined;
}

export interface Difference {
  added: number;
  removed: number;
  aspasChanged: number;
}

/** Beyond this many changes, judging every prefix again is no dearer than listing them. */
const MAX_LISTED_CHANGES = 20_000;
const STEP = 50_000;

const address = Buffer.alloc(16);

function writePrefix(into: BinaryValues, key: VrpKey): void {
  for (let at = ADDRESS_AT; at < key.length; at++) address[at - ADDRESS_AT] = key.charCodeAt(at);
  into.prefix(address, 0, key.charCodeAt(0), key.length - ADDRESS_AT);
}

function prefixArray(keys: readonly VrpKey[]): Buffer {
  const prefixes = new BinaryArray('inet');
  for (const key of keys) writePrefix(prefixes, key);
  return prefixes.finish(keys.length);
}

export function vrpRows(table = 'ribtrail_store.vrp'): CopyRows {
  return new CopyRows(table, ['since', 'asn', 'max_length', 'prefix', 'trust_anchor']);
}

export function writeVrp(rows: CopyRows, since: number, [key, anchor]: [VrpKey, string]): void {
  rows.row();
  rows.timestamp(since);
  rows.int8(asnOf(key));
  rows.int2(key.charCodeAt(1));
  writePrefix(rows, key);
  rows.text(anchor || null);
}

/** In the caller's transaction, which holds the lock. Where nothing differs, nothing is written. */
export async function storeDifference(client: Client, wanted: Wanted): Promise<Difference> {
  const { removed, renamed } = await compare(client, wanted);
  const added = wanted.vrps;
  const { rows } = await client.query<{ text: string; micros: number }>(sqlFile('rpki/change-time'));
  const moment = onlyRow(rows);

  await updateVrps(client, removed, moment.text);
  await updateVrps(client, renamed, null);
  const copy = vrpRows();
  await copyIn(client, copy, added, (vrp) => writeVrp(copy, moment.micros, vrp));
  const changes = added.size + removed.length;
  if (changes > MAX_LISTED_CHANGES) {
    await client.query(sqlFile('rpki/recheck-everything'));
  } else if (changes > 0) {
    const keys = [...added.keys(), ...removed.map(([key]) => key)];
    await client.query(sqlFile('rpki/recheck-prefixes'), [prefixArray(keys)]);
  }

  // AS 0 stands for no provider at all.
  const aspas = Array.from(wanted.aspas, ([customer, providers]) => ({
    customer_as: customer,
    providers: providers.size === 0 ? [0] : [...providers].sort((a, b) => a - b),
  }));
  const stored = await client.query<{ changed: number }>(sqlFile('rpki/store-aspas'), [
    moment.text,
    JSON.stringify(aspas),
  ]);
  const aspasChanged = onlyRow(stored.rows).changed;
  if (changes + aspasChanged > 0) {
    await client.query(sqlFile('rpki/record-change'), [moment.text, added.size - removed.length, aspas.length]);
  }
  return { added: added.size, removed: removed.length, aspasChanged };
}

type Listed = [VrpKey, anchor: string][];

/** Takes the VRPs that are stored already out of `vrps`. */
async function compare(client: Client, { vrps, withdrawn }: Wanted): Promise<{ removed: Listed; renamed: Listed }> {
  const removed: Listed = [];
  const renamed: Listed = [];
  const only = withdrawn ? prefixArray([...vrps.keys(), ...withdrawn]) : null;
  const { rows } = await client.query<{ anchor: string; size: number; keys: Buffer }>(sqlFile('rpki/read-vrps'), [
    only,
  ]);
  for (const { anchor, size, keys } of rows) {
    for (let at = 0; at < keys.length; at += size) {
      if (at % (STEP * size) === 0) await breathe();
      const key = keys.toString('latin1', at, at + size);
      const wantedAnchor = vrps.get(key);
      if (wantedAnchor === undefined) {
        if (withdrawn?.has(key) ?? true) removed.push([key, anchor]);
      } else {
        vrps.delete(key);
        if (wantedAnchor !== anchor) renamed.push([key, wantedAnchor]);
      }
    }
  }
  return { removed, renamed };
}

async function updateVrps(client: Client, vrps: Listed, until: string | null): Promise<void> {
  for (let at = 0; at < vrps.length; at += STEP) {
    const some = vrps.slice(at, at + STEP);
    const keys = some.map(([key]) => key);
    const lengths = keys.map((key) => key.charCodeAt(1));
    const anchors = some.map(([, anchor]) => anchor || null);
    await client.query(sqlFile('rpki/update-vrps'), [prefixArray(keys), lengths, keys.map(asnOf), anchors, until]);
  }
}
