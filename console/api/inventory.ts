import { z } from 'zod';
import { oneOf } from '../../common/settings/values.js';
import type { Client } from '../../database/database.js';
import { momentTerm } from '../../database/queries/moment.js';
import { namedQuery } from '../../database/queries/rows.js';
import { toPage, type Search } from '../../database/queries/search.js';
import { defineEndpoint, rowsOf } from './frame/endpoint.js';
import { defineListing } from './frame/listing.js';
import { asNumber, id, peerId, routerId } from './terms.js';

function inIdOrder(client: Client, query: string, idColumn: string, filters: unknown[]): Search<number> {
  return {
    async page(limit, from = 0) {
      const found = await namedQuery(client, `console/${query}`, [limit + 1, from, ...filters]);
      return toPage(found, limit, (row) => row[idColumn] as number);
    },
  };
}

export const routers = defineListing({
  path: '/routers',
  summary: 'Routers and their BMP connections',
  name: 'routers',
  rows: 'Rows of the view ribtrail.routers, with the number of tables in each state.',
  input: { router_id: routerId },
  key: z.int32(),
  search: (client, input) => inIdOrder(client, 'routers', 'router_id', [input.router_id]),
});

export const peers = defineListing({
  path: '/peers',
  summary: 'BGP peers',
  name: 'peers',
  rows: 'Rows of the view ribtrail.peers, with the routes received, accepted and sent and the states of their tables.',
  input: {
    peer_id: peerId,
    router_id: routerId,
    peer_as: asNumber.describe("the peer's AS").optional(),
    state: oneOf(['up', 'down', 'unknown']).optional(),
  },
  key: z.int32(),
  search: (client, input) =>
    inIdOrder(client, 'peers', 'peer_id', [input.peer_id, input.router_id, input.peer_as, input.state]),
});

export const tables = defineListing({
  path: '/tables',
  summary: 'Tables with their sizes and states',
  name: 'tables',
  rows: 'Rows of the view ribtrail.tables.',
  input: { peer_id: peerId, router_id: routerId, state: oneOf(['loading', 'live', 'stale', 'incomplete']).optional() },
  key: z.int32(),
  search: (client, input) => inIdOrder(client, 'tables', 'table_id', [input.peer_id, input.router_id, input.state]),
});

export const peerEvents = defineListing({
  path: '/peer-events',
  summary: 'Peers going up and down, newest first',
  name: 'events',
  rows: 'Rows of the view ribtrail.peer_events that changed a state.',
  input: { peer_id: peerId, router_id: routerId, from: momentTerm.describe('not before this time').optional() },
  key: z.tuple([z.iso.datetime().regex(/^[12]/), z.int32()]),
  search: (client, { peer_id, router_id, from }) => ({
    moments: { from },
    async page(limit, key) {
      const values = [limit + 1, key?.[0], key?.[1], peer_id, router_id, from];
      const found = await namedQuery(client, 'console/peer-events', values);
      return toPage(found, limit, (row) => [row.time, row.peer_id] as [string, number]);
    },
  }),
});

export const statistics = defineEndpoint({
  path: '/peers/:id/statistics',
  summary: "The newest value of each counter in a peer's BMP statistics",
  input: { id },
  answer: { statistics: rowsOf('Rows of the view ribtrail.statistics.') },
  handle: (input, call) =>
    call.read(async (client) => ({ statistics: (await namedQuery(client, 'console/statistics', [input.id])).rows })),
});

export const undecodable = defineEndpoint({
  path: '/routers/:id/undecodable',
  summary: "A router's messages that could not be decoded, by reason",
  input: { id },
  answer: { undecodable: rowsOf('Rows of the view ribtrail.undecodable_messages, without the sample.') },
  handle: (input, call) =>
    call.read(async (client) => ({ undecodable: (await namedQuery(client, 'console/undecodable', [input.id])).rows })),
});

export const setup = defineEndpoint({
  path: '/setup',
  summary: 'Where routers should connect, and the connections that were refused',
  input: {},
  answer: {
    targets: z.array(z.string()).describe('HOST:PORT of the BMP listener. Empty if the collector is another process.'),
    refusals: rowsOf('The newest rows of the view ribtrail.refused_connections.'),
  },
  handle: (_, call) =>
    call.read(async (client) => ({
      targets: call.routerTargets(),
      refusals: (await namedQuery(client, 'console/refusals')).rows,
    })),
});
