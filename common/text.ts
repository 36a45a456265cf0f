import { readFileSync } from 'node:fs';
import { describeError, OperatorError } from './errors.js';

/**
 * Decodes a file as editors save it: UTF-8 or UTF-16, with or without a byte-order mark, with any line ends. Bytes of
 * a legacy code page become U+FFFD, which is harmless in a comment; a reader refuses a value that holds one.
 */
export function decodeText(bytes: Uint8Array): string {
  return new TextDecoder(encodingOf(bytes))
    .decode(bytes)
    .replaceAll(/^\uFEFF+/gm, '')
    .replaceAll(/\r+\n|\r/g, '\n');
}

/** The same for a file of any size, in pieces that may end anywhere. */
export async function* decodeTextStream(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<string> {
  let decoder: InstanceType<typeof TextDecoder> | undefined;
  let head: Uint8Array = new Uint8Array();
  let carried = '';
  const tidy = (text: string): string => text.replaceAll('\uFEFF', '').replaceAll(/\r+\n|\r/g, '\n');
  for await (const chunk of chunks) {
    if (decoder === undefined) {
      head = Buffer.concat([head, chunk]);
      if (head.length < 2) continue;
    }
    const bytes = decoder === undefined ? head : chunk;
    const text = carried + (decoder ??= new TextDecoder(encodingOf(head))).decode(bytes, { stream: true });
    // The line feed may be in the next piece.
    carried = text.endsWith('\r') ? '\r' : '';
    yield tidy(carried ? text.slice(0, -1) : text);
  }
  yield tidy(carried + (decoder?.decode() ?? new TextDecoder().decode(head)));
}

/** `remedy` ends the message if the file cannot be read. */
export function readTextFile(path: string, remedy: string): string {
  try {
    return decodeText(readFileSync(path));
  } catch (error) {
    throw new OperatorError(`Cannot read ${path}: ${describeError(error)}. ${remedy}`, { cause: error });
  }
}

function encodingOf([first, second]: Uint8Array): string {
  if (first === 0xff && second === 0xfe) return 'utf-16le';
  if (first === 0xfe && second === 0xff) return 'utf-16be';
  // Without a mark, UTF-16 shows in the zero byte beside an ASCII character.
  if (second === 0) return 'utf-16le';
  return first === 0 ? 'utf-16be' : 'utf-8';
}

/** Control characters, and those that reorder or break a line. */
const UNPRINTABLE = /[\p{Cc}\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069]/gu;

/** Spells out whatever could steer a terminal. The escapes are JSON's, so compact JSON stays valid. */
export function printable(text: string): string {
  return text.replaceAll(UNPRINTABLE, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`);
}
