/** What the MRT and capture file readers share. */

/** A file is not what its format says. The message is a clause, to follow the file's name. */
export class FormatError extends Error {
  override readonly name = 'FormatError';
}

/** How often each thing happened, by a name fit to print. */
export class Tally extends Map<string, number> {
  add(name: string, count = 1): void {
    if (count !== 0) this.set(name, (this.get(name) ?? 0) + count);
  }
}

/** Reads big-endian fields in order, never past the end. */
export class FieldReader {
  #at = 0;

  constructor(private readonly source: Buffer) {}

  get remaining(): number {
    return this.source.length - this.#at;
  }

  #advance(length: number): number {
    if (length > this.remaining) throw new FormatError('a field runs past the end of its record');
    this.#at += length;
    return this.#at - length;
  }

  uint(octets: 1 | 2 | 4): number {
    return this.source.readUIntBE(this.#advance(octets), octets);
  }

  bytes(length: number): Buffer {
    return this.source.subarray(this.#advance(length), this.#at);
  }

  rest(): Buffer {
    return this.bytes(this.remaining);
  }
}

export interface RecordFormat {
  /** How much of the next record `lengthOf` needs. */
  headerBytes(): number;
  /** The length of the whole record at `at`. Throws a FormatError if no record starts there. */
  lengthOf(bytes: Buffer, at: number): number;
  onRecord(record: Buffer): void;
}

/** Far above any real record; it keeps a damaged length from taking all memory. */
const MAX_RECORD_BYTES = 32 << 20;

/** Cuts a file, given in chunks of any size, into records that state their length. */
export class RecordSplitter {
  #held: Buffer[] = [];
  #heldBytes = 0;
  #needed = 0;
  #offset = 0;

  constructor(private readonly format: RecordFormat) {}

  /** Where in the file the record in hand starts. */
  get offset(): number {
    return this.#offset;
  }

  push(chunk: Buffer): void {
    this.#held.push(chunk);
    this.#heldBytes += chunk.length;
    if (this.#heldBytes < this.#needed) return;
    const bytes = this.#held.length === 1 ? chunk : Buffer.concat(this.#held);
    let at = 0;
    try {
      while (at + (this.#needed = this.#bytesNeeded(bytes, at)) <= bytes.length) {
        this.format.onRecord(bytes.subarray(at, at + this.#needed));
        at += this.#needed;
        this.#offset += this.#needed;
      }
    } catch (error) {
      if (!(error instanceof FormatError)) throw error;
      throw new FormatError(`is damaged at byte ${this.#offset}: ${error.message}`, { cause: error });
    }
    this.#held = at < bytes.length ? [bytes.subarray(at)] : [];
    this.#heldBytes = bytes.length - at;
  }

  end(): void {
    if (this.#heldBytes > 0) throw new FormatError(`is cut short inside the record at byte ${this.#offset}`);
  }

  #bytesNeeded(bytes: Buffer, at: number): number {
    const headerBytes = this.format.headerBytes();
    if (bytes.length - at < headerBytes) return headerBytes;
    const length = this.format.lengthOf(bytes, at);
    if (length < headerBytes || length > MAX_RECORD_BYTES) throw new FormatError(`a record claims ${length} bytes`);
    return length;
  }
}
