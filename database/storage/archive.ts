// One folder for each UTC day, one in that for each router, and one MRT file for each of the router's views and
// distinguishers, since MRT can say neither.
import { createWriteStream } from 'node:fs';
import { mkdir, open, rename, rm } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { createGzip } from 'node:zlib';
import { describeError, OperatorError } from '../../common/errors.js';
import type { Micros } from '../../common/time.js';
import { parsePrefix } from '../../protocol/address.js';
import { familyNamed } from '../../protocol/bgp/family.js';
import { nlriOf, pathIdOf } from '../../protocol/mrt/stored-route.js';
import { stateChangeRecord, updateRecord } from '../../protocol/mrt/write-updates.js';
import { onlyRow, type Client } from '../database.js';
import { sqlFile } from '../sql-files.js';
import { dayName } from './options.js';
import { Postponed, type Run } from './run.js';

const FETCH_ROWS = 5000;
const BEGIN = `begin isolation level repeatable read;
  set local work_mem = '256MB'; set local cursor_tuple_fraction = 1; set local jit = off`;

interface Common {
  routerId: number;
  router: string | null;
  rib: string;
  distinguisher: string;
  time: Micros;
  address: string;
  asn: number | null;
  localAddress: string | null;
  localAs: number | null;
}

interface Change extends Common {
  state: null;
  family: string;
  prefix: string;
  path: Buffer;
  labels: Buffer | null;
  wire: Buffer | null;
  nlri: Buffer | null;
}

type Entry = Change | (Common & { state: 'up' | 'down' });

interface DayState {
  storedRows: number;
  part: number;
  archivedRows: number | null;
  draining: boolean;
}

/** Writes a day unless it is there already, and returns how many rows of route_change the archive holds of it. */
export async function archiveDay({ database, signal, done }: Run, root: string, day: number): Promise<number> {
  const written = await database.transaction(async (client) => {
    // Locked before the snapshot is taken, since compression empties a chunk for earlier snapshots too.
    await client.query('lock table ribtrail_store.route_change, ribtrail_store.peer_event in access share mode');
    const state = onlyRow((await client.query<DayState>(sqlFile('storage/find-archive-state'), [new Date(day)])).rows);
    if (state.draining) throw new Postponed(`tables that ended by ${dayName(day)} are still moving to history`);
    if (state.archivedRows === state.storedRows || (state.part > 1 && state.storedRows === 0)) return state;

    const folder = join(root, state.part === 1 ? dayName(day) : `${dayName(day)}.${state.part}`);
    await client.query(`declare entries no scroll cursor for ${sqlFile('storage/read-day')}`, [
      new Date(day),
      state.part === 1,
    ]);
    try {
      if (await writeFolder(folder, client, signal)) done.push(`archived ${folder}`);
    } catch (error) {
      if (!(error instanceof Error && 'syscall' in error)) throw error;
      throw new OperatorError(
        `Cannot archive ${dayName(day)}: ${describeError(error)}. History is kept until RIBTRAIL_RETENTION_ARCHIVE_DIR can be written.`,
        { cause: error },
      );
    }
    return state;
  }, BEGIN);
  await database.query(sqlFile('storage/record-archived-day'), [new Date(day), written.part, written.storedRows]);
  return written.storedRows;
}

/** The folder gets its name only once all of it is on disk. False if the day has nothing. */
async function writeFolder(folder: string, client: Client, signal: AbortSignal): Promise<boolean> {
  const fetchMore = async (): Promise<Entry[]> => (await client.query<Entry>(`fetch ${FETCH_ROWS} from entries`)).rows;
  let waiting = await fetchMore();
  if (waiting.length === 0) return false;

  async function* recordsOfFile(first: Entry): AsyncGenerator<Buffer> {
    while (waiting.length > 0) {
      const end = waiting.findIndex((entry) => !inSameFile(entry, first));
      yield Buffer.concat(waiting.splice(0, end < 0 ? waiting.length : end).map(recordOf));
      if (end >= 0) return;
      waiting = await fetchMore();
    }
  }

  const partial = `${folder}.partial`;
  await rm(partial, { recursive: true, force: true });
  const folders = new Set([partial]);
  for (let first; (first = waiting[0]) !== undefined;) {
    const path = join(partial, fileOf(first));
    await mkdir(dirname(path), { recursive: true });
    folders.add(dirname(path));
    // Two distinguishers of different types can be spelled alike. Gzip and MRT files may both be joined end to end.
    await pipeline(recordsOfFile(first), createGzip(), createWriteStream(path, { flags: 'a' }), { signal });
    await flush(path);
  }
  for (const written of folders) await flush(written);
  await putInPlace(partial, folder);
  await flush(dirname(folder));
  return true;
}

/** A folder of that name, from an interrupted run or another database, is never overwritten. */
async function putInPlace(partial: string, folder: string): Promise<void> {
  try {
    await rename(folder, `${folder}.replaced-${Date.now()}`);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'ENOENT') throw error;
  }
  await rename(partial, folder);
}

async function flush(path: string): Promise<void> {
  const file = await open(path, 'r');
  await file.sync().finally(() => file.close());
}

function inSameFile(a: Entry, b: Entry): boolean {
  return a.routerId === b.routerId && a.rib === b.rib && a.distinguisher === b.distinguisher;
}

function fileOf({ routerId, router, rib, distinguisher }: Entry): string {
  const safe = (name: string): string => name.replace(/[^\w.-]/g, '_').slice(0, 100);
  const view = distinguisher === '0:0' ? rib : `${rib}.${safe(distinguisher)}`;
  return join(`${routerId}-${safe(router ?? '')}`, `${view}.mrt.gz`);
}

function recordOf(entry: Entry): Buffer {
  const { time, address, asn, localAddress, localAs, rib } = entry;
  const session = { address, asn, localAddress, localAs, outbound: rib.startsWith('adj-out') };
  if (entry.state !== null) return stateChangeRecord(time, session, entry.state);
  const family = familyNamed(entry.family);
  const route = { prefix: parsePrefix(entry.prefix), path: entry.path, labels: entry.labels };
  const nlri = entry.nlri ?? nlriOf(family, route);
  return updateRecord(time, session, { family, pathId: pathIdOf(route), nlri, wire: entry.wire });
}
