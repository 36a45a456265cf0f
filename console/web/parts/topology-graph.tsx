import type { VNode } from 'preact';
import { useMemo } from 'preact/hooks';
import { hereWith } from '../navigation.js';
import { arrange, type Adjacency, type LsLink, type Point, type Topology, type Vertex } from '../topology.js';
import { useWidth } from './chart.js';

const MARGIN = { x: 70, y: 36 };
/** Metrics on every link are legible up to this many. */
const LABELLED_LINKS = 60;

const metricsOf = (links: LsLink[]): string =>
  [...new Set(links.flatMap(({ igp_metric }) => igp_metric ?? []))].join(',');

export function TopologyGraph({ topology, chosen }: { topology: Topology; chosen: string | undefined }): VNode {
  const { vertices, adjacencies } = topology;
  const [frame, room] = useWidth();
  const shape = [...vertices.keys(), ...adjacencies.flatMap(({ ends }) => ends)].join();
  const places = useMemo(() => arrange(topology), [shape]);
  const side = Math.sqrt(vertices.size);
  const [width, height] = [Math.max(room - 20, side * 110), Math.max(420, side * 70)];
  const placeOf = (key: string): Point => {
    const { x, y } = places.get(key) ?? { x: 0, y: 0 };
    return { x: MARGIN.x + x * (width - 2 * MARGIN.x), y: MARGIN.y + y * (height - 2 * MARGIN.y) };
  };

  function line({ ends, there, back }: Adjacency): VNode {
    const [a, b] = [placeOf(ends[0]), placeOf(ends[1])];
    const touched = chosen !== undefined && ends.includes(chosen);
    const oneWay = there.length === 0 || back.length === 0;
    const label = (text: string, share: number): VNode => (
      <text class="halo" x={a.x + (b.x - a.x) * share} y={a.y + (b.y - a.y) * share + 4} text-anchor="middle">
        {text}
      </text>
    );
    const [out, home] = [metricsOf(there), metricsOf(back)];
    return (
      <>
        <path
          class={`edge ${oneWay ? 'warn dashed' : ''} ${touched ? 'chosen' : ''}`}
          d={`M${a.x} ${a.y}L${b.x} ${b.y}`}
          stroke-width={Math.min(5, 1.5 * Math.max(there.length, back.length))}
        />
        {(touched || adjacencies.length <= LABELLED_LINKS) &&
          (out === home ? label(out, 0.5) : [label(out, 0.28), label(home, 0.72)])}
      </>
    );
  }

  function dot({ key, label, node }: Vertex): VNode {
    const { x, y } = placeOf(key);
    const overloaded = node?.flags?.includes('overload') === true;
    const tone = overloaded ? 'bad' : node === undefined || node.pseudonode ? 'plain' : 'busy';
    return (
      <a class={`node ${tone} ${key === chosen ? 'chosen' : ''}`} href={hereWith({ node: key })}>
        {node?.pseudonode ? (
          <rect x={x - 6} y={y - 6} width={12} height={12} />
        ) : (
          <circle cx={x} cy={y} r={key === chosen ? 12 : 9} />
        )}
        <text class="label halo" x={x} y={y + 25} text-anchor="middle">
          {label.slice(0, 24)}
          {overloaded && ' (overload)'}
        </text>
      </a>
    );
  }

  return (
    <div ref={frame}>
      <div class="graph">
        <svg width={width} height={height}>
          {adjacencies.map(line)}
          {[...vertices.values()].map(dot)}
        </svg>
      </div>
      <p class="foot">
        Numbers are IGP metrics, nearest the node that sets them. Dashed: reported in one direction only. Square: a LAN.
      </p>
    </div>
  );
}
