import { integer, parsed } from '../../common/settings/values.js';
import { routeFilter } from '../../database/queries/route-filter.js';
import { routePage, type RouteKey } from '../../database/queries/routes.js';
import { doubtAbout, findTables } from '../../database/queries/tables.js';
import { readPrefix } from '../../database/queries/typed-input.js';
import { parseQuery, type Routes } from '../context.js';

const parameters = routeFilter.extend({
  limit: integer(1, 10_000).default(1000),
  cursor: parsed('the "next" of the page before', decodeCursor).optional(),
});

export const routesApi: Routes = (app, context) => {
  app.get('/api/v1/routes', (request) => {
    const { limit, cursor, ...filter } = parseQuery(parameters, request.query);
    return context.read(async (client) => {
      const tables = await findTables(client, filter);
      const { rows, next } = await routePage(client, tables, filter, limit, cursor);
      return { routes: rows, next: next ? encodeCursor(next) : null, tables_not_live: doubtAbout(tables) };
    });
  });
};

function encodeCursor({ table, prefix, path }: RouteKey): string {
  return Buffer.from(`${table} ${prefix} ${path}`).toString('base64url');
}

function decodeCursor(cursor: string): RouteKey | undefined {
  const text = Buffer.from(cursor, 'base64url').toString();
  const [, table, spelled = '', path = ''] = /^(\d+) (\S+) ((?:[\da-f]{2})*)$/.exec(text) ?? [];
  const prefix = readPrefix(spelled);
  return prefix !== undefined && Number(table) < 2 ** 31 ? { table: Number(table), prefix, path } : undefined;
}
