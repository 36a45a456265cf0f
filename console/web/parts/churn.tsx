import type { VNode } from 'preact';
import { apiUrl, useApi } from '../api.js';
import { iso } from '../format.js';
import { useQuery, withQuery, type Parameters } from '../navigation.js';
import type { Clock } from '../types.js';
import { Chart, type Series } from './chart.js';
import { Choice, Panel } from './layout.js';
import { Load } from './states.js';

interface Churn {
  time: string;
  seconds: number;
  announcements: number;
  updates: number;
  withdrawals: number;
}

/** Each step is a whole aggregate, so that no graph reads many more rows than it has bars. */
const STEPS = { '1h': '1m', '24h': '1h', '7d': '6h', '60d': '1d' };
const SPANS = Object.fromEntries(Object.keys(STEPS).map((span) => [span, span]));
const STEP_WORDS = { '1h': 'a minute', '24h': 'an hour', '7d': 'in six hours', '60d': 'a day' };

export function useSpan(): { span: keyof typeof STEPS; window: Parameters } {
  const chosen = useQuery().span ?? '';
  const span = Object.hasOwn(STEPS, chosen) ? (chosen as keyof typeof STEPS) : '1h';
  return { span, window: { from: `${span} ago`, step: STEPS[span] } };
}

const SERIES: Series<Churn>[] = [
  { label: 'Announced', tone: 'good', of: ({ announcements }) => announcements },
  { label: 'Updated', tone: 'busy', of: ({ updates }) => updates },
  { label: 'Withdrawn', tone: 'bad', of: ({ withdrawals }) => withdrawals },
];

export function ChurnPanel({ filter }: { filter?: Parameters }): VNode {
  const { span, window } = useSpan();
  const answer = useApi<{ points: Churn[] }>(apiUrl('churn', { ...filter, ...window }), 10_000);
  const start = useApi<Clock>(apiUrl('time'), 60_000).data?.history_start;
  const changes = (from: number, to: number): string =>
    withQuery('/changes', {
      ...filter,
      from: start && from <= Date.parse(start) ? start : iso(from),
      to: to < Date.now() ? iso(to) : undefined,
      show: 'history',
    });
  return (
    <Panel
      title="Churn"
      about={`changes ${STEP_WORDS[span]}`}
      actions={<Choice name="span" value={span} choices={SPANS} />}
    >
      <Load answer={answer}>
        {({ points }) => (
          <Chart points={points} series={SERIES} stepMs={(points[0]?.seconds ?? 60) * 1000} link={changes} />
        )}
      </Load>
    </Panel>
  );
}

interface Size {
  time: string;
  routes: number;
}

export function SizePanel({ title, filter }: { title: string; filter: Parameters }): VNode {
  const answer = useApi<{ points: Size[] }>(apiUrl('table-sizes', { ...filter, ...useSpan().window }), 10_000);
  const stepOf = ([first, second]: Size[]): number =>
    Date.parse(second?.time ?? '') - Date.parse(first?.time ?? '') || 60_000;
  return (
    <Panel title={title}>
      <Load answer={answer}>
        {({ points }) => (
          <Chart
            level
            points={points}
            stepMs={stepOf(points)}
            series={[{ label: 'Routes', tone: 'busy', of: ({ routes }) => routes }]}
          />
        )}
      </Load>
    </Panel>
  );
}
