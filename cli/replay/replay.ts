import { access, constants, stat } from 'node:fs/promises';
import type { Endpoint } from '../../common/endpoint.js';
import { describeError, errorCode, OperatorError } from '../../common/errors.js';
import { PackingError } from '../../common/unpack.js';
import { FormatError, Tally } from '../../protocol/file-records.js';
import { bmpFeed, captureFeed, mrtFeed, type Feed, type FeedContext } from './feeds.js';
import { openInput, STANDARD_INPUT, type Format, type Input } from './input.js';
import { Outbox } from './outbox.js';
import { RouterNames } from './router-names.js';

export interface Progress {
  readonly path: string;
  /** Of this file, from 0 to 1. Undefined for a pipe. */
  readonly fraction: number | undefined;
  readonly messages: number;
  readonly bytes: number;
}

export interface Summary {
  readonly connections: number;
  readonly messages: number;
  readonly bytes: number;
  /** Captured connections that end inside a message. */
  readonly unfinished: number;
  /** Routes from MRT files, by family. */
  readonly announced: Tally;
  readonly withdrawn: Tally;
  readonly skipped: Tally;
  /** One line for each file that could not be sent whole. */
  readonly faults: readonly string[];
  readonly warnings: readonly string[];
  /** Connections that are being held open. */
  readonly holding: number;
}

export interface ReplayOptions {
  readonly target: Endpoint;
  /** The sysName to send. MRT files then share one connection, so that updates can follow their RIB dump. */
  readonly router?: string;
  /** Called when everything is sent. Connections stay open until the signal that it returns. */
  readonly hold?: (summary: Summary) => AbortSignal;
  readonly onProgress?: (progress: Progress) => void;
}

const FORMATS = 'Give raw BMP, MRT, pcap or pcapng, either plain or packed with gzip or bzip2.';
const REMEDIES: Record<Format, string> = {
  bmp: 'The messages before that were sent; record or copy the file again for the rest.',
  mrt: 'What could be read was sent; download or copy the file again for the rest.',
  pcap: 'Any whole messages were sent; capture the BMP port again with "tcpdump -s 0 -B 65536 -w FILE" for the rest.',
  pcapng: 'Any whole messages were sent; capture the BMP port again with "dumpcap -s 0 -B 64 -w FILE" for the rest.',
};

/** 0 for a pipe. */
async function sizeOf(path: string): Promise<number> {
  if (path === STANDARD_INPUT) return 0;
  let cause = 'it is a folder';
  try {
    await access(path, constants.R_OK);
    const stats = await stat(path);
    if (!stats.isDirectory()) return stats.size;
  } catch (error) {
    cause = errorCode(error) === 'ENOENT' ? 'there is no such file' : describeError(error);
  }
  throw new OperatorError(`Cannot read ${path}: ${cause}. Name files that you may read.`);
}

/** A block of bzip2 can unpack to many megabytes; it is converted and sent in steps. */
const STEP_BYTES = 256 << 10;

class Replay {
  readonly outbox: Outbox;
  readonly #names = new RouterNames();
  readonly #feeds: Feed[] = [];
  readonly #faults: string[] = [];
  readonly #warnings: string[] = [];
  /** The MRT connection that goes on with the next file. */
  #sharedFeed: Feed | undefined;

  constructor(private readonly options: ReplayOptions) {
    this.outbox = new Outbox(options.target, options.hold !== undefined);
  }

  /** Returns whether to go on with the next file. */
  async sendFile(path: string, size: number): Promise<boolean> {
    let input: Input | undefined;
    let feed: Feed | undefined;
    let whole = false;
    try {
      input = await openInput(path);
      feed = this.#feedFor(input.format, path);
      await this.#pump(input, feed, path, size);
      whole = true;
      const warning = feed.warning?.();
      if (warning !== undefined) this.#warnings.push(`${path} ${warning}. Every whole message was sent.`);
    } catch (error) {
      if (!(error instanceof FormatError || error instanceof PackingError)) throw error;
      this.#faults.push(`${path} ${error.message}. ${input ? REMEDIES[input.format] : FORMATS}`);
      (feed ?? this.#sharedFeed)?.fail?.();
    } finally {
      input?.close();
    }
    if (feed !== this.#sharedFeed) feed?.close();
    await this.outbox.flush();
    // One router's later files would be laid over a gap.
    return whole || this.options.router === undefined;
  }

  async #pump(input: Input, feed: Feed, path: string, size: number): Promise<void> {
    for await (const chunk of input.chunks) {
      for (let at = 0; at < chunk.length; at += STEP_BYTES) {
        feed.push(chunk.subarray(at, at + STEP_BYTES));
        await this.outbox.flush();
        const { messages, bytes } = this.outbox;
        this.options.onProgress?.({ path, fraction: size > 0 ? input.bytesRead() / size : undefined, messages, bytes });
      }
    }
    feed.endFile();
  }

  #feedFor(format: Format, path: string): Feed {
    const { router } = this.options;
    if (format === 'mrt' && this.#sharedFeed) return this.#sharedFeed;
    const context: FeedContext = { outbox: this.outbox, names: this.#names, path, router };
    const feed =
      format === 'bmp' ? bmpFeed(context) : format === 'mrt' ? mrtFeed(context) : captureFeed(format, context);
    if (format === 'mrt' && router !== undefined) this.#sharedFeed = feed;
    this.#feeds.push(feed);
    return feed;
  }

  async finish(): Promise<Summary> {
    this.#sharedFeed?.close();
    await this.outbox.flush();
    const totals = { announced: new Tally(), withdrawn: new Tally(), skipped: new Tally() };
    for (const { counts } of this.#feeds) {
      for (const kind of ['announced', 'withdrawn', 'skipped'] as const) {
        counts[kind]?.forEach((count, name) => totals[kind].add(name, count));
      }
    }
    const { connections, messages, bytes, unfinished, holding } = this.outbox;
    const remarks = { faults: this.#faults, warnings: this.#warnings };
    return { connections, messages, bytes, unfinished, holding, ...totals, ...remarks };
  }
}

/** Sends files to a collector, one after another. A bad file is a fault in the summary; a failed connection throws. */
export async function replay(paths: readonly string[], options: ReplayOptions): Promise<Summary> {
  // A mistyped name is found before anything is sent.
  const files = await Promise.all(paths.map(async (path) => ({ path, size: await sizeOf(path) })));
  const run = new Replay(options);
  try {
    for (const { path, size } of files) if (!(await run.sendFile(path, size))) break;
    const summary = await run.finish();
    if (options.hold) await run.outbox.release(options.hold(summary));
    return summary;
  } finally {
    run.outbox.destroy();
  }
}
