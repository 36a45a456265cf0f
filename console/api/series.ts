import { duration } from '../../common/settings/values.js';
import type { Client } from '../../database/database.js';
import { momentTerm } from '../../database/queries/moment.js';
import { routeFilter } from '../../database/queries/route-filter.js';
import { namedQuery, type Row } from '../../database/queries/rows.js';
import { defineEndpoint, rowsOf } from './frame/endpoint.js';
import { asNumber, peerId, routerId } from './terms.js';

const SPAN = {
  from: momentTerm.describe('the start'),
  to: momentTerm.describe('the end; by default now').optional(),
  step: duration.describe('such as 5m or 1h; rounded up to what is kept').optional(),
  peer_id: peerId,
  router_id: routerId,
};

interface Span {
  from: string;
  to?: string;
  step?: number;
  peer_id?: number;
  router_id?: number;
}

async function series(client: Client, query: string, span: Span, ...more: unknown[]): Promise<{ points: Row[] }> {
  const { from, to, step, peer_id, router_id } = span;
  const everyPeer = peer_id === undefined && router_id === undefined;
  const chosen = everyPeer ? undefined : await namedQuery(client, 'console/peer-ids', [peer_id, router_id]);
  const values = [from, to, step && step / 1000, chosen?.rows.map((row) => row.peer_id), ...more];
  return { points: (await namedQuery(client, `console/${query}`, values)).rows };
}

export const churn = defineEndpoint({
  path: '/churn',
  summary: 'Announcements, updates and withdrawals over time',
  input: { ...SPAN, origin_as: asNumber.describe('the origin AS').optional() },
  answer: { points: rowsOf('Rows of ribtrail.churn_series, or with an origin of ribtrail.origin_churn_series.') },
  handle: ({ origin_as, ...span }, call) =>
    call.read((client) =>
      origin_as === undefined ? series(client, 'churn', span) : series(client, 'origin-churn', span, origin_as),
    ),
});

export const tableSizes = defineEndpoint({
  path: '/table-sizes',
  summary: 'The number of routes over time',
  input: { ...SPAN, rib: routeFilter.shape.rib },
  answer: { points: rowsOf('Rows of ribtrail.table_size_series.') },
  handle: ({ rib, ...span }, call) => call.read((client) => series(client, 'table-sizes', span, rib)),
});
