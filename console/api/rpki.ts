import { z } from 'zod';
import { momentTerm } from '../../database/queries/moment.js';
import { prefixTerm, apiFilter } from '../../database/queries/route-filter.js';
import { spellPrefix } from '../../database/queries/composed-query.js';
import { namedQuery } from '../../database/queries/rows.js';
import { toPage } from '../../database/queries/search.js';
import { findTables } from '../../database/queries/tables.js';
import { defineEndpoint, rowsOf } from './frame/endpoint.js';
import { defineListing } from './frame/listing.js';
import { peerId, prefixKey } from './terms.js';

export const rpki = defineEndpoint({
  path: '/rpki',
  summary: 'The state of the RPKI feed, and the routes of each view by verdict',
  input: { peer_id: peerId },
  answer: { feed: z.looseObject({}).describe('From the view ribtrail.rpki_feed.'), shares: rowsOf('One row a view.') },
  handle: ({ peer_id }, call) =>
    call.read(async (client) => ({
      feed: (await namedQuery(client, 'console/rpki-feed')).rows[0],
      shares: (await namedQuery(client, 'console/rpki-shares', [peer_id])).rows,
    })),
});

export const vrps = defineEndpoint({
  path: '/rpki/vrps',
  summary: 'The VRPs that cover a prefix: the reason for its verdict',
  input: { prefix: prefixTerm, at: momentTerm.describe('at this time; by default now').optional() },
  answer: { vrps: rowsOf('Rows of ribtrail.covering_vrps.') },
  handle: ({ prefix, at }, call) =>
    call.read(async (client) => ({ vrps: (await namedQuery(client, 'console/covering-vrps', [prefix, at])).rows })),
});

const invalidKey = z.tuple([z.int32(), prefixKey, z.int(), z.enum(['', 'invalid-origin', 'invalid-length'])]);

export const invalids = defineListing({
  path: '/rpki/invalids',
  summary: 'RPKI-invalid routes, table by table',
  name: 'invalids',
  rows: 'Rows of the view ribtrail.rpki_invalids.',
  input: apiFilter.pick({ router: true, peer: true, peer_id: true, rib: true, family: true }).shape,
  key: invalidKey,
  async search(client, filter) {
    const tables = await findTables(client, filter);
    const ids = tables.map(({ table_id }) => table_id);
    return {
      tables,
      async page(limit, from: z.output<typeof invalidKey> = [0, '0.0.0.0/0', -1, '']) {
        const found = await namedQuery(client, 'console/rpki-invalids', [limit + 1, ids, ...from]);
        found.rows.forEach(spellPrefix);
        return toPage(found, limit, (row) =>
          invalidKey.parse([row.table_id, row.prefix, row.origin_as ?? -1, row.rpki]),
        );
      },
    };
  },
});
