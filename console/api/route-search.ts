import { z } from 'zod';
import { parsed } from '../../common/settings/values.js';
import { onlyRow } from '../../database/database.js';
import { readAsPathPattern } from '../../database/queries/as-path-pattern.js';
import { boundedPage, TABLE_START } from '../../database/queries/bounded.js';
import { apiFilter } from '../../database/queries/route-filter.js';
import { spellPrefix } from '../../database/queries/composed-query.js';
import { namedQuery } from '../../database/queries/rows.js';
import { toPage, type Page } from '../../database/queries/search.js';
import { findTables } from '../../database/queries/tables.js';
import { defineListing } from './frame/listing.js';
import { pathKey, prefixKey } from './terms.js';

/** Attribute set, table, prefix and path. */
const key = z.tuple([z.int(), z.int32(), prefixKey, pathKey]);
type Key = z.output<typeof key>;

const WINDOW_SETS = 20_000;
/** Each matching set costs a probe for every prefix of its origin. */
const SETS_PER_STEP = 16;

const startOf = (set: number): Key => [set, 0, ...TABLE_START];

export const routeSearch = defineListing({
  path: '/route-search',
  summary: 'Routes by AS path pattern or community. A page may be short or empty and still have a next one',
  name: 'routes',
  rows: 'Rows of the view ribtrail.routes, in the order of their attribute sets.',
  reportsProgress: true,
  input: {
    ...apiFilter.shape,
    as_path: parsed('AS numbers with ^ $ _ . * + ? | ( ), such as ^64501_ or 64501 .* 64511$', readAsPathPattern)
      .describe('a pattern of whole AS numbers, such as ^64501_ or 64501 .* 64511$')
      .optional(),
  },
  key,
  async search(client, { as_path, ...filter }) {
    const tables = await findTables(client, filter);
    const tableIds = tables.map(({ table_id }) => table_id);
    const peerIds = [...new Set(tables.map(({ peer_id }) => peer_id))];

    async function step(limit: number, from: Key): Promise<Page<Key>> {
      const conditions = [peerIds, as_path, filter.community, filter.origin_as];
      const window = await namedQuery(client, 'console/set-window', [
        from[0],
        WINDOW_SETS,
        SETS_PER_STEP + 1,
        ...conditions,
      ]);
      const { ids, next, last } = onlyRow(window.rows) as { ids: number[]; next: number | null; last: number };
      const nextSet = ids[SETS_PER_STEP] ?? next;
      const values = [
        limit + 1,
        ids.slice(0, SETS_PER_STEP),
        tableIds,
        ...from,
        filter.prefix,
        filter.within,
        filter.rd,
      ];
      const found = await namedQuery(client, 'console/routes-of-sets', values);
      found.rows.forEach(spellPrefix);
      const page = toPage(found, limit, (row) => [row.attribute_set_id, row.table_id, row.prefix, row.path_key] as Key);
      page.next ??= nextSet === null ? undefined : startOf(nextSet);
      return { ...page, searched: page.next ? page.next[0] / (last + 1) : 1 };
    }

    return { tables, page: (limit, from = startOf(0)) => boundedPage(limit, from, step) };
  },
});
