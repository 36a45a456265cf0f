import { changeKey, searchHistory } from '../../database/queries/history.js';
import { momentTerm, pastTerm } from '../../database/queries/moment.js';
import { apiFilter, changeTerm, orderTerm, prefixTerm } from '../../database/queries/route-filter.js';
import { defineListing } from './frame/listing.js';

export const history = defineListing({
  path: '/history',
  summary: 'Every change in a span of time',
  name: 'changes',
  rows: 'Rows of the view ribtrail.route_history.',
  input: {
    ...apiFilter.shape,
    address: prefixTerm.describe('every prefix that covers this address or prefix').optional(),
    from: pastTerm.describe('by default all history of a prefix or address, and otherwise one hour').optional(),
    to: momentTerm.describe('by default now; times are UTC unless they name a zone').optional(),
    change: changeTerm.describe('only this kind of change').optional(),
    order: orderTerm.describe('which come first').default('newest'),
  },
  key: changeKey,
  search: searchHistory,
});
