import fc from 'fast-check';
import { SEED } from './router.js';

export const SCALE = Number(process.env.FUZZ_SCALE ?? 1);
export const check = (runs, ...property) =>
  fc.assert(fc.asyncProperty(...property), { seed: SEED, numRuns: runs * SCALE, includeErrorInReport: true });
export const hex = (text) => Buffer.from(text.replaceAll(' ', ''), 'hex');

/** A sample with a few stretches replaced: by any octets, by words of its language, or by another part of itself. */
export function mutationsOf(samples, words = ['\0', '\xff']) {
  const insert = fc.oneof(
    fc.uint8Array({ maxLength: 2 }),
    fc.constantFrom(...words).map((word) => Buffer.from(word)),
    fc.nat(),
  );
  const edits = fc.array(fc.tuple(fc.nat(2 ** 16), fc.nat(3), insert), { minLength: 1, maxLength: 3 });
  return fc.tuple(fc.constantFrom(...samples), edits).map(([sample, list]) =>
    list.reduce((bytes, [place, removed, added]) => {
      const at = place % (bytes.length + 1);
      const piece = typeof added === 'number' ? bytes.subarray(added % (bytes.length + 1)).subarray(0, 6) : added;
      return Buffer.concat([bytes.subarray(0, at), piece, bytes.subarray(at + removed)]);
    }, Buffer.from(sample)),
  );
}

/** The document with one of its values, at any depth, replaced by any other. */
export function withAnyValue(document) {
  const paths = (value) =>
    typeof value === 'object'
      ? Object.entries(value).flatMap(([key, inner]) => [[key], ...paths(inner).map((path) => [key, ...path])])
      : [];
  const awkward = ['{"toString":1}', '1e999', '-1', '"::/0"', `${'['.repeat(20_000)}${']'.repeat(20_000)}`];
  const value = fc.oneof(fc.json({ maxDepth: 2 }), fc.constantFrom(...awkward));
  return fc.tuple(fc.constantFrom(...paths(document)), value).map(([path, text]) => {
    const copy = structuredClone(document);
    path.slice(0, -1).reduce((inner, key) => inner[key], copy)[path.at(-1)] = 'HERE';
    return Buffer.from(JSON.stringify(copy).replace('"HERE"', () => text));
  });
}

/** Undefined for the one kind of error that bad input may cause. */
export async function unless(Refusal, work) {
  try {
    return await work();
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
  }
}

export const halves = (bytes, cut) => [
  bytes.subarray(0, cut % (bytes.length + 1)),
  bytes.subarray(cut % (bytes.length + 1)),
];
