import { createHash } from 'node:crypto';
import { OperatorError } from '../common/errors.js';
import { sourceName } from '../common/source.js';
import { printable, readTextFile } from '../common/text.js';
import { onlyRow, type Client, type Database } from '../database/database.js';
import { sqlFile } from '../database/sql-files.js';
import { fetchFeed, type Bookmark } from './fetch.js';
import { countByAnchor, reasonToHold, total, type AnchorCounts } from './guard.js';
import { policyOf, type Policy, type RpkiOptions } from './options.js';
import { applySlurm, NO_SLURM, readSlurm } from './slurm.js';
import { storeDifference } from './store.js';

interface Feed {
  state: string;
  problem: string | null;
  vrps: number;
  aspas: number;
  source_counts: AnchorCounts;
  bookmark: Bookmark | null;
  bookmark_scope: string | null;
  held_vrps: number | null;
  accepted: boolean;
}

/** The source is read again after an operator accepts it, and must not have lost much more by then. */
const ACCEPTED_SHARE = 0.95;

/** Refreshes take turns, and each is one transaction. */
export function withFeed<Result>(
  database: Database,
  work: (client: Client, feed: Feed) => Promise<Result>,
): Promise<Result> {
  const begin = `begin isolation level read committed; set local jit = off;
    set local idle_in_transaction_session_timeout = 0; select pg_advisory_xact_lock(hashtext('ribtrail rpki'))`;
  return database.transaction(async (client) => work(client, await readFeed(client)), begin);
}

async function readFeed(client: Client): Promise<Feed> {
  return onlyRow((await client.query<Feed>('select * from ribtrail_store.rpki_feed')).rows);
}

export async function storePolicy(database: Database, { peerRoles, internetVrfs }: Policy): Promise<void> {
  await database.query(sqlFile('rpki/store-policy'), [JSON.stringify(peerRoles), internetVrfs]);
}

/** Resolves with a line on what changed. If the feed is held or cannot be read, that is recorded, then thrown. */
export async function refreshRpki(database: Database, options: RpkiOptions, signal?: AbortSignal): Promise<string> {
  const { source } = options;
  if (source === undefined) {
    throw new OperatorError(
      'There is no RPKI source. Set RIBTRAIL_RPKI_SOURCE to a file, an https:// or an rtr:// URL.',
    );
  }
  const policy = policyOf(options);
  // A shell that names only the source must not take the scheduler's roles and VRFs away. Its start does that.
  if (Object.keys(policy.peerRoles).length + policy.internetVrfs.length > 0) await storePolicy(database, policy);
  const outcome = await withFeed(database, async (client, feed) => {
    try {
      return await refresh(client, feed, source, options, signal);
    } catch (error) {
      if (!(error instanceof OperatorError)) throw error;
      const problem = printable(error.message);
      await client.query(sqlFile('rpki/record-problem'), [sourceName(source), problem, null, null, null]);
      return { problem };
    }
  });
  if (typeof outcome === 'string') return outcome;
  throw new OperatorError(outcome.problem);
}

/** An OperatorError comes before anything is written. */
async function refresh(
  client: Client,
  feed: Feed,
  source: string,
  options: RpkiOptions,
  signal: AbortSignal | undefined,
): Promise<string | { problem: string }> {
  const name = sourceName(source);
  const slurmText = options.slurm === undefined ? '' : readTextFile(options.slurm, 'Check rpki.slurm.');
  const slurm = options.slurm === undefined ? NO_SLURM : readSlurm(options.slurm, slurmText);
  // The query may choose the data, and the password must not be stored even as a digest.
  const settings = [name, source.split('?')[1], slurmText, options.maxShrink];
  const scope = createHash('sha256').update(JSON.stringify(settings)).digest('hex');
  const resumable = scope === feed.bookmark_scope && !feed.accepted;
  const fetched = await fetchFeed(source, options, resumable ? (feed.bookmark ?? undefined) : undefined, signal);
  if (fetched === undefined) {
    await client.query(sqlFile('rpki/record-check'));
    return feed.problem === null ? `${sizeOf(feed)} from ${name}: unchanged.` : { problem: feed.problem };
  }

  const { snapshot, withdrawn, bookmark } = fetched;
  const { vrps, aspas } = snapshot;
  const counts = withdrawn
    ? { '': total(feed.source_counts) + vrps.size - withdrawn.size }
    : countByAnchor(vrps.values());
  const reason = reasonToHold(feed.source_counts, counts, options.maxShrink);
  if (reason !== undefined && !(feed.accepted && total(counts) >= ACCEPTED_SHARE * (feed.held_vrps ?? 0))) {
    const kept = feed.vrps > 0 ? `The last good ${feed.vrps} VRPs stay in use.` : 'No route is judged yet.';
    const problem = `${name} ${reason}. ${kept} Check the validator, or run "ribtrail rpki accept" if this is right.`;
    // A held file need not be read again, but a cache's changes must be counted from what is stored.
    const next = bookmark.position ? null : JSON.stringify(bookmark);
    await client.query(sqlFile('rpki/record-problem'), [name, problem, total(counts), next, scope]);
    return { problem };
  }

  applySlurm(slurm, vrps, aspas);
  const { added, removed, aspasChanged } = await storeDifference(client, { vrps, aspas, withdrawn });
  const state = [name, JSON.stringify(counts), JSON.stringify(bookmark), scope, snapshot.generatedAt];
  await client.query(sqlFile('rpki/record-success'), state);
  const changes = `${added} VRPs added, ${removed} removed, ${aspasChanged} ASPAs changed`;
  return `${sizeOf(await readFeed(client))} from ${name}: ${added + removed + aspasChanged > 0 ? changes : 'unchanged'}.`;
}

function sizeOf({ vrps, aspas }: Feed): string {
  return `${vrps} VRPs and ${aspas} ASPAs`;
}

/** Lets the next refresh apply the feed that is held. */
export function acceptHeldFeed(database: Database): Promise<void> {
  return withFeed(database, async (client, { state, problem }) => {
    if (state !== 'held') {
      const why = problem === null ? '' : ` The feed cannot be read: ${problem}`;
      throw new OperatorError(`No RPKI data is held, so there is nothing to accept.${why}`);
    }
    await client.query('update ribtrail_store.rpki_feed set accepted = true');
  });
}

/** Ends every VRP and ASPA, so that routes have no verdict from now on. History stays. Returns how many VRPs. */
export function clearRpki(database: Database): Promise<number> {
  return withFeed(database, async (client) => {
    const { removed } = await storeDifference(client, { vrps: new Map(), aspas: new Map() });
    await client.query(sqlFile('rpki/record-clearing'));
    return removed;
  });
}
