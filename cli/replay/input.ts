import { createReadStream } from 'node:fs';
import { createGunzip } from 'node:zlib';
import unbzip2 from 'unbzip2-stream';
import { FormatError } from '../../protocol/file-records.js';
import { isMrtType, MRT_HEADER_BYTES } from '../../protocol/mrt/records.js';
import { bmpLengthAt } from '../../protocol/pcap/bmp-finder.js';
import { captureFormat } from '../../protocol/pcap/packets.js';

export type Format = 'bmp' | 'mrt' | 'pcap' | 'pcapng';

export interface Input {
  readonly format: Format;
  /** Unpacked. Leaving the loop early closes the file. */
  readonly chunks: AsyncIterable<Buffer>;
  /** Of the file as it is stored. */
  bytesRead(): number;
  close(): void;
}

export const STANDARD_INPUT = '-';

/** The first bytes of a stream, and the stream with them still in it. */
async function peek(source: AsyncIterable<Buffer>): Promise<[Buffer, AsyncIterable<Buffer>]> {
  const iterator = source[Symbol.asyncIterator]();
  let head = Buffer.alloc(0);
  while (head.length < MRT_HEADER_BYTES) {
    const next = await iterator.next();
    if (next.done) break;
    head = Buffer.concat([head, next.value]);
  }
  async function* whole(): AsyncGenerator<Buffer> {
    yield head;
    yield* { [Symbol.asyncIterator]: () => iterator };
  }
  return [head, whole()];
}

/** Small steps bound what one step can unpack to. */
const UNPACK_STEP_BYTES = 16 << 10;

/** Driven by hand, because a pipeline would drop what was unpacked just before a fault. */
async function* unpack(source: AsyncIterable<Buffer>, kind: 'gzip' | 'bzip2'): AsyncGenerator<Buffer> {
  const gunzip = kind === 'gzip' ? createGunzip({ chunkSize: 64 << 10 }) : undefined;
  const codec: NodeJS.ReadWriteStream = gunzip ?? unbzip2();
  const state: { output: Buffer[]; failed: boolean; ended: boolean; wake?: () => void } = {
    output: [],
    failed: false,
    ended: false,
  };
  codec.on('data', (chunk: Buffer) => state.output.push(chunk));
  for (const [event, flag] of [
    ['error', 'failed'],
    ['end', 'ended'],
  ] as const) {
    codec.on(event, () => {
      state[flag] = true;
      state.wake?.();
    });
  }
  async function* step(act: (done: () => void) => void): AsyncGenerator<Buffer> {
    if (!state.failed && !state.ended) await new Promise<void>((resolve) => act((state.wake = resolve)));
    yield* state.output.splice(0);
    if (state.failed) throw new FormatError(`is cut short or damaged: its ${kind} data cannot be unpacked to the end`);
  }

  for await (const chunk of source) {
    for (let at = 0; at < chunk.length; at += UNPACK_STEP_BYTES) {
      const piece = chunk.subarray(at, at + UNPACK_STEP_BYTES);
      yield* step((done) => {
        if (gunzip) return void gunzip.write(piece, () => done());
        codec.write(piece); // It works at once, and takes no callback.
        done();
      });
    }
  }
  yield* step(() => codec.end());
}

function packingOf(head: Buffer): 'gzip' | 'bzip2' | undefined {
  const magic = head.toString('hex', 0, 10);
  if (magic.startsWith('1f8b08')) return 'gzip';
  // "BZh" alone is also an MRT timestamp of April 2005, so the first block's magic must follow.
  if (/^425a683[1-9](314159265359|177245385090)/.test(magic)) return 'bzip2';
  const other = Object.entries({ xz: 'fd377a585a00', zstd: '28b52ffd', zip: '504b03041400', lz4: '04224d18' });
  const [name] = other.find(([, start]) => magic.startsWith(start)) ?? [];
  if (name !== undefined) throw new FormatError(`is packed with ${name}`);
  return undefined;
}

function formatOf(head: Buffer): Format {
  if (head.length === 0) throw new FormatError('is empty');
  const capture = captureFormat(head);
  if (capture) return capture;
  if (bmpLengthAt(head, 0) > 0) return 'bmp';
  if (head.length >= 6 && head.readUInt16BE(4) > 0 && isMrtType(head.readUInt16BE(4))) return 'mrt';
  throw new FormatError('is not in a known format');
}

/** Opens a file, or standard input for `-`, and tells its packing and format by content. */
export async function openInput(path: string): Promise<Input> {
  const stream = path === STANDARD_INPUT ? process.stdin : createReadStream(path);
  const close = (): void => void stream.destroy();
  try {
    const [stored, file] = await peek(stream);
    const packing = packingOf(stored);
    const [head, chunks] = packing ? await peek(unpack(file, packing)) : [stored, file];
    return { format: formatOf(head), chunks, bytesRead: () => stream.bytesRead, close };
  } catch (error) {
    close();
    throw error;
  }
}
