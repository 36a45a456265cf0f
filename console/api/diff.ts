import { diffKey, searchDiff } from '../../database/queries/diff.js';
import { momentTerm, pastTerm } from '../../database/queries/moment.js';
import { apiFilter, differenceTerm } from '../../database/queries/route-filter.js';
import { defineListing } from './frame/listing.js';

export const diff = defineListing({
  path: '/diff',
  summary: 'The routes that differ between two moments, peer by peer',
  name: 'differences',
  rows: 'Rows of the function ribtrail.route_diff.',
  input: {
    from: pastTerm.describe('the earlier moment; times are UTC unless they name a zone'),
    to: momentTerm.describe('the later moment, by default now').optional(),
    ...apiFilter.shape,
    change: differenceTerm.describe('only this kind of difference').optional(),
  },
  key: diffKey,
  search: searchDiff,
});
