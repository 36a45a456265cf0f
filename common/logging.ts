import { destination, pino, stdTimeFunctions, type Logger } from 'pino';
import type { Settings } from './settings/table.js';
import { printable } from './text.js';

/** Logs to stderr: plain lines on a terminal, and otherwise JSON. */
export function createLogger({ level, format }: Settings['log']): Logger {
  const readable = format === 'text' || (format === 'auto' && process.stderr.isTTY);
  // A closed terminal or pipe must not stop the pipeline.
  const stderr = destination({ dest: 2, sync: true }).on('error', () => undefined);
  return pino(
    { level, base: null, timestamp: stdTimeFunctions.isoTime, formatters: { level: (label) => ({ level: label }) } },
    { write: (json) => stderr.write(`${printable(readable ? readableLine(json) : json.trimEnd())}\n`) },
  );
}

export function readableLine(json: string): string {
  const { time, level, msg = '', ...fields } = JSON.parse(json) as { time: string; level: string; msg?: string };
  const details = Object.entries(fields).map(([name, value]) => ` ${name}=${JSON.stringify(value)}`);
  return `${time.slice(11, 19)}Z ${level.toUpperCase().padEnd(5)} ${msg}${details.join('')}`;
}
