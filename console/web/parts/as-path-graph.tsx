import { graphlib, layout } from '@dagrejs/dagre';
import type { VNode } from 'preact';
import { useMemo } from 'preact/hooks';
import { useAsNames } from '../as-names.js';
import { plural } from '../format.js';
import { pathGraph, type PathEdge, type PathNode } from '../path-graph.js';
import type { Route } from '../types.js';

interface Point {
  x: number;
  y: number;
}

const [WIDTH, HEIGHT] = [124, 38];
const clip = (text: string, most: number): string => (text.length > most ? `${text.slice(0, most - 1)}…` : text);
const isInvalid = ({ rpki }: Route): boolean => rpki?.startsWith('invalid') === true;
const isReceived = ({ rib }: Route): boolean => !rib.startsWith('adj-out');

function arrange(nodes: PathNode[], edges: PathEdge[]): { size: Point; places: Point[]; curves: string[] } {
  const graph = new graphlib.Graph();
  const frame = { rankdir: 'LR', nodesep: 12, ranksep: 36, marginx: 14, marginy: 14, width: 0, height: 0 };
  const places = nodes.map(() => ({ width: WIDTH, height: HEIGHT, x: 0, y: 0 }));
  const lines = edges.map(() => ({ points: [] as Point[] }));
  graph.setGraph(frame);
  nodes.forEach(({ id }, index) => graph.setNode(id, places[index]));
  edges.forEach(({ from, to }, index) => graph.setEdge(from, to, lines[index]));
  layout(graph as Parameters<typeof layout>[0]);
  return { size: { x: frame.width, y: frame.height }, places, curves: lines.map(({ points }) => smooth(points)) };
}

/** Rounds each bend of a line. */
function smooth(points: Point[]): string {
  const steps = points.map(({ x, y }, index) => {
    const next = points[index + 1];
    if (index === 0 || next === undefined) return `${index === 0 ? 'M' : 'L'}${x} ${y}`;
    return `Q${x} ${y} ${(x + next.x) / 2} ${(y + next.y) / 2}`;
  });
  return steps.join('');
}

function toneOf({ originated }: PathNode): string {
  if (originated.some(isInvalid)) return 'bad';
  if (originated.some(({ rpki }) => rpki === 'valid')) return 'good';
  return originated.length > 0 ? 'busy' : '';
}

/** Routes sent to neighbours are left out: their paths are not ways to the prefix. */
export function AsPathGraph({ routes }: { routes: readonly Route[] }): VNode {
  const nameOf = useAsNames();
  const { nodes, edges } = pathGraph(routes.filter(isReceived));
  const shape = JSON.stringify([nodes.map(({ id }) => id), edges.map(({ from, to }) => [from, to])]);
  const { size, places, curves } = useMemo(() => arrange(nodes, edges), [shape]);
  if (nodes.length === 0) return <p class="empty">No received path to draw.</p>;

  function box(node: PathNode, index: number): VNode {
    const { x, y } = places[index] ?? { x: 0, y: 0 };
    const name = node.asn === undefined ? undefined : nameOf(node.asn)?.name;
    const isRouter = node.id.startsWith('router');
    const note = name ?? (node.originated.length > 0 ? 'origin' : isRouter ? 'router' : undefined);
    return (
      <a class={`node ${toneOf(node) || (isRouter ? 'router' : '')}`} href={node.href}>
        <title>{[node.label, name].join(' ')}</title>
        <rect x={x - WIDTH / 2} y={y - HEIGHT / 2} width={WIDTH} height={HEIGHT} rx={isRouter ? 3 : 19} />
        <text class="label" x={x} y={note ? y - 2 : y + 4} text-anchor="middle">
          {clip(node.label, 15)}
        </text>
        <text x={x} y={y + 11} text-anchor="middle">
          {note && clip(note, 17)}
        </text>
      </a>
    );
  }

  function line({ routes: along }: PathEdge, index: number): VNode {
    const tone = along.every(isInvalid) ? 'bad' : along.some(({ rib }) => rib === 'loc-rib') ? 'chosen' : '';
    const dashed = along.every(({ rib }) => rib === 'adj-in-pre') ? 'dashed' : '';
    return (
      <path
        class={`edge ${tone} ${dashed}`}
        d={curves[index]}
        stroke-width={Math.min(4, 1.2 + Math.log2(along.length) / 2)}
      >
        <title>{plural(along.length, 'path')}</title>
      </path>
    );
  }

  return (
    <>
      <div class="graph">
        <svg
          class="fitted"
          viewBox={`0 0 ${size.x} ${size.y}`}
          style={{ maxWidth: `${size.x}px`, minWidth: `${size.x * 0.7}px` }}
        >
          {edges.map(line)}
          {nodes.map(box)}
        </svg>
      </div>
      <p class="foot">Blue: in a Loc-RIB. Dashed: seen before policy only. Red: RPKI-invalid.</p>
    </>
  );
}
