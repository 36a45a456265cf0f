import { Reader, type CityResponse } from 'mmdb-lib';
import { describeError } from '../../common/errors.js';
import { FormatError, LOCATIONS, type Sink } from '../targets.js';
import { addressOf } from './blocks.js';

const CACHED_VALUES = 20_000;
const FIRST_GLOBAL_IPV6 = 0x2000n << 112n;

/** Teredo and 6to4 lead to the IPv4 tree again. */
const IPV4_ALIASES = new Map([
  [0x2001n << 112n, 1n << 96n],
  [0x2002n << 112n, 1n << 112n],
]);

/** Walks a city or country database block by block. The format needs the whole file in memory. */
export async function readMmdb(chunks: AsyncIterable<Buffer>, sink: Sink): Promise<void> {
  const reader = await open(chunks);
  for (const bits of reader.metadata.ipVersion === 6 ? [32, 128] : [32]) {
    for (let at = bits === 32 ? 0n : FIRST_GLOBAL_IPV6; at < 1n << BigInt(bits);) {
      const address = addressOf(at, bits);
      const text = bits === 32 ? address.join('.') : address.toString('hex').replaceAll(/(.{4})(?!$)/g, '$1:');
      const [place, length] = reader.getWithPrefixLength(text);
      const hostBits = BigInt(bits - length);
      const size = 1n << hostBits;
      const alias = IPV4_ALIASES.get(at);
      if (alias !== undefined && size <= alias) {
        at += alias;
        continue;
      }
      at = (at >> hostBits) << hostBits;
      const country = (place?.country ?? place?.registered_country)?.iso_code;
      if (place !== null && (country ?? place.location) !== undefined) {
        sink.add(LOCATIONS, {
          block: { address: addressOf(at, bits), length },
          country,
          region: place.subdivisions?.[0]?.names.en,
          city: place.city?.names.en,
          latitude: place.location?.latitude,
          longitude: place.location?.longitude,
          time_zone: place.location?.time_zone,
        });
      }
      await sink.drain();
      at += size;
    }
  }
}

async function open(chunks: AsyncIterable<Buffer>): Promise<Reader<CityResponse>> {
  const parts = [];
  for await (const chunk of chunks) parts.push(chunk);
  const file = Buffer.concat(parts);
  if (file.toString('latin1', 257, 262) === 'ustar')
    throw new FormatError('is a tar archive. Give the .mmdb file in it');
  const values = new Map<string | number, unknown>();
  const cache = {
    get: (key: string | number): unknown => values.get(key),
    set(key: string | number, value: unknown): void {
      if (values.size >= CACHED_VALUES) values.clear();
      values.set(key, value);
    },
  };
  try {
    return new Reader<CityResponse>(file, { cache });
  } catch (error) {
    throw new FormatError(`is cut short or no MMDB file (${describeError(error)}). Give a whole one`);
  }
}
