import { routeFilter } from '../../database/queries/route-filter.js';
import { routeKey, routePage } from '../../database/queries/routes.js';
import { findTables } from '../../database/queries/tables.js';
import { defineListing } from './frame/listing.js';

export const routes = defineListing({
  path: '/routes',
  summary: 'Routes, table by table in prefix order',
  name: 'routes',
  rows: 'Rows of the view ribtrail.routes.',
  input: routeFilter.shape,
  key: routeKey,
  async search(client, filter) {
    const tables = await findTables(client, filter);
    return { tables, page: (limit, from) => routePage(client, tables, filter, limit, from) };
  },
});
