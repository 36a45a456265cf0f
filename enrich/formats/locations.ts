import { LOCATIONS, type Sink } from '../targets.js';
import { blocksOfRange, numberOf } from './blocks.js';
import { DELIMITERS, fieldsOf, forEachLine, isFiller, NOT_UNICODE, prefixOrNone, quoted } from './lines.js';
import { readMmdb } from './mmdb.js';

const MAX_TITLE_LINES = 10;
const STARTS_WITH_ADDRESS = /^\W*(\d+\.\d+\.|[\da-f]*:[\da-f]*:)/i;
const COUNTRY_COLUMNS = 3;
const CITY_COLUMNS = 8;

export async function readLocations(chunks: AsyncIterable<Buffer>, sink: Sink, location: string): Promise<void> {
  const iterator = chunks[Symbol.asyncIterator]();
  const first = await iterator.next();
  if (first.done) return;
  const head = first.value;
  async function* whole(): AsyncGenerator<Buffer> {
    yield head;
    yield* { [Symbol.asyncIterator]: () => iterator };
  }
  // An MMDB file has no magic in front, but no text starts with two zero octets, as its first node does.
  const isMmdb = /\.(mmdb|tar)\b/i.test(location) || (head[0] === 0 && head[1] === 0);
  await (isMmdb ? readMmdb : readDbIp)(whole(), sink);
}

/** First and last address, then the country; or continent, country, region, city, latitude and longitude. */
async function readDbIp(chunks: AsyncIterable<Buffer>, sink: Sink): Promise<void> {
  let delimiter: string | undefined;
  let width: number | undefined;
  await forEachLine(chunks, sink, (line, number) => {
    if (isFiller(line)) return;
    delimiter ??= DELIMITERS.find((one) => prefixOrNone(fieldsOf(line, one)[0] ?? '') !== undefined);
    if (delimiter === undefined && number <= MAX_TITLE_LINES && !STARTS_WITH_ADDRESS.test(line)) return;
    const fields = fieldsOf(line, delimiter ?? ',');
    width ??= fields.slice(COUNTRY_COLUMNS).some(Boolean) ? CITY_COLUMNS : COUNTRY_COLUMNS;
    const [first, last] = fields.slice(0, 2).map((field) => (field.includes('/') ? undefined : prefixOrNone(field)));
    const [country = '', region, city, ...degrees] = fields.slice(width === CITY_COLUMNS ? 3 : 2, width);
    const [latitude, longitude] = degrees.map((text) => (text === '' ? undefined : Number(text.replace(',', '.'))));
    const valid =
      fields.length >= width &&
      /^([a-z]{2})?$/i.test(country) &&
      Math.abs(latitude ?? 0) <= 90 &&
      Math.abs(longitude ?? 0) <= 180;
    if (!valid || !first || first.length !== last?.length || numberOf(first.address) > numberOf(last.address)) {
      return sink.skip(`line ${number}: ${quoted(line)} is no range with a place in DB-IP's columns`);
    }
    if (line.includes('\ufffd')) return sink.skip(`line ${number}, which ${NOT_UNICODE}`);
    // DB-IP's code for space that is nowhere.
    if (country === 'ZZ') return;
    for (const block of blocksOfRange(numberOf(first.address), numberOf(last.address), first.length)) {
      sink.add(LOCATIONS, { block, country: country.toUpperCase(), region, city, latitude, longitude });
    }
  });
}
