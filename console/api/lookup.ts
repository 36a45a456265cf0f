import { z } from 'zod';
import { pastTerm } from '../../database/queries/moment.js';
import { apiFilter, prefixTerm } from '../../database/queries/route-filter.js';
import { searchMatches } from '../../database/queries/routes.js';
import { defineListing } from './frame/listing.js';

export const lookup = defineListing({
  path: '/lookup',
  summary: 'The longest match for an address or prefix in every table, with all of its paths',
  name: 'routes',
  rows: 'Rows of the view ribtrail.routes.',
  input: {
    address: prefixTerm.describe('an address or prefix'),
    at: pastTerm.describe('a past moment; UTC unless it names a zone').optional(),
    ...apiFilter.pick({ router: true, router_id: true, peer: true, peer_id: true, rib: true, family: true, rd: true })
      .shape,
  },
  key: z.int32().min(0),
  search: searchMatches,
});
