import { pastTerm } from '../../database/queries/moment.js';
import { dumpTables } from '../../database/queries/mrt-export.js';
import { apiFilter } from '../../database/queries/route-filter.js';
import { routeKey } from '../../database/queries/route-key.js';
import { searchRoutes } from '../../database/queries/routes.js';
import { noticeAbout } from '../../database/queries/span.js';
import { findTables } from '../../database/queries/tables.js';
import { doubtHeader } from './frame/doubt.js';
import { defineListing } from './frame/listing.js';

export const routes = defineListing({
  path: '/routes',
  summary: 'Routes now or at a past moment, table by table in prefix order',
  name: 'routes',
  rows: 'Rows of the view ribtrail.routes.',
  input: { ...apiFilter.shape, at: pastTerm.describe('a past moment; UTC unless it names a zone').optional() },
  key: routeKey,
  search: searchRoutes,
  async mrt(client, question) {
    const tables = await findTables(client, question);
    const headers = doubtHeader(tables, await noticeAbout(client, question.at));
    return { chunks: dumpTables(client, tables, question), headers };
  },
});
