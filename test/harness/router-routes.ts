import type { Ribtrail } from './ribtrail.js';

/** A route as a router's own commands show it, named like our columns. What they cannot show is left out. */
export interface RouterRoute {
  rib: string;
  prefix: string;
  next_hop: string;
  as_path: string | null;
  med: number | null;
  local_pref?: number | null;
  communities?: string[] | null;
}

export function sortRoutes(routes: RouterRoute[]): RouterRoute[] {
  return routes.toSorted((a, b) => `${a.rib} ${a.prefix}`.localeCompare(`${b.rib} ${b.prefix}`, 'en'));
}

/** Our table of that router, for `toMatchObject` against its own. */
export async function storedRoutes(ribtrail: Ribtrail, router: string): Promise<RouterRoute[]> {
  const routes = await ribtrail.sql<RouterRoute>(
    `SELECT rib, prefix::text, host(next_hop) AS next_hop, as_path, med::float8, local_pref::float8, communities
     FROM ribtrail.routes WHERE router = $1`,
    [router],
  );
  return sortRoutes(routes);
}
