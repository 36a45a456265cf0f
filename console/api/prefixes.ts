import { z } from 'zod';
import { prefixTerm } from '../../database/queries/route-filter.js';
import { namedQuery } from '../../database/queries/rows.js';
import { toPage } from '../../database/queries/search.js';
import { findTables } from '../../database/queries/tables.js';
import { defineListing } from './frame/listing.js';
import { asNumber, prefixKey } from './terms.js';

type Key = [prefix: string, origin: number];

export const prefixes = defineListing({
  path: '/prefixes',
  summary: 'Each prefix and origin that is in any table now, once',
  name: 'prefixes',
  rows: 'The prefix, its origin AS, the RPKI verdict and the IRR status.',
  input: {
    origin_as: asNumber.describe('the origin AS').optional(),
    within: prefixTerm.describe('this prefix and all that it covers').optional(),
    covering: prefixTerm.describe('this prefix and all that cover it').optional(),
  },
  key: z.tuple([prefixKey, z.int()]),
  async search(client, { origin_as, within, covering }) {
    const tables = await findTables(client, { within: within ?? covering });
    const ids = tables.map(({ table_id }) => table_id);
    return {
      tables,
      async page(limit, from: Key = ['0.0.0.0/0', -1]) {
        const found = await namedQuery(client, 'console/prefixes', [
          limit + 1,
          ids,
          ...from,
          origin_as,
          within,
          covering,
        ]);
        return toPage(found, limit, (row) => [row.prefix, row.origin_as ?? -1] as Key);
      },
    };
  },
});
