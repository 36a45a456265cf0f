import { groupBy } from './format.js';
import type { Route } from './types.js';

export interface PathNode {
  id: string;
  label: string;
  /** An AS; a router has a link instead, and a set neither. */
  asn?: number;
  href?: string;
  /** The routes that end here. */
  originated: Route[];
}

export interface PathEdge {
  from: string;
  to: string;
  routes: Route[];
}

/** From each router along its AS paths. Prepending is folded, and a set is one hop, since it has no order. */
export function pathGraph(routes: readonly Route[]): { nodes: PathNode[]; edges: PathEdge[] } {
  const nodes = new Map<string, PathNode>();
  const hops = routes.flatMap((route) => {
    const words = route.as_path?.match(/\{.*?\}|\[.*?\]|\d+/g) ?? [];
    const path = [
      { id: `router ${route.router_id}`, label: route.router, href: `/router/${route.router_id}` },
      ...words
        .filter((word, index) => word !== words[index - 1])
        .map((id) =>
          /^\d/.test(id) ? { id, label: `AS${id}`, asn: Number(id), href: `/as/${id}` } : { id, label: id },
        ),
    ];
    for (const node of path) if (!nodes.has(node.id)) nodes.set(node.id, { ...node, originated: [] });
    nodes.get(path.at(-1)?.id ?? '')?.originated.push(route);
    return path.slice(1).map(({ id }, index) => ({ from: path[index]?.id ?? '', to: id, route }));
  });
  const edges = [...groupBy(hops, ({ from, to }) => `${from}>${to}`).values()];
  return {
    nodes: [...nodes.values()],
    edges: edges.map((same) => ({ from: same[0].from, to: same[0].to, routes: same.map(({ route }) => route) })),
  };
}
