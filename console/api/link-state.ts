import { z } from 'zod';
import type { Client } from '../../database/database.js';
import { momentTerm } from '../../database/queries/moment.js';
import { namedQuery } from '../../database/queries/rows.js';
import { toPage } from '../../database/queries/search.js';
import type { Table } from '../../database/queries/tables.js';
import type { Endpoint } from './frame/endpoint.js';
import { defineListing } from './frame/listing.js';

const FIRST_KEY = '00000000-0000-0000-0000-000000000000';

/** The tables of the families that match a LIKE pattern, by ascending id. */
export async function familyTables(
  client: Client,
  families: string,
  { router, at }: { router?: string; at?: string },
): Promise<Table[]> {
  return (await namedQuery(client, 'console/family-tables', [families, router, at])).rows as unknown as Table[];
}

export const linkState = ['nodes', 'links', 'prefixes'].map((name): Endpoint =>
  defineListing({
    path: `/link-state/${name}`,
    summary: `Link-state ${name}, each once however many peers report it`,
    name,
    rows: `The main columns of the view ribtrail.ls_${name}.`,
    input: {
      at: momentTerm.describe('at this time; by default now').optional(),
      node: z.guid("give a node's node_key").describe('only those of the node with this node_key').optional(),
    },
    key: z.guid(),
    search: async (client, { at, node }) => ({
      tables: await familyTables(client, 'link-state-%', { at }),
      moments: { at },
      async page(limit, from = FIRST_KEY) {
        const found = await namedQuery(client, `console/ls-${name}`, [limit + 1, from, at, node]);
        return toPage(found, limit, (row) => row.nlri_key as string);
      },
    }),
  }),
);
