import { basename } from 'node:path';
import { printable } from '../../common/text.js';
import type { Tally } from '../../protocol/file-records.js';
import type { Progress, Summary } from './replay.js';

const number = (value: number): string => value.toLocaleString('en-US');
const counted = (value: number, noun: string): string => `${number(value)} ${noun}${value === 1 ? '' : 's'}`;
const size = (bytes: number): string =>
  bytes < 1e6 ? `${(bytes / 1e3).toFixed(1)} kB` : `${(bytes / 1e6).toFixed(1)} MB`;

function listed(title: string, tally: Tally): string[] {
  const items = [...tally].sort((a, b) => b[1] - a[1]).map(([name, count]) => `${name} ${number(count)}`);
  return items.length === 0 ? [] : [`  ${title}: ${items.join('; ')}`];
}

export function describeSummary(summary: Summary, target: string, seconds: number): string {
  const { messages, bytes, connections, unfinished } = summary;
  const lines = [
    `Sent ${counted(messages, 'BMP message')} (${size(bytes)}) to ${target} over ${counted(connections, 'connection')} in ${seconds.toFixed(1)} s.`,
    ...listed('Routes announced', summary.announced),
    ...listed('Routes withdrawn', summary.withdrawn),
    ...listed('Skipped', summary.skipped),
  ];
  if (unfinished > 0) lines.push(`  The capture ends inside a message on ${counted(unfinished, 'connection')}.`);
  return lines.join('\n');
}

const CLEAR_LINE = '\r\x1b[K';

/** One line that rewrites itself on a terminal; elsewhere a line every few seconds. */
export class ProgressLine {
  #shownAt = Date.now();

  constructor(private readonly stream: NodeJS.WriteStream) {}

  show({ path, fraction, messages, bytes }: Progress): void {
    if (Date.now() - this.#shownAt < (this.stream.isTTY ? 200 : 2000)) return;
    this.#shownAt = Date.now();
    const percent = fraction === undefined ? '' : `${Math.min(100, Math.floor(fraction * 100))}% read, `;
    const line = `${percent}${counted(messages, 'message')} (${size(bytes)}) sent: ${printable(basename(path))}`;
    this.stream.write(this.stream.isTTY ? CLEAR_LINE + line.slice(0, (this.stream.columns || 80) - 1) : `${line}\n`);
  }

  clear(): void {
    if (this.stream.isTTY) this.stream.write(CLEAR_LINE);
  }
}
