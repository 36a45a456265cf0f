import { createHash } from 'node:crypto';
import { OperatorError } from '../common/errors.js';
import type { Settings } from '../common/settings/table.js';
import { readSource, sourceName, type SourceVersion } from '../common/source.js';
import { printable } from '../common/text.js';
import type { Database } from '../database/database.js';
import { sqlFile } from '../database/sql-files.js';
import { Staging } from './staging.js';
import { FormatError, type Sink, type Target } from './targets.js';

/** Made anew for each run. */
export interface Import {
  readonly locations: readonly string[];
  readonly targets: readonly Target[];
  read(chunks: AsyncIterable<Buffer>, sink: Sink, location: string): Promise<void>;
  /** For a reader that can make its rows only once it has seen every source. */
  finish?(sink: Sink): Promise<void>;
}

interface LastImport {
  versions: Record<string, SourceVersion | undefined>;
  counts: Record<string, number | undefined>;
}

const MAX_SKIPPED_SHARE = 0.01;
const KEPT = 'The last good data stays.';

/** A location may hold a password. */
const keyOf = (location: string): string => createHash('sha256').update(location).digest('hex');

/** Replaces the targets' rows with those of all the sources, or changes nothing. Resolves with a line on what it did. */
export function runImport(
  job: string,
  plan: Import,
  options: Settings['enrich'],
  database: Database,
  signal: AbortSignal,
): Promise<string> {
  return database.withClient(async (client) => {
    const stored = await client.query<LastImport>('select * from ribtrail_store.enrichment_import where job = $1', [
      job,
    ]);
    const last = stored.rows[0] ?? { versions: {}, counts: {} };
    const next: LastImport = { versions: {}, counts: {} };
    const staging = new Staging(client, signal);
    for (const target of plan.targets) await staging.open(target);

    async function stage(location: string, since: SourceVersion | undefined): Promise<boolean> {
      const name = sourceName(location);
      const before = staging.added;
      Object.assign(staging, { openEnded: false });
      const limits = { maxBytes: options.maxMegabytes * 2 ** 20, timeoutMs: options.timeout, signal };
      const result = await readSource({ location, since, ...limits }, (chunks) =>
        plan.read(chunks, staging, location).catch((error: unknown) => {
          throw error instanceof FormatError
            ? new OperatorError(printable(`${name} ${error.message}. ${KEPT}`))
            : error;
        }),
      );
      if (result === undefined) return false;
      const key = keyOf(location);
      next.versions[key] = result.version;
      if (plan.finish !== undefined) return true;
      const count = (next.counts[key] = staging.added - before);
      checkSkipped(name, staging);
      checkCount(`${name} has ${count} entries`, count, last.counts[key], options.maxShrink);
      if (staging.openEnded && count < (last.counts[key] ?? 0) && options.maxShrink < 100) {
        throw new OperatorError(
          `${name} seems cut short: it has shrunk, and ends inside a line. If it is whole, end it with a line break. ${KEPT}`,
        );
      }
      return true;
    }

    const locations = [...new Set(plan.locations)];
    const unchanged = [];
    for (const location of locations) {
      if (!(await stage(location, last.versions[keyOf(location)]))) unchanged.push(location);
    }
    const changed = unchanged.length < locations.length || locations.length !== Object.keys(last.versions).length;
    if (changed) {
      for (const location of unchanged) await stage(location, undefined);
      await plan.finish?.(staging);
      const names = locations.map(sourceName).join(', ');
      checkSkipped(names, staging);
      for (const [noun, count] of Object.entries(staging.counts)) {
        checkCount(`${names} would give ${count} ${noun}`, count, last.counts[noun], options.maxShrink);
      }
      await client.query('begin');
      await staging.replaceTargets();
      await client.query(sqlFile('enrich/record-import'), [job, next.versions, { ...next.counts, ...staging.counts }]);
      await client.query('commit');
    }
    await staging.close();

    const counts = plan.targets
      .map(({ noun }) => `${(changed ? staging : last).counts[noun] ?? 0} ${noun}`)
      .join(' and ');
    const skipped = staging.skipped > 0 ? ` Skipped ${staging.skipped}, first ${staging.firstFault ?? ''}.` : '';
    return changed ? printable(`Imported ${counts}.${skipped}`) : `Unchanged: ${counts}.`;
  });
}

function checkSkipped(name: string, { added, skipped, firstFault = '' }: Staging): void {
  if (skipped <= added * MAX_SKIPPED_SHARE) return;
  const fault = `${name} has ${skipped} entries that cannot be read, first ${firstFault}`;
  throw new OperatorError(printable(`${fault}. Correct them; docs/enrichment.md has the formats. ${KEPT}`));
}

function checkCount(finding: string, count: number, before: number | undefined, maxShrink: number): void {
  if (count === 0) throw new OperatorError(`${finding}. Check that it is the right file, and whole. ${KEPT}`);
  if (before === undefined || count >= before * (1 - maxShrink / 100)) return;
  throw new OperatorError(
    `${finding}, down from ${before}. If that is right, set RIBTRAIL_ENRICH_MAX_SHRINK=100 for one import. ${KEPT}`,
  );
}
