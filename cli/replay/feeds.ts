import { basename, dirname, resolve } from 'node:path';
import { BmpFramer, FramingError } from '../../protocol/bmp/framing.js';
import { initiation } from '../../protocol/encode/bmp.js';
import { FormatError, type Tally } from '../../protocol/file-records.js';
import { MrtConverter } from '../../protocol/mrt/to-bmp.js';
import { CaptureReader, type BmpSink } from '../../protocol/pcap/capture.js';
import { openInput, STANDARD_INPUT } from './input.js';
import type { Outbox, Stream } from './outbox.js';
import { sysNameOf, withSysName, type RouterNames } from './router-names.js';

/** Turns the bytes of one format into messages in the outbox. `push` and `endFile` throw FormatErrors. */
export interface Feed {
  push(chunk: Buffer): void;
  endFile(): void;
  /** Called after a fault, for a format whose tables then lack routes. */
  fail?(): void;
  /** After `endFile`: what is odd about the file but no fault, as a clause to follow its name. */
  warning?(): string | undefined;
  /** Closes its connections, after a fault too. */
  close(): void;
  readonly counts: { announced?: Tally; withdrawn?: Tally; skipped?: Tally };
}

export interface FeedContext {
  readonly outbox: Outbox;
  readonly names: RouterNames;
  readonly path: string;
  /** The name that the user chose. */
  readonly router?: string;
}

const fileName = (path: string): string => (path === STANDARD_INPUT ? 'stdin' : basename(path));
const mrtInitiation = (sysName: string): Buffer => initiation({ sysName, sysDescr: 'MRT replayed by ribtrail' });

/** A connection whose router is named once its first message shows what it calls itself. */
function namedSink(outbox: Outbox, nameFor: (sysName: string) => string): BmpSink {
  let stream: Stream | undefined;
  return {
    message(message) {
      if (stream) {
        outbox.message(stream, message);
        return;
      }
      stream = { router: nameFor(sysNameOf(message)) };
      for (const first of withSysName(message, stream.router)) outbox.message(stream, first);
    },
    lost() {
      if (stream) outbox.lost(stream);
    },
    close(partial) {
      if (stream) outbox.close(stream, partial);
    },
  };
}

export function bmpFeed({ outbox, names, path, router }: FeedContext): Feed {
  const framer = new BmpFramer();
  // Files with one sysName are connections of one router. Files with none have nothing in common.
  const sink = namedSink(outbox, (name) => router ?? (name || names.claim('', resolve(path), fileName(path))));
  return {
    counts: {},
    push(chunk) {
      try {
        framer.push(chunk, (bytes, start, end) => sink.message(bytes.subarray(start, end)));
      } catch (error) {
        if (!(error instanceof FramingError)) throw error;
        throw new FormatError(`is damaged at byte ${error.offset}: ${error.message}`, { cause: error });
      }
    },
    endFile() {
      if (framer.offset === 0) throw new FormatError('ends inside its first message');
    },
    warning: () => (framer.pendingBytes > 0 ? `ends inside the message at byte ${framer.offset}` : undefined),
    close: () => sink.close(Buffer.alloc(0)),
  };
}

export function captureFeed(format: 'pcap' | 'pcapng', { outbox, names, router }: FeedContext): Feed {
  const reader = new CaptureReader(format, ({ source }) =>
    namedSink(outbox, (name) => names.claim(router ?? (name || source), source)),
  );
  return {
    counts: reader,
    push: (chunk) => reader.push(chunk),
    endFile: () => reader.endFile(),
    close: () => reader.flush(),
  };
}

export function mrtFeed({ outbox, names, path, router }: FeedContext): Feed {
  const name = router ?? names.claim(fileName(path), resolve(path), basename(dirname(resolve(path))));
  let stream: Stream | undefined;
  const converter = new MrtConverter((message) => {
    if (!stream) outbox.message((stream = { router: name }), mrtInitiation(name));
    outbox.message(stream, message);
  });
  return {
    counts: converter,
    push: (chunk) => converter.push(chunk),
    endFile: () => converter.endFile(),
    fail: () => stream && outbox.lost(stream),
    close: () => stream && outbox.close(stream),
  };
}

/** One router's whole BMP stream for an MRT file, in pieces that end on message boundaries. */
export async function* mrtFileToBmp(path: string, sysName = fileName(path)): AsyncGenerator<Buffer> {
  const input = await openInput(path);
  try {
    if (input.format !== 'mrt') throw new FormatError(`${path} is ${input.format}, not MRT`);
    const messages = [mrtInitiation(sysName)];
    const converter = new MrtConverter((message) => messages.push(message));
    for await (const chunk of input.chunks) {
      converter.push(chunk);
      yield Buffer.concat(messages.splice(0));
    }
    converter.endFile();
    yield Buffer.concat(messages);
  } finally {
    input.close();
  }
}
