import type { RefObject, VNode } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import { compact, count, offsetAt, sum, timeText, wallClock, zoneName } from '../format.js';
import type { Tone } from './layout.js';

export interface Series<Point> {
  label: string;
  tone: Tone;
  of: (point: Point) => number;
}

interface Props<Point> {
  points: readonly Point[];
  /** Stacked as bars; a `level` is drawn as a line. */
  series: Series<Point>[];
  stepMs: number;
  level?: boolean;
  /** Where a click on a step leads. */
  link?: (from: number, to: number) => string;
}

const [HEIGHT, LEFT, RIGHT, TOP, BOTTOM] = [170, 48, 14, 10, 22];
const LEAST_WIDTH = 200;
const TICK_MINUTES = [1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720, 1440, 2880, 10_080, 43_200];

export function useWidth(): [RefObject<HTMLDivElement | null>, number] {
  const element = useRef<HTMLDivElement>(null);
  const [width, setWidth] = useState(600);
  useLayoutEffect(() => {
    const observer = new ResizeObserver(([entry]) => setWidth(Math.max(LEAST_WIDTH, entry?.contentRect.width ?? 0)));
    if (element.current) observer.observe(element.current);
    return () => observer.disconnect();
  }, []);
  return [element, width];
}

/** An even, round number, so that the line halfway up has a whole one too. */
function axisTop(highest: number): number {
  const unit = 10 ** Math.floor(Math.log10(Math.max(highest, 1)));
  return unit * ([2, 4, 6, 8].find((factor) => factor * unit >= highest) ?? 10);
}

/** Round times of the chosen zone. */
export function timeTicks(from: number, to: number, width: number): { at: number; label: string }[] {
  const step = 60_000 * (TICK_MINUTES.find((minutes) => (to - from) / (minutes * 60_000) < width / 80) ?? 43_200);
  const offset = offsetAt(from) * 60_000;
  const ticks = [];
  for (let at = Math.ceil((from + offset) / step) * step - offset; at <= to; at += step) {
    const clock = wallClock(at);
    ticks.push({
      at,
      label: step >= 86_400_000 || clock.endsWith('00:00:00') ? clock.slice(5, 10) : clock.slice(11, 16),
    });
  }
  return ticks;
}

export function Chart<Point extends { time: string }>({ points, series, stepMs, level, link }: Props<Point>): VNode {
  const [frame, width] = useWidth();
  const [pointed, setPointed] = useState<Point>();
  const startOf = (point: Point | undefined): number => Date.parse(point?.time ?? '');
  const [from, to] = [startOf(points[0]), startOf(points.at(-1)) + stepMs];
  const stacked = (point: Point, layers = series.length): number => sum(series.slice(0, layers), ({ of }) => of(point));
  const top = axisTop(Math.max(0, ...points.map((point) => stacked(point))));
  const x = (time: number): number => LEFT + ((time - from) / (to - from)) * (width - LEFT - RIGHT);
  const y = (value: number): number => HEIGHT - BOTTOM - (value / top) * (HEIGHT - BOTTOM - TOP);
  const slot = x(from + stepMs) - LEFT;

  const bars = (layer: number): string =>
    points
      .filter((point) => stacked(point, layer + 1) > stacked(point, layer))
      .map((point) => {
        const [low, high] = [y(stacked(point, layer)), y(stacked(point, layer + 1))];
        // The smallest count still shows.
        return `M${x(startOf(point))} ${low}V${Math.min(high, low - 1)}h${slot > 4 ? slot - 1 : slot}V${low}z`;
      })
      .join('');
  const line = (): string =>
    points.map((point, index) => `${index ? 'L' : 'M'}${x(startOf(point))} ${y(stacked(point))}h${slot}`).join('');
  const figure = ({ of }: Series<Point>): number => {
    const point = pointed ?? (level ? points.at(-1) : undefined);
    return point ? of(point) : sum(points, of);
  };

  return (
    <div class="chart" ref={frame}>
      <div class="legend">
        {series.map((one) => (
          <span class={`key ${one.tone}`}>
            {one.label} <strong>{count(figure(one))}</strong>
          </span>
        ))}
        <span class="about">{pointed ? timeText(pointed.time) : `times in ${zoneName()}`}</span>
      </div>
      {points.length > 0 && (
        <svg width={width} height={HEIGHT} aria-hidden="true" onMouseLeave={() => setPointed(undefined)}>
          {[0, top / 2, top].map((value) => (
            <>
              <path class="grid" d={`M${LEFT} ${Math.round(y(value)) + 0.5}H${width - RIGHT}`} />
              <text x={LEFT - 6} y={y(value) + 4} text-anchor="end">
                {compact(value)}
              </text>
            </>
          ))}
          {timeTicks(from, to - (to - from) / 60, width).map(({ at, label }) => (
            <text x={x(at)} y={HEIGHT - 6} text-anchor="middle">
              {label}
            </text>
          ))}
          {series.map(({ tone }, layer) => (
            <path class={`${level ? 'line' : 'bars'} ${tone}`} d={level ? line() : bars(layer)} />
          ))}
          {points.map((point) => (
            <a
              href={link?.(startOf(point), startOf(point) + stepMs)}
              tabindex={-1}
              onMouseEnter={() => setPointed(point)}
            >
              <rect class="slot" x={x(startOf(point))} y={TOP} width={slot} height={HEIGHT - TOP - BOTTOM} />
            </a>
          ))}
        </svg>
      )}
    </div>
  );
}
