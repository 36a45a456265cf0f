// OpenBMP's message bus, version 1.7: lines of "NAME: value", an empty line, then the content.
import { createHash } from 'node:crypto';
import { isIP } from 'node:net';

/** Starts each of our collector hashes, so that an input can tell our records from OpenBMP's. */
const OWN_MARK = Buffer.from('ribtrail').toString('hex');
const MAX_HEADER_BYTES = 1024;

export interface RawMessage {
  /** The hashes of collector and router. */
  readonly collector: string;
  readonly router: string;
  readonly address: string;
  readonly message: Buffer;
}

export const rawTopic = (prefix: string): string => `${prefix}.bmp_raw`;

/** 32 hex digits, which OpenBMP's consumers take as opaque keys. */
export function hashOf(...parts: (string | number | null)[]): string {
  return createHash('sha256').update(parts.join('\t')).digest('hex').slice(0, 32);
}

export const collectorHash = (name: string): string => OWN_MARK + hashOf(name).slice(OWN_MARK.length);
export const routerHash = (collector: string, routerKey: string): string => hashOf(collector, routerKey);
export const isOurs = (collector: string): boolean => collector.startsWith(OWN_MARK);

export function rawEnvelope({ collector, router, address, message }: RawMessage): Buffer {
  const header = `V: 1.7\nC_HASH_ID: ${collector}\nR_HASH: ${router}\nR_IP: ${address}\nL: ${message.length}\n\n`;
  return Buffer.concat([Buffer.from(header), message]);
}

export function parsedEnvelope(collector: string, type: string, rows: readonly string[]): Buffer {
  const content = rows.join('');
  const length = Buffer.byteLength(content);
  return Buffer.from(`V: 1.7\nC_HASH_ID: ${collector}\nT: ${type}\nL: ${length}\nR: ${rows.length}\n\n${content}`);
}

export function openEnvelope(value: Buffer): { headers: Map<string, string>; content: Buffer } | undefined {
  const end = value.subarray(0, MAX_HEADER_BYTES).indexOf('\n\n');
  if (end < 0) return undefined;
  const headers = new Map<string, string>();
  for (const line of value.toString('latin1', 0, end).split('\n')) {
    const colon = line.indexOf(':');
    headers.set(line.slice(0, colon), line.slice(colon + 1).trim());
  }
  return { headers, content: value.subarray(end + 2) };
}

/** Undefined unless the envelope names a router. Its content is not checked. */
export function readRawEnvelope(value: Buffer): RawMessage | undefined {
  const opened = openEnvelope(value);
  const router = opened?.headers.get('R_HASH') ?? '';
  const address = opened?.headers.get('R_IP')?.replace(/^::ffff:(?=\d+\.)/i, '') ?? '';
  if (opened === undefined || router === '' || isIP(address) === 0 || address.includes('%')) return undefined;
  return { collector: opened.headers.get('C_HASH_ID') ?? '', router, address, message: opened.content };
}
