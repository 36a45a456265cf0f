import { z } from 'zod';
import { integer, parsed } from '../../common/settings/values.js';
import { boundedPage, TABLE_START, tableWindow } from '../../database/queries/bounded.js';
import { momentTerm } from '../../database/queries/moment.js';
import { routeFilter } from '../../database/queries/route-filter.js';
import { namedQuery } from '../../database/queries/rows.js';
import type { Page } from '../../database/queries/search.js';
import { readAddress, readMac, readRd } from '../../database/queries/typed-input.js';
import { defineEndpoint, rowsOf } from './frame/endpoint.js';
import { defineListing } from './frame/listing.js';
import { familyTables } from './link-state.js';
import { pathKey, prefixKey } from './terms.js';

const filter = z
  .object({
    router: routeFilter.shape.router,
    rd: routeFilter.shape.rd,
    route_type: integer(1, 5),
    mac: parsed('a MAC address, such as 00:00:5e:00:53:01 or 0000.5e00.5301', readMac),
    ip: parsed('an IPv4 or IPv6 address', readAddress),
    vni: integer(0, 2 ** 24 - 1),
    route_target: parsed('a route target, such as 64500:100', (typed) =>
      readRd(typed.replace(/^(rt|target)[:= ]/i, '')),
    ),
  })
  .partial();

/** What a route's fields must contain, as JSON. */
function wantedFields({ rd, route_type, mac, ip, vni, route_target }: z.output<typeof filter>): string {
  const vnis = vni === undefined ? undefined : [vni];
  return JSON.stringify({ rd, route_type, mac, ip, vnis, route_targets: route_target && [route_target] });
}

const key = z.tuple([z.int32(), prefixKey, pathKey]);
type Key = z.output<typeof key>;

export const evpn = defineListing({
  path: '/evpn',
  summary: 'EVPN routes. A page may be short or empty and still have a next one',
  name: 'routes',
  rows: 'The main columns of the view ribtrail.evpn_routes.',
  input: filter.shape,
  key,
  async search(client, input) {
    const tables = await familyTables(client, 'l2vpn-evpn', { router: input.router });
    const startAfter = (table: number): Key | undefined => {
      const following = tables.find(({ table_id }) => table_id > table);
      return following && [following.table_id, ...TABLE_START];
    };
    async function step(limit: number, [table, ...from]: Key): Promise<Page<Key>> {
      const query = { name: 'console/evpn', table, values: [wantedFields(input)], keyColumn: 'route_key' };
      const page = await tableWindow(client, query, limit, from);
      return { ...page, next: page.next ? [table, ...page.next] : startAfter(table) };
    }
    return { tables, page: (limit, from: Key = [-1, ...TABLE_START]) => boundedPage(limit, from, step) };
  },
});

export const evpnChanges = defineEndpoint({
  path: '/evpn/changes',
  summary: 'The newest 200 changes of EVPN routes, such as MAC moves',
  input: { ...filter.shape, from: momentTerm.describe('not before this time') },
  answer: { changes: rowsOf('The main columns of the view ribtrail.evpn_route_history.') },
  handle: (input, call) =>
    call.read(async (client) => ({
      changes: (await namedQuery(client, 'console/evpn-changes', [input.from, wantedFields(input), input.router])).rows,
    })),
});
