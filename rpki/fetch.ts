import { readSource, sourceName, type SourceVersion } from '../common/source.js';
import { readExport } from './formats/read.js';
import type { RpkiOptions } from './options.js';
import { syncRtr, type RtrPosition } from './rtr-client.js';
import type { Snapshot, VrpKey } from './vrp.js';

/** What a refresh leaves for the next, as JSON. */
export interface Bookmark {
  readonly version?: SourceVersion;
  readonly position?: RtrPosition;
  /** When an RTR cache last sent everything. */
  readonly resetAt?: number;
}

export interface Fetched {
  readonly snapshot: Snapshot;
  /** If given, `snapshot` holds only what is new. */
  readonly withdrawn?: ReadonlySet<VrpKey> | undefined;
  readonly bookmark: Bookmark;
}

const RTR_PORT = 323;
/** A restarted cache may hand out a session and serial that it has used before, and we could not tell. */
const RESET_EVERY_MS = 3_600_000;

/** Resolves with undefined if a file or URL has not changed since the bookmark. */
export async function fetchFeed(
  location: string,
  options: RpkiOptions,
  bookmark: Bookmark | undefined,
  signal: AbortSignal | undefined,
): Promise<Fetched | undefined> {
  const name = sourceName(location);
  const limits = { maxBytes: options.maxMegabytes * 2 ** 20, timeoutMs: options.timeout, signal };
  if (/^rtr:/i.test(location)) {
    const { hostname, port } = new URL(location);
    const cache = { host: hostname.replaceAll(/[[\]]/g, ''), port: Number(port || RTR_PORT) };
    const since = Date.now() - (bookmark?.resetAt ?? 0) < RESET_EVERY_MS ? bookmark?.position : undefined;
    const { position, announced, withdrawn } = await syncRtr({ name, cache, since, ...limits });
    const resetAt = withdrawn ? bookmark?.resetAt : Date.now();
    return { snapshot: announced, withdrawn, bookmark: { position, resetAt } };
  }

  const { username, password, ca } = options;
  const source = { location, username, password, ca, since: bookmark?.version, ...limits };
  const read = await readSource(source, (chunks) => readExport(name, chunks));
  if (read === undefined) return undefined;
  const modified = Date.parse(read.version.modified ?? '');
  if (modified > 0) read.content.generatedAt ??= new Date(Math.min(modified, Date.now()));
  return { snapshot: read.content, bookmark: { version: read.version } };
}
