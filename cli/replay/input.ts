import { createReadStream } from 'node:fs';
import { unpacked } from '../../common/unpack.js';
import { FormatError } from '../../protocol/file-records.js';
import { isMrtType } from '../../protocol/mrt/records.js';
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
    const [head, chunks] = await unpacked(stream);
    return { format: formatOf(head), chunks, bytesRead: () => stream.bytesRead, close };
  } catch (error) {
    close();
    throw error;
  }
}
