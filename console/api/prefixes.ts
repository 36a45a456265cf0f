import { z } from 'zod';
import { boundedPage } from '../../database/queries/bounded.js';
import { prefixTerm } from '../../database/queries/route-filter.js';
import { namedQuery } from '../../database/queries/rows.js';
import { toPage, type Page } from '../../database/queries/search.js';
import { findTables } from '../../database/queries/tables.js';
import { defineListing } from './frame/listing.js';
import { asNumber, prefixKey } from './terms.js';

type Key = [prefix: string, origin: number];

/** One that only a small table has costs a probe of every larger table. */
const PREFIXES_PER_STEP = 10;

export const prefixes = defineListing({
  path: '/prefixes',
  summary: 'Each prefix and origin that is in any table now, once. A page may be short and still have a next one',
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

    async function step(limit: number, from: Key): Promise<Page<Key>> {
      const size = Math.min(limit, PREFIXES_PER_STEP);
      const named = await namedQuery(client, 'console/prefixes', [size + 1, ids, ...from, origin_as, within, covering]);
      const { columns, rows, next } = toPage(named, size, (row) => [row.prefix, row.origin_as ?? -1] as Key);
      return {
        columns: columns.filter((name) => name !== 'routed'),
        rows: rows.flatMap(({ routed, ...row }) => (routed ? [row] : [])),
        next,
      };
    }

    return { tables, page: (limit, from: Key = ['0.0.0.0/0', -1]) => boundedPage(limit, from, step) };
  },
});
