import type { Flow, Segment } from './segments.js';

/** Receives one direction of a connection, in order and once. */
export interface FlowSink {
  data(bytes: Buffer): void;
  /** That many bytes are not in the capture. */
  hole(length: number): void;
  close(): void;
}

interface Stream {
  readonly sink: FlowSink;
  /** The sequence number of the first byte seen, which tells a repeated SYN from a new connection. */
  readonly first: number;
  next: number;
  /** Segments beyond a gap, in sequence order. */
  early: Segment[];
  closed: boolean;
}

/** Once this much waits behind gaps, a gap is taken to be lost. It is well above a TCP window. */
const MAX_WAITING_BYTES = 32 << 20;
/** What a waiting segment costs besides its payload. */
const SEGMENT_OVERHEAD = 300;
const MAX_FLOWS = 65_536;

/** Sequence numbers wrap (RFC 9293 §3.4). */
const distance = (from: number, to: number): number => (to - from) | 0;

/** Puts captured TCP segments back in order, with bounded memory. */
export class TcpReassembler {
  /** Least recently used first. A closed stream stays, so that a late retransmission does not start a new one. */
  readonly #streams = new Map<string, Stream>();
  readonly #waiting = new Set<Stream>();
  #waitingBytes = 0;

  constructor(
    private readonly open: (flow: Flow) => FlowSink,
    private readonly maxWaitingBytes = MAX_WAITING_BYTES,
  ) {}

  push(captured: Segment): void {
    if (captured.length === 0 && !captured.syn && !captured.last) return;
    const segment = captured.syn ? { ...captured, sequence: (captured.sequence + 1) >>> 0 } : captured;
    const stream = this.#streamFor(segment);
    if (stream.closed) return;
    if (distance(stream.next, segment.sequence) > 0) this.#hold(stream, segment);
    else this.#deliver(stream, segment);
    this.#release(stream, false);
    for (const oldest of this.#waiting) {
      if (this.#waitingBytes <= this.maxWaitingBytes) break;
      this.#release(oldest, true);
    }
  }

  /** The capture is over: what waits is delivered and every stream closed. */
  end(): void {
    for (const stream of this.#streams.values()) this.#finish(stream);
  }

  #streamFor({ flow, sequence, syn, length }: Segment): Stream {
    const key = `${flow.source} ${flow.sourcePort} ${flow.destination} ${flow.destinationPort}`;
    let stream = this.#streams.get(key);
    this.#streams.delete(key);
    // The ports are in use again: by a new SYN, or by data that cannot be the old connection's.
    const foreign =
      stream?.closed && length > 0 && (sequence - stream.first) >>> 0 >= (stream.next - stream.first) >>> 0;
    if (stream && (syn ? sequence !== stream.first : foreign)) {
      this.#finish(stream);
      stream = undefined;
    }
    stream ??= { sink: this.open(flow), first: sequence, next: sequence, early: [], closed: false };
    this.#streams.set(key, stream);
    if (this.#streams.size > MAX_FLOWS) this.#forgetOldest();
    return stream;
  }

  #forgetOldest(): void {
    for (const [key, stream] of this.#streams) {
      if (this.#streams.size <= MAX_FLOWS * 0.9) return;
      this.#finish(stream);
      this.#streams.delete(key);
    }
  }

  #hold(stream: Stream, segment: Segment): void {
    const before = stream.early.findLastIndex((held) => distance(held.sequence, segment.sequence) >= 0);
    // A copy, or each segment would keep a whole chunk of the file alive.
    stream.early.splice(before + 1, 0, { ...segment, payload: Buffer.from(segment.payload) });
    this.#waiting.add(stream);
    this.#waitingBytes += segment.payload.length + SEGMENT_OVERHEAD;
  }

  #release(stream: Stream, acrossGaps: boolean): void {
    let released = 0;
    for (const segment of stream.early) {
      const gap = stream.closed ? 0 : distance(stream.next, segment.sequence);
      if (gap > 0 && !acrossGaps) break;
      if (gap > 0) {
        stream.sink.hole(gap);
        stream.next = segment.sequence;
      }
      if (!stream.closed) this.#deliver(stream, segment);
      this.#waitingBytes -= segment.payload.length + SEGMENT_OVERHEAD;
      released++;
    }
    if (released > 0) stream.early = stream.early.slice(released);
    if (stream.early.length === 0) this.#waiting.delete(stream);
  }

  #deliver(stream: Stream, { sequence, payload, length, last }: Segment): void {
    const seen = distance(sequence, stream.next);
    if (seen < 0 || seen > length) return;
    if (seen < payload.length) stream.sink.data(payload.subarray(seen));
    const missing = length - Math.max(seen, payload.length);
    if (missing > 0) stream.sink.hole(missing);
    stream.next = (sequence + length) >>> 0;
    if (last) this.#close(stream);
  }

  #finish(stream: Stream): void {
    this.#release(stream, true);
    this.#close(stream);
  }

  #close(stream: Stream): void {
    if (!stream.closed) stream.sink.close();
    stream.closed = true;
  }
}
