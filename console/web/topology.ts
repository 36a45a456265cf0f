import { forceCollide, forceLink, forceManyBody, forceSimulation, forceX, forceY } from 'd3-force';
import { groupBy } from './format.js';
import type { TableState } from './types.js';

export interface LsNode {
  node_key: string;
  name: string | null;
  protocol: string;
  asn: number | null;
  ospf_area: string | null;
  isis_areas: string[] | null;
  igp_router_id: string | null;
  bgp_router_id: string | null;
  ipv4_router_id: string | null;
  pseudonode: boolean | null;
  flags: string[] | null;
  srgb: string[] | null;
  table_state: TableState;
}

export interface LsLink {
  local_node_key: string;
  remote_node_key: string;
  local_igp_router_id: string | null;
  remote_igp_router_id: string | null;
  local_bgp_router_id: string | null;
  remote_bgp_router_id: string | null;
  interface_address: string | null;
  neighbor_address: string | null;
  igp_metric: number | null;
  te_metric: number | null;
  max_bandwidth: number | null;
  delay_us: number | null;
  adjacency_sids: { label?: number; index?: number }[] | null;
  table_state: TableState;
}

export interface Vertex {
  key: string;
  label: string;
  /** Undefined if only links name it. */
  node: LsNode | undefined;
}

/** All links between two vertices. BGP-LS reports each direction by itself (RFC 9552 §5.2.2). */
export interface Adjacency {
  ends: [string, string];
  there: LsLink[];
  back: LsLink[];
}

export interface Topology {
  vertices: Map<string, Vertex>;
  adjacencies: Adjacency[];
}

export function topologyOf(nodes: readonly LsNode[], links: readonly LsLink[]): Topology {
  const vertices = new Map<string, Vertex>();
  const add = (key: string, label: string | null, node?: LsNode): void => {
    if (!vertices.has(key)) vertices.set(key, { key, label: label ?? 'unnamed', node });
  };
  for (const node of nodes) add(node.node_key, node.name ?? node.igp_router_id ?? node.bgp_router_id, node);
  for (const link of links) {
    add(link.local_node_key, link.local_igp_router_id ?? link.local_bgp_router_id);
    add(link.remote_node_key, link.remote_igp_router_id ?? link.remote_bgp_router_id);
  }
  const pairs = groupBy(links, (link) => [link.local_node_key, link.remote_node_key].sort().join());
  const adjacencies = [...pairs]
    .sort(([a], [b]) => a.localeCompare(b))
    .map(([pair, all]): Adjacency => {
      const ends = pair.split(',') as [string, string];
      const [there = [], back = []] = ends.map((end) => all.filter(({ local_node_key }) => local_node_key === end));
      return { ends, there, back };
    });
  return { vertices, adjacencies };
}

export interface Point {
  x: number;
  y: number;
}

/** Places between 0 and 1. The same topology always gets the same places. */
export function arrange({ vertices, adjacencies }: Topology): Map<string, Point> {
  const bodies = [...vertices.keys()].sort().map((key) => ({ key, x: NaN, y: NaN }));
  const springs = adjacencies.map(({ ends: [source, target] }) => ({ source, target }));
  const ticks = bodies.length > 300 ? 60 : 400;
  forceSimulation(bodies)
    .force(
      'links',
      forceLink<(typeof bodies)[number], (typeof springs)[number]>(springs)
        .id(({ key }) => key)
        .distance(70),
    )
    .force('charge', forceManyBody().strength(-900))
    .force('room', forceCollide(25))
    .force('x', forceX().strength(0.02))
    .force('y', forceY().strength(0.08))
    .alphaDecay(1 - 0.001 ** (1 / ticks))
    .stop()
    .tick(ticks);
  const scale = (values: number[]): ((value: number) => number) => {
    const [low, high] = [Math.min(...values), Math.max(...values)];
    return (value) => (high - low < 1 ? 0.5 : (value - low) / (high - low));
  };
  const [across, down] = [scale(bodies.map(({ x }) => x)), scale(bodies.map(({ y }) => y))];
  return new Map(bodies.map(({ key, x, y }) => [key, { x: across(x), y: down(y) }]));
}
