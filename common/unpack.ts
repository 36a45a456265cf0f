import { createGunzip } from 'node:zlib';
import unbzip2 from 'unbzip2-stream';

/** A stream cannot be unpacked. The message is a clause, to follow the file's name. */
export class PackingError extends Error {
  override readonly name = 'PackingError';
}

/** Enough to tell any packing or format. */
const HEAD_BYTES = 12;

/** The first bytes of a stream, and the stream with them still in it. */
async function peek(source: AsyncIterable<Buffer>): Promise<[Buffer, AsyncIterable<Buffer>]> {
  const iterator = source[Symbol.asyncIterator]();
  let head = Buffer.alloc(0);
  while (head.length < HEAD_BYTES) {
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
    if (state.failed) throw new PackingError(`is cut short or damaged: its ${kind} data cannot be unpacked to the end`);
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
  if (name !== undefined) throw new PackingError(`is packed with ${name}`);
  return undefined;
}

/** Undoes gzip or bzip2, told by content. Returns the first bytes and the whole stream, as `peek` does. */
export async function unpacked(source: AsyncIterable<Buffer>): Promise<[Buffer, AsyncIterable<Buffer>]> {
  const [head, stream] = await peek(source);
  const packing = packingOf(head);
  return packing ? peek(unpack(stream, packing)) : [head, stream];
}
