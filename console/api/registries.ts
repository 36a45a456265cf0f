import { z } from 'zod';
import { parsed } from '../../common/settings/values.js';
import { prefixTerm } from '../../database/queries/route-filter.js';
import { namedQuery } from '../../database/queries/rows.js';
import { readAsNumber } from '../../database/queries/typed-input.js';
import { defineEndpoint, rowsOf } from './frame/endpoint.js';
import { asNumber } from './terms.js';

const asNumbers = parsed('AS numbers with commas between them', (typed) => {
  const numbers = typed.split(',').map(readAsNumber);
  return numbers.includes(undefined) ? undefined : numbers;
});

export const asNames = defineEndpoint({
  path: '/as-names',
  summary: 'The names and countries of AS numbers',
  input: { asn: asNumbers.describe('AS numbers with commas between them') },
  answer: { names: rowsOf('Rows of the view ribtrail.as_names, for the numbers that are known.') },
  handle: ({ asn }, call) =>
    call.read(async (client) => ({ names: (await namedQuery(client, 'console/as-names', [asn])).rows })),
});

export const irr = defineEndpoint({
  path: '/irr',
  summary: 'Whether a prefix is registered for an origin, by the IRR data of today',
  input: { prefix: prefixTerm, origin_as: asNumber },
  answer: {
    status: z.enum(['registered', 'other-origin', 'not-found']).nullable().describe('Null without IRR data.'),
    objects: rowsOf('The route objects for exactly this prefix.'),
  },
  handle: ({ prefix, origin_as }, call) =>
    call.read(async (client) => (await namedQuery(client, 'console/irr', [prefix, origin_as])).rows[0]),
});
