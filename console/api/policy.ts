import { z } from 'zod';
import { oneOf } from '../../common/settings/values.js';
import { boundedPage, TABLE_START, tableWindow } from '../../database/queries/bounded.js';
import { routeFilter } from '../../database/queries/route-filter.js';
import { spellPrefix } from '../../database/queries/composed-query.js';
import { findTables } from '../../database/queries/tables.js';
import { HttpError } from '../context.js';
import { defineListing } from './frame/listing.js';
import { id, pathKey, prefixKey } from './terms.js';

export const policy = defineListing({
  path: '/peers/:id/policy',
  summary: "What policy did to a peer's routes. A page may be short or empty and still have a next one",
  name: 'routes',
  rows: 'Rejected routes as they were before policy, or modified ones as they are after it, with previous_* from before.',
  input: {
    id,
    family: routeFilter.shape.family.unwrap(),
    direction: oneOf(['in', 'out']).describe('import or export policy').default('in'),
    effect: oneOf(['rejected', 'modified']).default('rejected'),
  },
  key: z.tuple([prefixKey, pathKey]),
  async search(client, { id: peer_id, family, direction, effect }) {
    const all = await findTables(client, { peer_id, family });
    const [pre, post] = ['pre', 'post'].map((side) => all.find(({ rib }) => rib === `adj-${direction}-${side}`));
    if (pre === undefined || post === undefined) {
      throw new HttpError(
        404,
        `This needs the peer's ${family} routes both before and after policy. Have the router send both.`,
      );
    }
    const query = { name: 'console/policy', table: pre.table_id, values: [post.table_id, effect], keyColumn: 'prefix' };
    return {
      tables: [pre, post],
      async page(limit, from = TABLE_START) {
        const page = await boundedPage(limit, from, (left, key) => tableWindow(client, query, left, key));
        page.rows.forEach(spellPrefix);
        return page;
      },
    };
  },
});
