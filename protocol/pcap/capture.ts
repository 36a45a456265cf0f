import { FormatError, Tally, type RecordSplitter } from '../file-records.js';
import { BmpFinder } from './bmp-finder.js';
import { splitCapture } from './packets.js';
import { TcpReassembler, type FlowSink } from './reassembly.js';
import { readSegment, type Flow } from './segments.js';

/** Receives one router's connection. */
export interface BmpSink {
  message(message: Buffer): void;
  /** Messages are missing here. It is never called before the first message. */
  lost(): void;
  /** `partial` is the start of a last message that the capture does not finish. */
  close(partial: Buffer): void;
}

/** A stream with no message in this many bytes is something else than BMP. */
const MAX_SEARCH_BYTES = 256 << 10;

const endpoint = (host: string, port: number): string => (host.includes(':') ? `[${host}]:${port}` : `${host}:${port}`);

/** Takes the BMP connections out of a pcap or pcapng file. They are told by content, so any port will do. */
export class CaptureReader {
  readonly skipped = new Tally();
  readonly #splitter: RecordSplitter;
  readonly #tcp = new TcpReassembler((flow) => this.#follow(flow));
  #connections = 0;
  #loss: { count: number; first: string } | undefined;

  /** `open` is called just before a connection's first message. */
  constructor(
    format: 'pcap' | 'pcapng',
    private readonly open: (flow: Flow) => BmpSink,
  ) {
    this.#splitter = splitCapture(format, (linkType, frame) => {
      const segment = readSegment(linkType, frame);
      if (typeof segment === 'string') this.skipped.add(segment);
      else this.#tcp.push(segment);
    });
  }

  push(chunk: Buffer): void {
    this.#splitter.push(chunk);
  }

  /** Delivers what waits behind gaps and closes every connection. Of use after a FormatError too. */
  flush(): void {
    this.#tcp.end();
  }

  /** Flushes, then throws a FormatError if the file was cut, had holes or held no BMP. */
  endFile(): void {
    this.flush();
    this.#splitter.end();
    if (this.#loss) throw new FormatError(`has ${this.#loss.count} hole(s), the first ${this.#loss.first}`);
    if (this.#connections === 0) throw new FormatError('holds no BMP connection');
  }

  #follow(flow: Flow): FlowSink {
    let sink: BmpSink | undefined;
    let offset = 0;
    let faults = 0;
    let lostBeforeStart: string | undefined;
    const lose = (what: string): void => {
      const where = `at byte ${offset} from ${endpoint(flow.source, flow.sourcePort)} (${what})`;
      if (sink) this.#noteLoss(sink, where);
      else lostBeforeStart ??= where;
    };
    const noteFaults = (): void => {
      for (; faults < finder.framingFaults; faults++) lose('bytes that are not BMP');
    };
    const finder = new BmpFinder((message) => {
      noteFaults();
      if (sink) return sink.message(message);
      this.#connections++;
      (sink = this.open(flow)).message(message);
      if (lostBeforeStart !== undefined) this.#noteLoss(sink, lostBeforeStart);
    });
    return {
      data: (bytes) => {
        if (sink ?? finder.skippedBytes < MAX_SEARCH_BYTES) finder.push(bytes);
        noteFaults();
        offset += bytes.length;
      },
      hole(length) {
        const partial = finder.interrupt();
        finder.skippedBytes += partial.length;
        lose(`${length} bytes not captured`);
        offset += length;
      },
      close: () => {
        const partial = finder.interrupt();
        if (!sink) return this.skipped.add('TCP stream without BMP', Math.sign(offset));
        this.skipped.add('byte outside a whole message', finder.skippedBytes);
        sink.close(partial);
      },
    };
  }

  #noteLoss(sink: BmpSink, where: string): void {
    sink.lost();
    (this.#loss ??= { count: 0, first: where }).count++;
  }
}
