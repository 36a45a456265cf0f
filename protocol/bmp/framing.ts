import { u32, u8 } from '../bytes.js';

/** u8 version, u32 length of the whole message, u8 type (RFC 7854 §4.1). */
export const COMMON_HEADER_BYTES = 6;

/** Room for the largest BGP message, twice (a Peer Up), and many TLVs. */
export const DEFAULT_MAX_MESSAGE_BYTES = 1 << 20;

/** BMP has no marker to search for, so nothing after this point of a stream can be read. */
export class FramingError extends Error {
  override readonly name = 'FramingError';

  constructor(
    readonly code: 'bad-version' | 'bad-length' | 'message-too-long',
    message: string,
    /** Where in the stream the bad header starts. */
    readonly offset: number,
  ) {
    super(message);
  }
}

/** One whole message, header included, lies at `bytes[start, end)`. The framer never overwrites those bytes. */
export type MessageHandler = (bytes: Buffer, start: number, end: number) => void;

const NOTHING = Buffer.alloc(0);

/** Cuts a byte stream into BMP messages. It copies only a message that spans chunks. */
export class BmpFramer {
  readonly #maxMessageBytes: number;
  #partial = NOTHING;
  #partialLength = 0;
  #offset = 0;

  constructor(maxMessageBytes = DEFAULT_MAX_MESSAGE_BYTES) {
    this.#maxMessageBytes = maxMessageBytes;
  }

  /** Where in the stream the message in hand starts, or else the next one. */
  get offset(): number {
    return this.#offset;
  }

  /** Bytes held of a message that is not complete yet. */
  get pendingBytes(): number {
    return this.#partialLength;
  }

  /** Hands over each message that the chunk completes. Throws a FramingError at a bad header, after those before it. */
  push(chunk: Buffer, onMessage: MessageHandler): void {
    let at = this.#partialLength > 0 ? this.#completePartial(chunk, onMessage) : 0;
    while (at < chunk.length) {
      const end = at + this.#bytesNeeded(chunk, at, chunk.length);
      if (end > chunk.length) {
        this.#hold(chunk, at, chunk.length);
        return;
      }
      onMessage(chunk, at, end);
      this.#offset += end - at;
      at = end;
    }
  }

  /** Returns how much of the chunk it took. */
  #completePartial(chunk: Buffer, onMessage: MessageHandler): number {
    for (let at = 0; ;) {
      const missing = this.#bytesNeeded(this.#partial, 0, this.#partialLength) - this.#partialLength;
      if (missing === 0) {
        const message = this.#partial;
        const length = this.#partialLength;
        this.#partial = NOTHING;
        this.#partialLength = 0;
        onMessage(message, 0, length);
        this.#offset += length;
        return at;
      }
      if (at === chunk.length) return at;
      const end = Math.min(at + missing, chunk.length);
      this.#hold(chunk, at, end);
      at = end;
    }
  }

  /** Grows with the bytes that came, never with the length that a header claims. */
  #hold(chunk: Buffer, start: number, end: number): void {
    const length = this.#partialLength + end - start;
    if (length > this.#partial.length) {
      const grown = Buffer.allocUnsafe(Math.max(256, 2 * length));
      this.#partial.copy(grown, 0, 0, this.#partialLength);
      this.#partial = grown;
    }
    chunk.copy(this.#partial, this.#partialLength, start, end);
    this.#partialLength = length;
  }

  /** The length of the message at `at`, or of a header while that is incomplete. */
  #bytesNeeded(bytes: Buffer, at: number, end: number): number {
    const version = u8(bytes, at);
    if (version !== 3 && version !== 4) {
      throw new FramingError('bad-version', `the version octet is ${version}, not 3 or 4`, this.#offset);
    }
    if (end - at < COMMON_HEADER_BYTES) return COMMON_HEADER_BYTES;
    const length = u32(bytes, at + 1);
    if (length < COMMON_HEADER_BYTES) {
      throw new FramingError('bad-length', `a message claims ${length} bytes, less than its header`, this.#offset);
    }
    if (length > this.#maxMessageBytes) {
      const fault = `a message claims ${length} bytes, over the limit of ${this.#maxMessageBytes}`;
      throw new FramingError('message-too-long', fault, this.#offset);
    }
    return length;
  }
}
