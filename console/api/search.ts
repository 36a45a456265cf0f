import { z } from 'zod';
import { parsed } from '../../common/settings/values.js';
import { readAsPathPattern } from '../../database/queries/as-path-pattern.js';
import { namedQuery } from '../../database/queries/rows.js';
import { readAddress, readAsNumber, readCommunity, readMac, readPrefix } from '../../database/queries/typed-input.js';
import { defineEndpoint } from './frame/endpoint.js';

const KINDS = ['address', 'prefix', 'as', 'community', 'as-path', 'mac', 'router', 'peer'] as const;

interface Reading {
  kind: (typeof KINDS)[number];
  value: string;
}

/** Every way to read a search term that needs no database. */
export function readingsOf(term: string): Reading[] {
  const address = readAddress(term);
  const asn = readAsNumber(term);
  const exact: [Reading['kind'], string | undefined][] = [
    address === undefined ? ['prefix', readPrefix(term)] : ['address', address],
    ['as', asn?.toString()],
    ['community', readCommunity(term)],
    ['mac', readMac(term)],
  ];
  const readings = exact.flatMap(([kind, value]) => (value === undefined ? [] : [{ kind, value }]));
  // A mistyped address would pass for a pattern, in which a dot is any AS. Two bare numbers may be a short prefix too.
  const mayBePath = readings.length === 0 ? !/\d\.\d+\.|^[\d.]+$/.test(term) : /^\d+\s+\d+$/.test(term);
  return mayBePath && readAsPathPattern(term) !== undefined
    ? [...readings, { kind: 'as-path', value: term }]
    : readings;
}

export const search = defineEndpoint({
  path: '/search',
  summary: 'What a search term can mean',
  input: {
    q: parsed('up to 200 characters to search for', (typed) =>
      /^[^\0]{1,200}$/.test(typed) ? typed : undefined,
    ).describe('an address, prefix, AS number, community, AS path pattern, MAC address, router or peer'),
  },
  answer: {
    matches: z
      .array(z.object({ kind: z.enum(KINDS), value: z.string(), label: z.string().optional() }))
      .describe('The value is the stored spelling, or the id of a router or peer.'),
  },
  handle: ({ q }, call) =>
    call.read(async (client) => {
      const readings = readingsOf(q);
      const named = await namedQuery(client, 'console/find-names', [readAddress(q), q, readings.length > 0]);
      return { matches: [...readings, ...named.rows] };
    }),
});
